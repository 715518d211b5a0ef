"""The family of SCO identifications, from one cluster to one per variable."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from scojax._errors import check_choice, check_integer
from scojax.batch.partitions import along_path
from scojax.engine.context import double_precision
from scojax.engine.devices import Stage
from scojax.engine.runner import Job, Runner, padded
from scojax.identification.scheme import Scheme
from scojax.linalg.basics import correlation_and_scale
from scojax.measures.pipeline import Pipeline
from scojax.results.partition_path import PartitionPath
from scojax.study.common.fitted import check_finite, open_model, warn_if_unstable
from scojax.study.common.options import FitOptions, check_keywords


@double_precision()
def partition_path(
    data: Any, *, linkage: str = "average", lags: int | str = 1, horizon: int = 10, **options: Unpack[FitOptions]
) -> PartitionPath:
    """Measure SCO connectedness along a hierarchical clustering of the residuals.

    The distance between two variables is 1 − |correlation|, so that quoting a series the other way round
    changes nothing. Data and the keywords of the fit are as in `connectedness`.

    Args:
        linkage: SciPy's "average", "complete", "single" or "weighted".

    >>> import scojax as sx
    >>> path = sx.partition_path(sx.datasets.euro_rates()[0])
    >>> int(path.partitions.loc[4].nunique())
    4
    """
    from scipy.cluster import hierarchy

    check_keywords("partition_path", options, FitOptions)
    check_choice("linkage", linkage, ("average", "complete", "single", "weighted"))
    horizon = check_integer("horizon", horizon)
    variables, fit = open_model(data, lags, options)
    (var, settings), n, runner = fit(), len(variables), Runner().alone()
    warn_if_unstable(var)
    distances = 1 - np.abs(np.asarray(correlation_and_scale(var.sigma)[0]))[np.triu_indices(n, 1)]
    partitions = hierarchy.cut_tree(hierarchy.linkage(distances, linkage)).T[::-1].astype(np.int32)
    pipeline = Pipeline(Scheme(partitions[0], "simultaneous"), horizon)
    size = runner.size(pipeline.working_numbers(n, var.lags), most=n)
    job = Job(
        "partitions", [Stage(along_path, (pipeline, var))], lambda first: padded(partitions[first:], size), n, size
    )
    results = runner.run(job)
    check_finite(results["total"], horizon)
    counts = pd.RangeIndex(1, n + 1, name="clusters")
    return PartitionPath(
        pd.DataFrame(partitions, counts, variables),
        **{name: pd.Series(values, counts, name=name) for name, values in results.items()},
        settings=settings | {"method": "sco", "horizon": horizon, "linkage": linkage},
    )
