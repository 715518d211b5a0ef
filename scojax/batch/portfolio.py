"""The weights of a portfolio at every date."""

from __future__ import annotations

import numpy as np
from jaxtyping import Array, Bool, Float

from scojax._tree import Node, static
from scojax.batch.each import each_job
from scojax.engine.job import Arrays, Pace
from scojax.engine.runner import Runner
from scojax.measures.portfolio import weights_among


class _Weights(Node):
    long_only: bool | str = static()

    def __call__(self, risk: Float[Array, "n n"], present: Bool[Array, " n"]) -> Arrays:
        return {"weights": weights_among(risk, present, self.long_only)}


def run_weights(
    risks: Float[np.ndarray, "dates n n"], present: Bool[np.ndarray, "dates n"], long_only: bool | str
) -> Float[np.ndarray, "dates n"]:
    job = each_job("dates", _Weights(long_only), (risks, present), Pace(12 * risks[0].size))
    return np.asarray(Runner().alone().run(job)["weights"])
