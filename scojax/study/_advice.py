"""What a whole sample's fit says of its own lags."""

from scojax._errors import InputError, Keyword, Message, held_warnings, warn
from scojax._text import counted
from scojax.engine.context import serial_blas
from scojax.inference.dependence import plain_autocorrelation
from scojax.results.connectedness import about_slopes
from scojax.spec.fitting import LagChoice, with_chosen_lags
from scojax.spec.specification import Specification
from scojax.study._draws import plain_residuals
from scojax.study._estimate import measure_sample
from scojax.var.model import VAR


def too_few_lags(spec: Specification) -> Message | None:
    """Of a whole sample, by least squares, if its residuals are plainly autocorrelated."""
    if not spec.fitter.is_least_squares:
        return None
    with serial_blas:
        size = plain_autocorrelation(plain_residuals(spec))
    if size is None:
        return None
    lags = spec.fitter.layout.lags
    found = (
        f"With {counted(lags, 'lag')} the residuals are plainly autocorrelated (one by {size:.2f}), so the shares may "
        "be off and their bands too narrow. "
    )
    try:
        chosen = spec.fitted_by(with_chosen_lags(spec.sample, spec.fitter, LagChoice("bic", None), None))
        with held_warnings():
            totals = [measure_sample(each.measured_by(each.without_periods())).total for each in (spec, chosen)]
    except InputError:
        return Message(found, "Try more lags.", lags=lags)
    best, there = chosen.fitter.layout.lags, f"where the whole sample's total is {totals[1]:.1f}%"
    facts = {"lags": lags, "bic": best, "total": totals[1]}
    if best <= lags:
        remedy = "Try more lags all the same, with an elastic net if the series are many."
        return Message(found, f"BIC would choose {best}, {there}. {remedy}", **facts)
    text = f"BIC would choose {best}, {there} in place of {totals[0]:.1f}%. Pass "
    return Message(found, text, Keyword("lags", best), ".", **facts)


def advise(spec: Specification, var: VAR | None) -> None:
    """Warn, as the report and the commands do. `var` is the whole sample's, if that has been fitted."""
    for message in (too_few_lags(spec), None if var is None else about_slopes(var, spec.settings)):
        if message:
            warn(message)
