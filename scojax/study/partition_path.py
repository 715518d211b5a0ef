"""The family of SCO identifications, from one cluster to one per variable."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._errors import check_choice
from scojax._options import Options, check_horizon
from scojax.batch.partitions import partitions_job
from scojax.engine.runner import Runner
from scojax.identification.hierarchy import LINKAGES, nested_partitions
from scojax.results.partition_path import PartitionPath
from scojax.spec.fitting import fit_sample
from scojax.spec.models import given_model, is_model
from scojax.spec.specification import specify
from scojax.study._estimate import check_finite, warn_if_unstable
from scojax.study._front import study
from scojax.var.estimator import Estimating


@study
def partition_path(
    data: Any,
    *,
    linkage: str = LINKAGES[0],
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
) -> PartitionPath:
    """Measure SCO connectedness along a hierarchical clustering of the residuals.

    The distance between two variables is 1 − |correlation|, so that quoting a series the other way round
    changes nothing. The data may be a fitted model, as in `connectedness`.

    Args:
        linkage: SciPy's "average", "complete", "single" or "weighted".

    >>> import scojax as sx
    >>> path = sx.partition_path(sx.datasets.euro_rates()[0])
    >>> int(path.partitions.loc[4].nunique())
    4
    """
    options = Options.among(locals())
    check_choice("linkage", linkage, LINKAGES)
    horizon = check_horizon(horizon)
    if is_model(data):
        model = given_model(data, options)
        var, variables, settings = model.var, model.variables, model.settings
    else:
        spec = specify(data, dataclasses.replace(options, method="generalized"))  # which needs no clusters
        var, variables, settings = fit_sample(spec.sample, spec.fitter), spec.sample.variables, spec.fit_settings
    partitions = nested_partitions(var.sigma, linkage)
    results = Runner().alone().run(partitions_job(var, horizon, partitions))
    warn_if_unstable(var, results.pop("stable")[0], settings)
    check_finite(results["total"], horizon)
    counts = pd.RangeIndex(1, len(variables) + 1, name="clusters")
    return PartitionPath(
        pd.DataFrame(partitions, counts, variables),
        **{name: pd.Series(values, counts, name=name) for name, values in results.items()},
        settings=settings | {"method": "sco", "horizon": horizon, "linkage": linkage},
    )
