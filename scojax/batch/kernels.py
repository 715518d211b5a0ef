"""The one place where a job chooses between the plain kernels and those of `cpu/`."""

from __future__ import annotations

from jaxtyping import Array, PRNGKeyArray

from scojax._tree import Node, static
from scojax.batch.cpu import lanes
from scojax.batch.cpu.pipelines import CpuPipeline, LanePipeline
from scojax.batch.cpu.samples import by_stretches, residuals_by_stretches
from scojax.inference.resample import Origin, Resampler, enlarged_residuals
from scojax.linalg import factor
from scojax.linalg.basics import matmul
from scojax.measures.pipeline import Pipeline
from scojax.var.design import Layout
from scojax.var.simulate import in_levels, row_by_row

MOST_COLUMNS = 32  # of a design row, up to which lanes beat a library call for each model


class Kernels(Node):
    """The plain ones, for an accelerator, which waits for the host at each step of a loop of unknown length."""

    rows: int = static(default=0)  # of an artificial sample

    regression = staticmethod(factor.regression)
    recursion = staticmethod(in_levels)
    combination = staticmethod(matmul)  # of a few long rows

    def pipeline(self, plain: Pipeline, any_horizon: bool) -> Pipeline:
        return plain

    def samples(
        self, resampler: Resampler, origin: Origin, layout: Layout, keys: PRNGKeyArray, keep: bool
    ) -> tuple[Array, Array]:
        """The moments of artificial samples, and their rows at least if they are to be kept."""
        return resampler.samples(origin, layout, keys, self.rows)

    def residuals(self, origin: Origin, layout: Layout, y: Array) -> Array:
        return enlarged_residuals(origin, layout, y)


class _OnCpu(Kernels):
    recursion = staticmethod(row_by_row)
    samples = staticmethod(by_stretches)
    residuals = staticmethod(residuals_by_stretches)
    pipeline = staticmethod(CpuPipeline.of)


class _InLanes(_OnCpu):
    regression = staticmethod(lanes.regression)
    combination = staticmethod(lanes.combination)
    pipeline = staticmethod(LanePipeline.of)


def choose_kernels(on_cpu: bool, rows: int = 0, long_job: Layout | None = None) -> Kernels:
    """Lanes take a second longer to compile, so only a `long_job` of small models gets them."""
    if not on_cpu:
        return Kernels(rows)
    return _InLanes() if long_job is not None and long_job.width <= MOST_COLUMNS else _OnCpu()
