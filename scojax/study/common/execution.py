"""The keywords that say how a batch runs, turned into a runner."""

import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from scojax._errors import InputError, check_choice, check_integer
from scojax._files import as_path
from scojax._options import Options, RunOptions
from scojax.engine.checkpoint import Checkpoint
from scojax.engine.devices import Placement, choose_devices
from scojax.engine.identity import describe, digest
from scojax.engine.memory import parse_size
from scojax.engine.runner import Runner
from scojax.study.common.analysis import Analysis
from scojax.study.common.estimation import Estimation

_IN_USERS_WORDS = {
    "members": "clusters",
    "ranks": "clusters or order",
    "lookup": "orderings",
    "kernel": "method",
    "kind": "resample",
    "count": "draws",
}


def make_runner(
    options: RunOptions, analysis: Analysis, estimations: list[Estimation], settings: dict[str, Any], **inputs: Any
) -> Runner:
    """The runner of a study with these further `settings`, to which it adds the dtype.

    Args:
        inputs: all that its jobs are given beside the data, the fitter, the pipeline and the clusters.
    """
    size, limit, dtype = options.chunk_size, options.memory_limit, options.dtype or Options.dtype
    dtype = dtype if isinstance(dtype, str) else getattr(dtype, "__name__", str(dtype))
    check_choice("dtype", dtype, ("float64", "float32"))
    settings["dtype"] = dtype
    runner = Runner(
        Placement(choose_devices(options.devices)),
        None if size is None else check_integer("chunk_size", size),
        None if limit is None else parse_size("memory_limit", limit),
        dtype,
    )
    if options.checkpoint is None and not runner.placement.spans_hosts:
        return runner
    if analysis.settings["method"] == "function":
        raise InputError(
            "A function given as method cannot be recognised in another process, as a checkpoint or several hosts "
            "need. Run it on one host, without checkpoint."
        )
    data = [each.sample.data for each in estimations]
    inputs |= {"fitter": estimations[0].fitter, "pipeline": analysis.pipeline, "members": analysis.labels.members}
    found = describe(inputs | {"data": data, "dtype": dtype, "missing": estimations[0].settings.get("missing")})
    identity = {_IN_USERS_WORDS.get(name, name): value for name, value in found.items()}
    mine = np.frombuffer(digest(json.dumps(identity)).encode(), np.uint8)
    if (runner.placement.agree(mine) != mine).any():
        raise InputError("The hosts were given different data or settings. Make the same call on every host.")
    if options.checkpoint is None:
        return runner
    shown = analysis.settings | estimations[0].settings | settings
    if shown.get("interval") == "robust":  # its draws are those of the default that version 1 had
        shown["interval"] = "double"
    shown["clusters"] = analysis.labels.membership.tolist()
    shown["data"] = [hashlib.sha256(each.astype("<f8").tobytes()).hexdigest() for each in data]
    return dataclasses.replace(
        runner, checkpoint=Checkpoint(as_path("checkpoint", options.checkpoint), identity, shown)
    )
