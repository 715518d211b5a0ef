"""The studies behind a report."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from scojax._errors import InputError, Keyword, Message, check_integer, held_warnings
from scojax._options import WINDOW, BandOptions, Options, WindowOptions
from scojax.data.sample import Sample, make_sample
from scojax.identification.scheme import make_scheme, nature
from scojax.inference.envelope import fewest_draws
from scojax.measures.pipeline import Pipeline
from scojax.page.chance import behind_path, expected_total
from scojax.page.changes import expect_changes, largest_move
from scojax.page.choices import Paths, begin_choices
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.constancy import Constancy
from scojax.results.explanation import Explanation
from scojax.results.lead import Lead
from scojax.results.measures import Measures
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis
from scojax.spec.blocks import jackknife_settings
from scojax.spec.drawing import band_settings
from scojax.spec.specification import Specification, specify_sample
from scojax.spec.weights import check_weighting
from scojax.spec.windows import Windowing
from scojax.study._advice import advise
from scojax.study._estimate import expect_windows, measure_sample, measure_windows
from scojax.study._shifts import spell_length
from scojax.study.bootstrap import begin_bootstrap
from scojax.study.constancy import begin_constancy, constancy_settings
from scojax.study.jackknife import begin_jackknife
from scojax.study.lead import begin_lead
from scojax.study.orderings import begin_orderings
from scojax.study.verify import begin_verify

LEAD_BLOCKS = 12  # which find more leaders than the usual six; see docs/coverage.md
_LARGE = 30  # series, beyond which draws are few and the explorer has no bands for pairs
_FEW_DRAWS, _PATH_DRAWS, _FEW_PATH_DRAWS = 200, 99, 39
# Windows by default: at least so many, and more while their tables have few entries in all.
_WINDOWS, _ENTRIES = 150, 50_000
_EXPLORED = 1_600_000  # numbers in the page, at up to 2.4 bytes each
_LEAST_EACH = 500  # what a window costs in the figures too, counted in such numbers

Found = TypeVar("Found")


@dataclasses.dataclass
class OverTime:
    path: Rolling
    other: Rolling | None  # under the scheme to compare with
    stride: int  # one window in so many has bands, and can be explored
    bands: Bands | None
    test: Constancy | None
    lacking: list[str]  # why there are no bands, or no test
    chance: Baseline
    move: Explanation | None  # the largest from one window to the next
    choices: Paths

    @property
    def explored(self) -> np.ndarray:
        """The places of the windows that have bands, and can be chosen. The newest is one."""
        return np.arange(len(self.path.total))[::-1][:: self.stride][::-1]


def pairs_have_bands(n: int) -> bool:
    return n <= _LARGE


@dataclasses.dataclass(frozen=True)
class Request:
    options: Options
    given: frozenset[str]  # the keywords that the user set

    @property
    def asks_for_bands(self) -> bool:
        return bool(self.given & BandOptions.__annotations__.keys())

    @property
    def asks_for_draws(self) -> bool:
        return bool(self.given & BandOptions.__annotations__.keys() - {"level", "blocks"})

    @property
    def asks_for_windows(self) -> bool:
        return bool(self.given & WindowOptions.__annotations__.keys())


class Studies:
    """Most of a first report's time is compiling. So every study begins here, and each is finished when needed."""

    def __init__(self, data: Any, request: Request) -> None:
        options = dataclasses.replace(request.options, window=None, step=Options.step, weights=None)
        sample = make_sample(data, options.exog, options.missing, windowed=options.missing == "available")
        spec = specify_sample(sample.complete(), options)
        self.result = result = measure_sample(spec)
        self._bands = _begin_bands(spec, request)
        self._dated: _Dated | str
        try:
            self._dated = _Dated(spec, sample, request)
        except InputError as error:
            self._dated = _no_windows(error, request)
        self._spec, self._seed = spec, options.seed
        advise(spec, result)
        self._lead = _or_reason(lambda: begin_lead(result, options.level, options.blocks), "There is no lead.")
        has_optimum = spec.measuring["method"] == "sco" and len(spec.labels.clusters) > 1
        self.check = begin_verify(result, Options()) if has_optimum else None
        self.spread = begin_orderings(result, None, Options.samples, Options.seed) if has_optimum else None

    @functools.cached_property
    def bands(self) -> Bands | str:
        """Or why there are none."""
        return self._bands(self.result)

    @functools.cached_property
    def lead(self) -> Lead | str:
        return self._lead()

    @functools.cached_property
    def expected_total(self) -> float | None:
        """Of independent series."""
        return expected_total(self._spec, self._seed)

    @functools.cached_property
    def over_time(self) -> OverTime | str:
        if isinstance(self._dated, str):
            return self._dated
        return self._dated.finish(banded=not isinstance(self.bands, str))


def _no_windows(error: InputError, request: Request) -> str:
    if request.asks_for_windows:
        raise error
    return Message("There is no rolling study. ", error.message, " ", Keyword("window"), " sets the length.")


def _or_reason(begin: Callable[[], Callable[..., Found]], opening: str) -> Callable[..., Found | str]:
    """Begin a study that the report can do without. Finishing it gives its result, or why there is none."""
    try:
        finish = begin()
    except InputError as error:
        reason = f"{opening} {error}"
        return lambda *_: reason

    def result(*arguments: Any) -> Found | str:
        try:
            return finish(*arguments)
        except InputError as error:
            return f"{opening} {error}"

    return result


def _begin_bands(spec: Specification, request: Request) -> Callable[[Measures | None], Bands | str]:
    """The jackknife's, unless an option asks for draws. Those that were asked for must succeed."""
    options = request.options
    if request.asks_for_draws:
        if "draws" not in request.given and (spec.windows or len(spec.labels.variables) > _LARGE):
            options = dataclasses.replace(options, draws=_FEW_DRAWS)
        return begin_bootstrap(spec, band_settings(options))
    settings = jackknife_settings(options)
    if request.asks_for_bands and spec.windows is None:
        return begin_jackknife(spec, settings)
    return _or_reason(lambda: begin_jackknife(spec, settings), "There are no bands.")


def _begin_test(spec: Specification, request: Request) -> Callable[[], Constancy | str]:
    if spec.sample.use_available:
        return lambda: "There is no test of whether the total changes, as the set of series may change too."
    level, seed = request.options.level, request.options.seed
    usual = _FEW_PATH_DRAWS if len(spec.labels.variables) > _LARGE else _PATH_DRAWS
    draws, length = max(usual, 2 * fewest_draws(level) + 1), spell_length(spec.rows, len(spec.sample.data))
    settings = constancy_settings(BandOptions(draws=draws, level=level, seed=seed, block_length=length))
    plain = dataclasses.replace(spec.measured_by(spec.without_periods()), weighting=None)
    return _or_reason(
        lambda: begin_constancy(plain, "total", settings, "episodes"), "There is no test of whether the total changes."
    )


def _other_scheme(spec: Specification) -> Specification | None:
    """The generalized one; or SCO, if that is the report's own and there are clusters."""
    own, labels = spec.measuring["method"], dataclasses.replace(spec.labels, frequencies=(), joint=False)
    if own == "generalized":
        if len(labels.clusters) == 1:
            return None
        method, scheme = "sco", make_scheme("sco", labels.membership.tolist())
    else:  # with one cluster SCO is the generalized scheme, and needs no program of its own
        kernel = "sco" if nature(own)[1] == "simultaneous" else "generalized"
        method, scheme = "generalized", make_scheme(kernel, [0] * len(labels.variables))
    horizon = spec.pipeline.horizon
    return spec.measured_by(Analysis(Pipeline(scheme, horizon), labels, {"method": method, "horizon": horizon}))


class _Dated:
    """The studies by window."""

    def __init__(self, whole: Specification, sample: Sample, request: Request) -> None:
        options, n, rows = request.options, len(sample.variables), len(sample.data)
        window = check_integer("window", max(WINDOW, 5 * n) if options.window is None else options.window)
        quick = not request.asks_for_draws and options.estimator is None
        usual = max(1, math.ceil((rows - window) / max(_WINDOWS, _ENTRIES // n**2 if quick else 0)))
        step = check_integer("step", options.step if "step" in request.given else usual)
        count = max(1, (rows - window) // step + 1)
        each = max((4 if pairs_have_bands(n) else 2) * n**2 + 16 * (n + len(whole.labels.clusters)), _LEAST_EACH)
        self._request, self._stride = request, math.ceil(count * each / _EXPLORED)
        weighting = check_weighting(dataclasses.replace(options, window=window))
        self._spec = spec = whole.in_windows(Windowing(window, step), weighting, sample).thinned()
        self._test = _begin_test(spec.thinned(math.ceil(count / (_WINDOWS + 10))), request)
        self._bands = _begin_bands(spec.thinned(self._stride), request)
        self._other, self._runner = _other_scheme(spec), spec.running.runner()
        for study in filter(None, (spec, self._other)):
            expect_windows(study, self._runner)
        expect_changes(spec)
        self._choices = begin_choices(spec, self._runner)

    def finish(self, banded: bool) -> OverTime | str:
        try:
            path = measure_windows(self._spec, self._runner, keep_models=True)
        except InputError as error:
            return _no_windows(error, self._request)
        if path.total.isna().all():
            return "No window could be estimated."
        other = None if self._other is None else measure_windows(self._other, self._runner)
        bands = self._bands(path if self._stride == 1 else None) if banded else None
        test, options = self._test(), self._request.options
        with held_warnings():  # about fits of samples that the user never sees
            chance = behind_path(path, self._spec, options.level, options.seed)
        return OverTime(
            path,
            other,
            self._stride,
            bands if isinstance(bands, Bands) else None,
            test if isinstance(test, Constancy) else None,
            [why for why in (bands, test) if isinstance(why, str)],
            chance,
            largest_move(path),
            self._choices(),
        )
