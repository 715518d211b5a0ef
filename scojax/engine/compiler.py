"""From a function to machine code: with options that suit it, or from the disk cache."""

import dataclasses
import enum
import functools
import pickle
import types
from collections.abc import Callable, Iterable
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable

from scojax.engine import cache

_PLAIN = (types.NoneType, bool, int, float, str)
_JITTED: Any = type(jax.jit(abs))


class Effort(enum.Enum):
    """How hard the compiler tries on a CPU."""

    LEAST = enum.auto()  # for a program that runs once, and spends its time in library calls
    USUAL = enum.auto()
    IN_ORDER = enum.auto()  # the same, for kernels so short that handing them to other cores costs more than it saves


def _cpu_options(effort: Effort) -> dict[str, Any]:
    # The older code generator takes half the time, and is as good here. Later JAX lacks it.
    old = jax.__version_info__ < (0, 11)
    options: dict[str, Any] = {"xla_cpu_use_fusion_emitters": False} if old else {}
    needless = ["cse_barrier_expander"] if old else []  # it would drop the barriers before loops are fused
    if effort is Effort.LEAST:
        options["xla_backend_optimization_level"] = 0
    else:
        options["xla_backend_optimization_level"] = 1  # the higher levels take longer, and gain nothing here
        options["xla_cpu_prefer_vector_width"] = 512
        needless.append("cpu-parallel-task-assigner")  # each core has a chunk, and sharing a loop makes them wait
    if effort is Effort.IN_ORDER:
        options["xla_cpu_scheduler_type"] = "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED"
    return options | {"xla_disable_hlo_passes": ",".join(needless)}


def _compile(lowered: jax.stages.Lowered, options: dict[str, Any]) -> jax.stages.Compiled:
    """The options only buy speed, and another release of JAX may not know them."""
    try:
        return lowered.compile(options or None)
    except Exception as error:  # whose kind differs between releases
        if not options:
            raise
        others = {name: value for name, value in options.items() if name not in str(error)}
        return _compile(lowered, others if len(others) < len(options) else {})


@functools.cache
def _bind_lapack() -> None:
    """JAX finds SciPy's LAPACK when it first lowers a call, and a stored program is never lowered."""
    jax.jit(jax.lax.linalg.cholesky).trace(np.eye(2, dtype="float32")).lower(lowering_platforms=("cpu",))


def _load(name: str, device: Any) -> jax.stages.Compiled | None:
    if (stored := cache.read(name)) is None:
        return None
    _bind_lapack()
    try:
        code, arguments, example = pickle.loads(stored)
        results = jax.tree.structure(example)
        return serialize_executable.deserialize_and_load(code, arguments, results, device.client, [device])
    except Exception:  # whatever is wrong with it, compiling again mends it
        return None


def _store(name: str, compiled: jax.stages.Compiled) -> None:
    try:
        code, arguments, results = serialize_executable.serialize(compiled)
        # The structure of an Equinox module does not survive pickling, and an example of it does.
        content = pickle.dumps((code, arguments, results.unflatten(range(results.num_leaves))))
    except Exception:  # not every backend can
        return
    cache.write(name, content)


def build(
    function: Callable[..., Any],
    shapes: Any,
    device: Any,
    effort: Effort,
    known_as: str | None,
    traced: Callable[[Any], None],
) -> jax.stages.Compiled:
    """`known_as` describes the function and its arguments in full. Without it, the program is not kept on disk.

    `traced` is given the shapes of the results as soon as they are known.
    """
    name = cache.entry_name(known_as, device) if known_as and cache.location() else None
    if name and (compiled := _load(name, device)):
        traced(compiled.out_info)
        return compiled
    lowered = jax.jit(function).lower(*shapes)
    traced(lowered.out_info)
    compiled = _compile(lowered, _cpu_options(effort) if device.platform == "cpu" else {})
    if name:
        _store(name, compiled)
    return compiled


def _is_ours(code: Any) -> bool:
    return code.__module__.partition(".")[0] in ("scojax", "builtins") and "<" not in code.__qualname__


def lasting_name(value: Any) -> str | None:
    """A description that means the same in another process. Only plain values and our own code have one."""
    is_our_text = isinstance(value, str) and _is_ours(type(value))
    if type(value) in _PLAIN or is_our_text or isinstance(value, np.dtype | Effort):
        return repr(value)
    if isinstance(value, jax.tree_util.PyTreeDef):
        return lasting_name(value.unflatten([0] * value.num_leaves))
    if isinstance(value, _JITTED):
        return lasting_name(value.__wrapped__)
    if isinstance(value, types.FunctionType):
        return f"{value.__module__}.{value.__qualname__}" if _is_ours(value) else None
    if not _is_ours(kind := type(value)) or (parts := _parts(value)) is None:
        return None
    names = [lasting_name(part) for part in parts]
    return None if None in names else f"{kind.__module__}.{kind.__qualname__}({', '.join(map(str, names))})"


def _parts(value: Any) -> Iterable[Any] | None:
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return value.items()
    return value if isinstance(value, tuple | list) else None
