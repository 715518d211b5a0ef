"""What a whole sample's fit says of its own lags."""

from scojax._errors import InputError, Keyword, Message, held_warnings, warn
from scojax._text import counted
from scojax.engine.context import serial_blas
from scojax.inference.dependence import Autocorrelation, clearest_autocorrelation
from scojax.inference.regression import var_residuals
from scojax.results.connectedness import Connectedness, about_slopes
from scojax.spec.fitting import LagChoice, with_chosen_lags
from scojax.spec.specification import Specification
from scojax.study._estimate import measure_sample


def autocorrelation_of(spec: Specification) -> Autocorrelation | None:
    """Of the residuals of least squares on the whole sample."""
    with serial_blas:
        return clearest_autocorrelation(var_residuals(spec.fitter.layout, spec.sample.data))


def _total(spec: Specification, lags: int) -> float:
    with held_warnings():
        return measure_sample(spec.with_lags(lags).measured_by(spec.without_periods())).total


def too_few_lags(spec: Specification, size: float, best: int | None = None, total: float | None = None) -> Message:
    """Of residuals with a plain autocorrelation of this size. BIC's choice and the total may be known already."""
    lags = spec.fitter.layout.lags
    found = (
        f"With {counted(lags, 'lag')} the residuals are plainly autocorrelated (one by {size:.2f}), so the shares may "
        "be off and their bands too narrow. "
    )
    try:
        best = best or with_chosen_lags(spec.sample, spec.fitter, LagChoice("bic", None), None).layout.lags
        if best <= lags:
            text = f"BIC adds no lag, as each costs {len(spec.sample.variables) ** 2:,} slopes. "
            remedy = "Try more all the same, with an elastic net if the series are many."
            return Message(found, text, remedy, lags=lags, bic=best)
        there, total = _total(spec, best), _total(spec, lags) if total is None else total
    except InputError:
        return Message(found, "Try more lags.", lags=lags)
    text = f"BIC would choose {best}, where the whole sample's total is {there:.1f}% in place of {total:.1f}%. Pass "
    return Message(found, text, Keyword("lags", best), ".", lags=lags, bic=best, total=there)


def advise(spec: Specification, result: Connectedness | None) -> None:
    """Warn, as the report and the commands do. `result` is the whole sample's, if that has been fitted."""
    if spec.fitter.can.moments and (found := autocorrelation_of(spec)) and found.is_plain:
        warn(too_few_lags(spec, found.size, total=None if result is None else result.total))
    if result is not None and (sentence := about_slopes(result.var, spec.settings)):
        warn(sentence)
