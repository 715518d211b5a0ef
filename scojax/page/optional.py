"""Studies that a report can do without. Each is begun early, so that all compile side by side."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

from scojax._errors import InputError, Message
from scojax.batch.functions import Table
from scojax.page.request import MANY, Request
from scojax.results.bands import Bands
from scojax.results.measures import Measures
from scojax.spec.blocks import jackknife_settings
from scojax.spec.drawing import band_settings
from scojax.spec.specification import Specification
from scojax.study._estimate import begin_bands
from scojax.study.bootstrap import begin_bootstrap
from scojax.study.sources.fits import fits_of
from scojax.study.sources.refits import table_of

Found = TypeVar("Found")
FEW_DRAWS = 200
VAST = 120  # series, beyond which a page has no table of all pairs, and no bands for responses


def or_reason(begin: Callable[[], Callable[..., Found]], opening: str) -> Callable[..., Found | str]:
    """Finishing the study gives its result, or why there is none."""
    try:
        finish = begin()
    except InputError as error:
        reason = Message(f"{opening} ", error.message)
        return lambda *_: reason

    def result(*arguments: Any) -> Found | str:
        try:
            return finish(*arguments)
        except InputError as error:
            return Message(f"{opening} ", error.message)

    return result


def begin_any_bands(spec: Specification, request: Request) -> Callable[[Measures], Bands | str]:
    """The jackknife's, unless an option asks for draws. Those that were asked for must succeed."""
    options, n = request.options, len(spec.labels.variables)
    if request.asks_for_draws:
        if "draws" not in request.given and (spec.windows or n > MANY):
            options = dataclasses.replace(options, draws=FEW_DRAWS)
        return begin_bootstrap(spec, band_settings(options))
    settings, table = jackknife_settings(options), table_of(spec) if n <= VAST else Table(spec.pipeline)

    def begin() -> Callable[[Measures], Bands]:
        source = fits_of(spec).jackknife(settings["blocks"], settings["level"])
        return begin_bands(source, spec.running.runner(), settings, table)

    if request.asks_for_bands and spec.windows is None:
        return begin()
    return or_reason(begin, "There are no bands." if spec.windows is None else "The windows have no bands.")
