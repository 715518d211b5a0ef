"""How a report's path depends on the window, the horizon and the lags."""

import contextlib
import dataclasses
from collections.abc import Callable

from scojax._errors import InputError, held_warnings
from scojax._options import check_horizon
from scojax._text import counted
from scojax.engine.runner import Runner
from scojax.results.rolling import Rolling
from scojax.spec.fitting import check_length, with_lags
from scojax.spec.specification import Specification
from scojax.spec.windows import Windowing
from scojax.study._estimate import expect_windows, measure_windows

Paths = dict[str, dict[str, Rolling]]  # by the choice, and by its value in words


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


def begin_choices(spec: Specification, runner: Runner) -> Callable[[], Paths]:
    """Half and twice of each, where the data allow them. Other estimators than least squares would take too long."""
    if not spec.fitter.can.moments:
        return lambda: {}
    spec, variants = spec.measured_by(spec.without_periods()), {}
    for choice, value, unit, changed in (
        ("window", spec.rows, "row", _with_window),
        ("horizon", spec.pipeline.horizon, "step", _with_horizon),
        ("lags", spec.fitter.layout.lags, "lag", _with_lags),
    ):
        own = {}
        for each in _around(value):
            with contextlib.suppress(InputError):
                own[counted(each, unit)] = variant = changed(spec, each)
                expect_windows(variant, runner)
        variants[choice] = own

    def finish() -> Paths:
        found: Paths = {choice: {} for choice in variants}
        for choice, own in variants.items():
            for words, variant in own.items():
                with held_warnings(), contextlib.suppress(InputError):  # a path shows its own gaps
                    found[choice][words] = measure_windows(variant, runner)
        return {choice: paths for choice, paths in found.items() if len(paths) > 1}

    return finish
