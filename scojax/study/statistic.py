"""A number of the user's own, with a result's dates and bands."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from scojax._errors import InputError, warn
from scojax._text import counted
from scojax._traced import Traced, name_of, traced
from scojax._tree import static
from scojax.batch.functions import VALUES, Function
from scojax.data.dates import date_text
from scojax.engine.job import Arrays
from scojax.results.bands import Bands
from scojax.results.posterior import Posterior
from scojax.results.result import WITH_BAND
from scojax.results.statistic import Statistic
from scojax.spec.labels import Labels
from scojax.study._bands import has_estimate
from scojax.study._front import study
from scojax.study._given import own_estimate
from scojax.study.sources.base import source_of
from scojax.var.model import VAR


class _Own(Function):
    function: Traced = static()

    def __call__(self, var: VAR) -> Arrays:
        values = jnp.where(jnp.isfinite(var.sigma[0, 0]), self.function(var), jnp.nan)  # whatever it makes of NaN
        return {VALUES: values.reshape(1, 1, -1)}


def _checked(function: Callable[[VAR], Any], var: VAR) -> Array:
    found = function(var)
    if not isinstance(found, jax.Array | np.ndarray | np.number | int | float) or jnp.iscomplexobj(found):
        given = f"an array of {found.dtype}" if hasattr(found, "dtype") else f"a {type(found).__name__}"
        raise InputError(
            f"The statistic must be a real number or an array of them, and is {given}. Take one entry, as in "
            'sx.measures.connectedness(var, labels)["total"], or join several with jnp.stack.'
        )
    if np.size(found) == 0:
        raise InputError(f"The statistic is empty, of shape {np.shape(found)}. Return at least one number.")
    return jnp.asarray(found, float)


@study
def statistic(result: Any, function: Callable[[VAR], Any]) -> Statistic:
    """Any number of a model, with the dates and the bands that the result's table has.

    Args:
        result: of `connectedness`, `rolling`, `time_varying`, `dcc`, `from_models`, `jackknife` or `bootstrap`. Bands
            are by its own method, level and seed.
        function: from one `VAR`, in the data's units, to a number or an array. Write it with `jax.numpy`.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> memory = sx.statistic(sx.jackknife(returns.iloc[:500], clusters), lambda var: var.coefs[0].diagonal())
    >>> bool(memory.lower["USD"] < 0 < memory.upper["USD"])
    True
    """
    if not callable(function):
        raise InputError(f"function must turn a VAR into a number or an array, and is a {type(function).__name__}.")
    estimate = result.estimate if isinstance(result, Posterior) else own_estimate(result, "statistic")[0]
    origin: Any = result if isinstance(result, Bands) else estimate
    source = source_of(origin, "statistic()")
    if source.labels.live is not None:
        raise InputError('A statistic cannot tell which series a window has. Run the study with missing="drop".')
    own, fitted = traced("statistic", function, _checked, source.blank_model()), has_estimate(estimate)
    found = source.begin(_Own(own))(fitted)
    _name_nan(np.isnan(found["estimate"]).any(axis=(-2, -1)) & fitted, source.labels)
    parts = {name: found[name].reshape(np.shape(fitted) + own.gives.shape) for name in WITH_BAND if name in found}
    settings = origin.settings | {"statistic": name_of(function)}
    return Statistic(parts, dataclasses.replace(source.labels, frequencies=()), settings)


def _name_nan(undefined: np.ndarray, labels: Labels) -> None:
    remedy = "Look for a division by zero, or the root or log of a negative number, in the function."
    if labels.dates is None and undefined:
        raise InputError(f"The statistic is NaN or infinite for this VAR. {remedy}")
    if labels.dates is not None and undefined.any():
        first = labels.dates[undefined.argmax()]
        dates = counted(int(undefined.sum()), "date")
        warn(
            f"The statistic is NaN or infinite at {dates} with a model, the first {date_text(first)}. {remedy}",
            date=first,
        )
