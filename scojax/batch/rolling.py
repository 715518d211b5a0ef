"""The pipeline over rolling windows, by the way that suits the estimator."""

import numpy as np

from scojax.batch.pace import ROOM_REMEDY
from scojax.batch.penalised import fit_at, keeps_penalties, penalties_at, run_penalised
from scojax.batch.stack import Stack
from scojax.batch.windows import Outcome, run_least_squares, run_rows
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.engine.runner import Runner
from scojax.var.fit import Fitter, fit_window
from scojax.var.model import VAR, with_mean


def run_windows(stack: Stack, fitter: Fitter, outcome: Outcome, runner: Runner) -> Arrays:
    """The outcome of every window, of the series that are live in it."""
    if fitter.is_least_squares:
        return run_least_squares(stack, fitter, outcome, runner)
    if keeps_penalties(fitter):
        return run_penalised(stack, fitter, outcome, runner)
    return run_rows(stack, np.arange(stack.count), fitter, outcome, runner)


def begin_window_model(stack: Stack, fitter: Fitter, place: int) -> Call:
    """Gives the model that `run_windows` fits to one window, and its status."""
    data, live = stack.take(np.array([place]), 1)
    given = (fitter, data[0], None if live is None else live[0])
    if keeps_penalties(fitter):
        return Call(fit_at, *given, penalties_at(stack, fitter, place), effort=Effort.USUAL)
    effort = Effort.LEAST if fitter.is_least_squares else Effort.USUAL
    return Call(fit_window, *given, stack.weights, dtype="float64", effort=effort)


def window_model(stack: Stack, fitter: Fitter, place: int) -> VAR:
    """That model, with the intercept of the data as they are."""
    var = begin_window_model(stack, fitter, place).result(ROOM_REMEDY)[0]
    if not fitter.layout.constant:
        return var
    data = stack.take(np.array([place]), 1)[0][0]
    return with_mean(var, np.ma.masked_invalid(data).mean(axis=0).filled(0))
