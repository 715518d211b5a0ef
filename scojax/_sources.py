"""Which source files this process runs. An upgrade may replace them at any time after the import."""

import contextlib
from pathlib import Path


def stamps() -> dict[Path, tuple[int, int, int]]:
    """The size and the times of each file, as they are now."""
    found = {}
    with contextlib.suppress(OSError):  # an upgrade is under way
        for file in sorted(Path(__file__).parent.rglob("*.py")):
            status = file.stat()
            found[file] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return found


AT_IMPORT = stamps()
