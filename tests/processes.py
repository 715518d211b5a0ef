"""Scripts in processes of their own."""

import os
import subprocess
import sys

from tests.conftest import ROOT


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=os.environ | environment)


def finish(*processes):
    try:
        assert [process.wait(580) for process in processes] == [0] * len(processes)
    finally:
        for process in processes:
            process.kill()
