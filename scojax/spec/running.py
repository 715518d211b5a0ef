"""How a study's batches are to run."""

import dataclasses
from pathlib import Path
from typing import Any

from scojax._errors import check_choice, check_integer
from scojax._files import as_path
from scojax._options import Options, RunOptions
from scojax.engine.devices import Placement, choose_devices
from scojax.engine.memory import parse_size
from scojax.engine.runner import Runner


@dataclasses.dataclass(frozen=True)
class Running:
    chunk_size: int | None = None
    memory_limit: int | None = None
    dtype: str = Options.dtype
    devices: tuple[Any, ...] | None = None
    checkpoint: Path | None = None
    brief: bool = False  # see `Runner`

    def runner(self) -> Runner:
        """Without the checkpoint, which belongs to one study."""
        placement = Placement(choose_devices(self.devices))
        return Runner(placement, self.chunk_size, self.memory_limit, self.dtype, brief=self.brief)

    def alone(self) -> Runner:
        """For what one host may ask for by itself, later."""
        return self.runner().alone()

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has other devices."""
        return Running, (self.chunk_size, self.memory_limit, self.dtype)


def check_running(options: RunOptions) -> Running:
    size, limit, dtype = options.chunk_size, options.memory_limit, options.dtype or Options.dtype
    dtype = dtype if isinstance(dtype, str) else getattr(dtype, "__name__", str(dtype))
    check_choice("dtype", dtype, ("float64", "float32"))
    return Running(
        None if size is None else check_integer("chunk_size", size),
        None if limit is None else parse_size("memory_limit", limit),
        dtype,
        None if options.devices is None else choose_devices(options.devices),
        None if options.checkpoint is None else as_path("checkpoint", options.checkpoint),
    )
