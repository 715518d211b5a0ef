"""The studies behind a report."""

import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import scojax as sx
from scojax._errors import InputError, Keyword, Message, check_integer
from scojax._options import WINDOW, Options
from scojax.inference.envelope import fewest_draws
from scojax.results.bands import Bands
from scojax.results.connectedness import Connectedness
from scojax.results.constancy import Constancy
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


@dataclasses.dataclass
class Studies:
    result: Connectedness
    bands: Bands | str  # or why there are none
    over_time: OverTime | str
    spread: OrderingSpread | None
    check: Verification | None


def pairs_have_bands(n: int) -> bool:
    return n <= _LARGE


def run_studies(
    data: Any, clusters: Any, options: dict[str, Any], banding: dict[str, Any], windows: dict[str, Any]
) -> Studies:
    whole = options | {"missing": "drop"} if options.get("missing") == "available" else options
    result = sx.connectedness(data, clusters, **whole)
    with ThreadPoolExecutor(1) as pool:  # most of the time is compiling, which leaves a core free
        identification = pool.submit(_identification, result)
        bands = _bands(data, clusters, banding, whole, result.count)
        over_time = _over_time(data, clusters, options, windows, None if isinstance(bands, str) else banding, result)
        return Studies(result, bands, over_time, *identification.result())


def _identification(result: Connectedness) -> tuple[OrderingSpread | None, Verification | None]:
    if result.settings["method"] != "sco" or len(result.cluster_net) < 2:
        return None, None
    # By position, as a VAR has no names, and in the result's order, so that each cluster keeps its colour.
    names = result._labels
    places = {name: np.flatnonzero(names.membership == number) for number, name in enumerate(names.clusters)}
    spread = sx.orderings(result.var, places, horizon=result.settings["horizon"])
    return spread, sx.verify(result)


def _bands(data: Any, clusters: Any, banding: dict[str, Any], options: dict[str, Any], n: int) -> Bands | str:
    """The jackknife's, unless an option asks for draws. Where none were asked for and there are none, the reason."""
    if banding.keys() - {"level", "blocks"}:
        few: dict[str, Any] = {"draws": _FEW_DRAWS} if "window" in options or n > _LARGE else {}
        return sx.bootstrap(data, clusters, **few | banding, **options)
    try:
        return sx.jackknife(data, clusters, **banding, **options)
    except InputError as error:
        if banding and "window" not in options:
            raise
        return f"There are no bands. {error}"


def _over_time(
    data: Any,
    clusters: Any,
    options: dict[str, Any],
    given: dict[str, Any],
    banding: dict[str, Any] | None,
    result: Connectedness,
) -> OverTime | str:
    n, drawn = result.count, bool((banding or {}).keys() - {"level", "blocks"})
    window = check_integer("window", given.get("window", max(WINDOW, 5 * n)))
    quick = not drawn and "estimator" not in options
    step = given.get("step", max(1, math.ceil((len(data) - window) / max(_WINDOWS, _ENTRIES // n**2 if quick else 0))))
    options = options | {"window": window, "step": step}
    try:
        path = sx.rolling(data, clusters, **options)
    except InputError as error:
        if given:
            raise
        return Message("There is no rolling study. ", error.message, " ", Keyword("window"), " sets the length.")
    if path.total.isna().all():
        return "No window could be estimated."
    count, entities = len(path.total), n + len(result.cluster_net)
    each = max((4 if pairs_have_bands(n) else 2) * n**2 + 15 * entities, _LEAST_EACH)
    stride = math.ceil(count * each / _EXPLORED)
    bands = None if banding is None else _bands(data, clusters, banding, options | {"step": step * stride}, n)
    test = _constancy(data, clusters, options | {"step": step * math.ceil(count / (_WINDOWS + 10))}, banding, n)
    return OverTime(
        path,
        _under_the_other_scheme(data, options, result),
        stride,
        bands if isinstance(bands, Bands) else None,
        test if isinstance(test, Constancy) else None,
        [why for why in (bands, test) if isinstance(why, str)],
    )


def _constancy(
    data: Any, clusters: Any, options: dict[str, Any], banding: dict[str, Any] | None, n: int
) -> Constancy | str:
    own = {name: value for name, value in options.items() if name != "periods"}
    own |= {name: value for name, value in (banding or {}).items() if name in ("level", "seed")}
    if own.get("missing") == "available":
        return "There is no test of whether the total changes, as the set of series may change too."
    draws = max(_FEW_PATH_DRAWS if n > _LARGE else _PATH_DRAWS, 2 * fewest_draws(own.get("level", Options.level)) + 1)
    try:
        return sx.constancy(data, clusters, draws=draws, **own)
    except InputError as error:
        return f"There is no test of whether the total changes. {error}"


def _under_the_other_scheme(data: Any, options: dict[str, Any], result: Connectedness) -> Rolling | None:
    """The generalized one; or SCO, if that is the report's own and there are clusters."""
    method = "sco" if result.settings["method"] == "generalized" else "generalized"
    if method == "sco" and len(result.cluster_net) < 2:
        return None
    names = result._labels
    clusters = {name: list(names.variables[names.membership == number]) for number, name in enumerate(names.clusters)}
    shared = {name: value for name, value in options.items() if name not in ("order", "controls", "periods")}
    shared["method"] = method
    return sx.rolling(data, clusters, **shared)
