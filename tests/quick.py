"""Importing this makes a process compile several times quicker, which is most of the suite's time.

`XLA_FLAGS= make test` keeps the compiler's defaults, as the tests of virtual devices and of the whole paper always do.
"""

import gc
import os

import jax

from scojax.engine import compiler

FLAGS = "--xla_backend_optimization_level=0" + " --xla_cpu_use_fusion_emitters=false" * (jax.__version_info__ < (0, 11))
USERS_OPTIONS = compiler._cpu_options

if os.environ.setdefault("XLA_FLAGS", FLAGS) == FLAGS:  # a program's own options outrank the flags
    LEAST = compiler._cpu_options(compiler.Effort.LEAST) | {"xla_cpu_parallel_codegen_split_count": 1}
    compiler._cpu_options = lambda _: LEAST
gc.set_threshold(200_000)  # tracing makes millions of objects that stay
