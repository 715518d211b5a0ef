"""The pipeline's tables, from programs that suit a CPU. They give no gradients."""

from __future__ import annotations

from jaxtyping import Array, Float, Int

from scojax.batch.cpu.impact import simultaneous_impact
from scojax.identification.scheme import Scheme
from scojax.measures.pipeline import Pipeline
from scojax.var.model import VAR


class CpuPipeline(Pipeline):
    """With a `length`, that is the horizon, as data: one program then serves them all, and gives no responses."""

    length: int | Int[Array, ""] | None = None

    @classmethod
    def of(cls, plain: Pipeline, any_horizon: bool) -> Pipeline:
        if any_horizon and not plain.periods:
            return cls(plain.scheme, 0, (), plain.horizon)
        return cls(plain.scheme, plain.horizon, plain.periods)

    @property
    def steps(self) -> int | Int[Array, ""]:
        return self.horizon if self.length is None else self.length


class LanePipeline(CpuPipeline):
    def impact(self, var: VAR, scheme: Scheme) -> Float[Array, "n n"]:
        if scheme.kernel == "simultaneous" and scheme.stages is None:
            return simultaneous_impact(var.sigma, scheme.ranks)
        return super().impact(var, scheme)
