"""What tells a study from all others, as a checkpoint and several hosts need."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from scojax._errors import InputError
from scojax.engine.identity import describe, digest
from scojax.engine.runner import Runner
from scojax.spec.checkpoints import open_checkpoint
from scojax.spec.specification import Specification

_IN_USERS_WORDS = {
    "members": "clusters",
    "ranks": "clusters or order",
    "lookup": "orderings",
    "kernel": "method",
    "kind": "resample",
    "count": "draws",
}


def make_runner(specs: Sequence[Specification], settings: dict[str, Any], **inputs: Any) -> Runner:
    """The runner of a study of these samples, with its checkpoint.

    Args:
        settings: the study's own, as its result shows them.
        inputs: all that its jobs are given beside the specification.
    """
    spec, runner = specs[0], specs[0].running.runner()
    if spec.running.checkpoint is None and not runner.placement.spans_hosts:
        return runner
    if spec.users_code:
        raise InputError(
            f"A function given as {spec.users_code} cannot be recognised in another process, as a checkpoint or "
            "several hosts need. Run it on one host, without checkpoint."
        )
    model = {"fitter": spec.fitter, "pipeline": spec.pipeline, "members": spec.labels.members}
    data = {"data": [each.sample.data for each in specs], "missing": spec.sample.settings.get("missing")}
    found = describe(inputs | spec.batch_settings | model | data)
    identity = {_IN_USERS_WORDS.get(name, name): value for name, value in found.items()}
    mine = np.frombuffer(digest(json.dumps(identity)).encode(), np.uint8)
    if (runner.placement.agree(mine) != mine).any():
        raise InputError("The hosts were given different data or settings. Make the same call on every host.")
    if spec.running.checkpoint is None:
        return runner
    return dataclasses.replace(runner, checkpoint=open_checkpoint(spec.running.checkpoint, identity, specs, settings))
