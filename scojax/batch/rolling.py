"""The pipeline over rolling windows, by the way that suits the estimator."""

import numpy as np

from scojax.batch.functions import Outcome
from scojax.batch.penalised import fit_at, penalties_at, run_penalised
from scojax.batch.stack import Stack
from scojax.batch.windows import run_least_squares, run_rows
from scojax.engine.compiler import Effort
from scojax.engine.job import Arrays
from scojax.engine.programs import Call
from scojax.engine.runner import Runner
from scojax.var.fitter import Fitter, fit_window


def run_windows(stack: Stack, fitter: Fitter, outcome: Outcome, runner: Runner) -> Arrays:
    """The outcome of every window, of the series that are live in it."""
    if fitter.can.moments:
        return run_least_squares(stack, fitter, outcome, runner)
    if fitter.can.warm_starts:
        return run_penalised(stack, fitter, outcome, runner)
    return run_rows(stack, np.arange(stack.count), fitter, outcome, runner)


def begin_window_model(stack: Stack, fitter: Fitter, place: int) -> Call:
    """Gives the model that `run_windows` fits to one window, and its status."""
    data, live = stack.take(np.array([place]), 1)
    given = (fitter, data[0], None if live is None else live[0])
    if fitter.can.warm_starts:
        return Call(fit_at, *given, penalties_at(stack, fitter, place), effort=Effort.USUAL)
    effort = Effort.LEAST if fitter.can.moments else Effort.USUAL
    return Call(fit_window, *given, stack.weights, dtype="float64", effort=effort)
