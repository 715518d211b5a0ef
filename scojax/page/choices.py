"""How a report's path depends on the window, the horizon and the lags."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable

from scojax._errors import InputError, held_warnings
from scojax._options import check_horizon
from scojax._text import counted
from scojax.page.costs import Budget
from scojax.results.rolling import Rolling
from scojax.spec.fitting import check_length, with_lags
from scojax.spec.specification import Specification
from scojax.spec.windows import Windowing
from scojax.study._estimate import expect_windows, measure_windows

Paths = dict[str, dict[str, Rolling]]  # by the choice, and by its value in words
THIN_SECONDS = 0.05  # for each path
_FEWEST = 12  # windows that make a line


def _with_window(spec: Specification, window: int) -> Specification:
    check_length(spec.sample, spec.fitter, window)
    return dataclasses.replace(spec, windows=Windowing(window, spec.each_fit.step)).thinned()


def _with_horizon(spec: Specification, horizon: int) -> Specification:
    pipeline = dataclasses.replace(spec.pipeline, horizon=check_horizon(horizon))
    return dataclasses.replace(spec, pipeline=pipeline, measuring={**spec.measuring, "horizon": horizon})


def _with_lags(spec: Specification, lags: int) -> Specification:
    check_length(spec.sample, with_lags(spec.fitter, lags), spec.rows)
    return spec.with_lags(lags)


def _around(value: int) -> list[int]:
    return [1, 2, 4] if value == 1 else [value // 2, value, 2 * value]


def begin_choices(spec: Specification, budget: Budget) -> Callable[[], Paths]:
    """Half and twice of each, where the data and the time allow them."""
    if not spec.fitter.can.moments or budget.count(THIN_SECONDS) < _FEWEST:
        budget.cut("Other windows, horizons and lags were not tried", "rolling() with each", "scojax rolling with each")
        return lambda: {}
    spec, runner, variants = spec.measured_by(spec.without_periods()), spec.running.runner(), {}
    for choice, value, unit, changed in (
        ("window", spec.rows, "row", _with_window),
        ("horizon", spec.pipeline.horizon, "step", _with_horizon),
        ("lags", spec.fitter.layout.lags, "lag", _with_lags),
    ):
        own = {}
        for each in _around(value):
            with contextlib.suppress(InputError):
                own[counted(each, unit)] = variant = spec if each == value else changed(spec, each)
                expect_windows(variant, runner)
        variants[choice] = own

    def finish() -> Paths:
        found: Paths = {choice: {} for choice in variants}
        measured = functools.cache(lambda variant: measure_windows(variant, runner))
        for choice, own in variants.items():
            for words, variant in own.items():
                with held_warnings(), contextlib.suppress(InputError):  # a path shows its own gaps
                    found[choice][words] = measured(variant)
        return {choice: paths for choice, paths in found.items() if len(paths) > 1}

    return finish
