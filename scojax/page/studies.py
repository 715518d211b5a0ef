"""The studies behind a report."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

import scojax as sx
from scojax._errors import InputError, Keyword, Message, check_integer
from scojax._options import WINDOW, Options
from scojax.data.sample import make_sample
from scojax.engine.rehearsal import rehearse
from scojax.identification.scheme import nature
from scojax.inference.envelope import fewest_draws
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.constancy import Constancy
from scojax.results.measures import labels_of, numbers_of
from scojax.results.numbers import Tables
from scojax.results.orderings import OrderingSpread
from scojax.results.rolling import Rolling
from scojax.results.verification import Verification

_LARGE = 30  # series, beyond which draws are few and the explorer has no bands for pairs
_FEW_DRAWS, _PATH_DRAWS, _FEW_PATH_DRAWS = 200, 99, 39
# Windows by default: at least so many, and more while their tables have few entries in all.
_WINDOWS, _ENTRIES = 150, 50_000
_EXPLORED = 1_600_000  # numbers in the page, at up to 2.4 bytes each
_LEAST_EACH = 500  # what a window costs in the figures too, counted in such numbers


@dataclasses.dataclass
class OverTime:
    path: Rolling
    other: Rolling | None  # under the scheme to compare with
    stride: int  # one window in so many has bands, and can be explored
    bands: Bands | None
    test: Constancy | None
    lacking: list[str]  # why there are no bands, or no test


def pairs_have_bands(n: int) -> bool:
    return n <= _LARGE


@dataclasses.dataclass(frozen=True)
class Request:
    """What a report was given. The keywords are only those that the user set, as each study has its own defaults."""

    data: Any
    clusters: Any
    options: dict[str, Any]  # for every study
    banding: dict[str, Any]
    windows: dict[str, Any]

    @property
    def asks_for_draws(self) -> bool:
        return bool(self.banding.keys() - {"level", "blocks"})


class Studies:
    """Most of a first report's time is compiling. So all programs begin at once, and each study runs when needed."""

    def __init__(self, request: Request) -> None:
        options = request.options
        whole = options | {"missing": "drop"} if options.get("missing") == "available" else options
        self.result = result = sx.connectedness(request.data, request.clusters, **whole)
        if "clustering" in result.settings:  # found once
            request = dataclasses.replace(request, clusters=result.clusters)
        self._bands = functools.partial(_bands, request, whole, result.count)
        self._dated = dated = _Dated(request, result)
        for study in (self._bands, dated.test, dated.bands, dated.path, dated.other, self.check, self.spread):
            rehearse(study)

    @functools.cached_property
    def bands(self) -> Bands | str:
        """Or why there are none."""
        return self._bands()

    @functools.cached_property
    def over_time(self) -> OverTime | str:
        return self._dated.all(banded=not isinstance(self.bands, str))

    @property
    def _has_optimum(self) -> bool:
        return self.result.settings["method"] == "sco" and len(self.result.cluster_net) > 1

    def spread(self) -> OrderingSpread | None:
        # By position, as a VAR has no names, and in the result's order, so that each cluster keeps its colour.
        names, horizon = labels_of(self.result), self.result.settings["horizon"]
        places = {name: np.flatnonzero(names.membership == number) for number, name in enumerate(names.clusters)}
        return sx.orderings(self.result.var, places, horizon=horizon) if self._has_optimum else None

    def check(self) -> Verification | None:
        return sx.verify(self.result) if self._has_optimum else None


def _bands(request: Request, options: dict[str, Any], n: int) -> Bands | str:
    """The jackknife's, unless an option asks for draws. Where none were asked for and there are none, the reason."""
    if request.asks_for_draws:
        few: dict[str, Any] = {"draws": _FEW_DRAWS} if "window" in options or n > _LARGE else {}
        return sx.bootstrap(request.data, request.clusters, **few | request.banding, **options)
    try:
        return sx.jackknife(request.data, request.clusters, **request.banding, **options)
    except InputError as error:
        if request.banding and "window" not in options:
            raise
        return f"There are no bands. {error}"


class _Dated:
    """The studies by window."""

    def __init__(self, request: Request, result: Connectedness) -> None:
        self.request, self.result, n = request, result, result.count
        options, given = request.options, request.windows
        window = check_integer("window", given.get("window", max(WINDOW, 5 * n)))
        quick = not request.asks_for_draws and "estimator" not in options
        usual = math.ceil((len(request.data) - window) / max(_WINDOWS, _ENTRIES // n**2 if quick else 0))
        step = check_integer("step", given.get("step", max(1, usual)))
        self.options: dict[str, Any] = options | {"window": window, "step": step}
        rows = len(make_sample(request.data, options.get("exog"), options.get("missing"), windowed=True).data)
        self.count = max(1, (rows - window) // step + 1)
        each = max((4 if pairs_have_bands(n) else 2) * n**2 + 15 * (n + len(result.cluster_net)), _LEAST_EACH)
        self.stride = math.ceil(self.count * each / _EXPLORED)

    def _thinned(self, stride: int) -> dict[str, Any]:
        return self.options | {"step": self.options["step"] * stride}

    def path(self) -> Rolling:
        return sx.rolling(self.request.data, self.request.clusters, **self.options)

    def bands(self) -> Bands | str:
        return _bands(self.request, self._thinned(self.stride), self.result.count)

    def test(self) -> Constancy | str:
        own = self._thinned(math.ceil(self.count / (_WINDOWS + 10)))
        own.pop("periods", None)
        own |= {name: value for name, value in self.request.banding.items() if name in ("level", "seed")}
        if own.get("missing") == "available":
            return "There is no test of whether the total changes, as the set of series may change too."
        usual = _FEW_PATH_DRAWS if self.result.count > _LARGE else _PATH_DRAWS
        draws = max(usual, 2 * fewest_draws(own.get("level", Options.level)) + 1)
        try:
            return sx.constancy(self.request.data, self.request.clusters, draws=draws, **own)
        except InputError as error:
            return f"There is no test of whether the total changes. {error}"

    def other(self) -> Rolling | None:
        """Under the generalized scheme; or under SCO, if that is the report's own and there are clusters."""
        data, names, own = self.request.data, labels_of(self.result), self.result.settings["method"]
        apart = ("method", "order", "controls", "periods")
        shared = {key: value for key, value in self.options.items() if key not in apart}
        if own == "generalized":
            groups = {name: list(names.variables[names.membership == k]) for k, name in enumerate(names.clusters)}
            return sx.rolling(data, groups, method="sco", **shared) if len(groups) > 1 else None
        # With one cluster SCO is the generalized scheme, and needs no program of its own.
        method = "sco" if nature(own)[1] == "simultaneous" else "generalized"
        found = sx.rolling(data, [0] * len(names.variables), method=method, **shared)
        labels = dataclasses.replace(labels_of(found), clusters=names.clusters, membership=names.membership)
        return dataclasses.replace(
            found,
            _numbers=Tables(labels, numbers_of(found).values),
            settings=found.settings | {"method": "generalized"},
        )

    def all(self, banded: bool) -> OverTime | str:
        try:
            path = self.path()
        except InputError as error:
            if self.request.windows:
                raise
            return Message("There is no rolling study. ", error.message, " ", Keyword("window"), " sets the length.")
        if path.total.isna().all():
            return "No window could be estimated."
        other, bands, test = self.other(), self.bands() if banded else None, self.test()
        return OverTime(
            path,
            other,
            self.stride,
            bands if isinstance(bands, Bands) else None,
            test if isinstance(test, Constancy) else None,
            [why for why in (bands, test) if isinstance(why, str)],
        )
