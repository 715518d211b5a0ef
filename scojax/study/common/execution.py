"""The keywords that say how a batch runs, turned into a runner."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from scojax._errors import InputError, check_choice, check_integer
from scojax._files import as_path
from scojax.engine.checkpoint import Checkpoint
from scojax.engine.devices import Placement, choose_devices
from scojax.engine.memory import parse_size
from scojax.engine.runner import Runner
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation


def make_runner(
    options: Mapping[str, Any], analysis: Analysis, estimations: list[Estimation], settings: dict[str, Any]
) -> Runner:
    """The runner of a study with these further `settings`, to which it adds the dtype."""
    size, limit, dtype = options.get("chunk_size"), options.get("memory_limit"), options.get("dtype") or "float64"
    dtype = dtype if isinstance(dtype, str) else getattr(dtype, "__name__", str(dtype))
    check_choice("dtype", dtype, ("float64", "float32"))
    settings["dtype"] = dtype
    runner = Runner(
        Placement(choose_devices(options.get("devices"))),
        None if size is None else check_integer("chunk_size", size),
        None if limit is None else parse_size("memory_limit", limit),
        dtype,
    )
    folder = options.get("checkpoint")
    if folder is None and not runner.placement.spans_hosts:
        return runner
    identity = analysis.settings | estimations[0].settings | settings
    identity["clusters"] = analysis.labels.membership.tolist()
    identity["data"] = [hashlib.sha256(each.sample.data.astype("<f8").tobytes()).hexdigest() for each in estimations]
    digest = np.frombuffer(hashlib.sha256(json.dumps(identity, default=str).encode()).digest(), np.uint8)
    if (runner.placement.agree(digest) != digest).any():
        raise InputError("The hosts were given different data or settings. Make the same call on every host.")
    if folder is None:
        return runner
    return dataclasses.replace(runner, checkpoint=Checkpoint(as_path("checkpoint", folder), identity))
