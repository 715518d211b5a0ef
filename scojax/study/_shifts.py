"""The dates of lasting shifts, and the levels between them."""

import dataclasses
import itertools
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, held_warnings, warn
from scojax._options import Options
from scojax.batch.paths import Paths, paths_job
from scojax.data.dates import date_text
from scojax.engine.context import serial_blas
from scojax.inference.shifts import best_step, detectable_step, ramps, shift_p_value
from scojax.linalg.rounding import resolution
from scojax.results.measures import numbers_of
from scojax.spec.blocks import rows_for_blocks
from scojax.spec.drawing import make_resampler
from scojax.spec.specification import Specification
from scojax.study._bands import assemble, targets_of
from scojax.study._estimate import measure_sample
from scojax.study.sources.refits import check_refits, refits_job, run_refits, table_of

Entry = tuple[str, tuple[int, ...]]  # a measure, and the place of one number in it


def paths_of(spec: Specification, entry: Entry, settings: dict[str, Any]) -> Paths:
    """Those of the sample's own constant VAR."""
    resampler = make_resampler(spec.fitter, len(spec.sample.data), "block", settings["block_length"])
    return Paths(spec.fitter, spec.pipeline, resampler, settings["seed"], spec.labels.members, entry[1], entry[0])


def spell_length(window: int, rows: int) -> int:
    """Blocks so long that real spells of volatility do not pass for shifts; see docs/coverage.md."""
    return max(1, min(window // 3, rows // 8))


def shortest_stretch(spec: Specification) -> int:
    """A level must last so many rows to count, and to be fitted."""
    least, rows = max(spec.rows // 2, rows_for_blocks(spec.fitter, Options.blocks)), len(spec.sample.data)
    if rows < (needed := 2 * least):
        raise InputError(
            f"A shift needs a VAR on each side, which takes {needed} rows, and there are {rows}. Lower lags, leave "
            "series out, or shorten the window.",
            rows=rows,
            needed=needed,
        )
    return least


def _stretch(spec: Specification, rows: slice) -> Specification:
    """As a whole sample, without the exogenous series that add nothing in it."""
    sample, layout = spec.sample.take(rows), spec.fitter.layout
    exog = sample.data[layout.lags :, layout.variables :]
    useful = np.flatnonzero(np.ptp(exog, axis=0) if layout.constant else np.abs(exog).max(axis=0))
    data = sample.data[:, np.append(np.arange(layout.variables), layout.variables + useful)]
    sample = dataclasses.replace(sample, data=data, exog=[sample.exog[place] for place in useful])
    fitter = dataclasses.replace(spec.fitter, layout=dataclasses.replace(layout, exog=len(useful)))
    return dataclasses.replace(spec, sample=sample, fitter=fitter, windows=None, earlier=None)


def _level(spec: Specification, rows: slice, entry: Entry) -> float:
    """The jackknife's corrected estimate in these rows."""
    stretch = _stretch(spec, rows)
    job = refits_job(stretch, table_of(stretch), Options.blocks, room=len(spec.sample.data))
    try:
        with held_warnings():  # about a sample that the user never sees
            estimate, refits = measure_sample(stretch), run_refits(stretch, job, Options.blocks, spec.running.alone())
            check_refits(refits, np.True_, Options.blocks)
    except InputError as error:
        first, last = map(date_text, stretch.sample.dates[[0, -1]])
        warn(f"The level from {first} to {last} is NaN. ", error.message)
        return np.nan
    bands = assemble(estimate, refits.banded(Options.level, targets_of(estimate)), {})
    return float(numbers_of(bands.corrected).entry(*entry))


@dataclasses.dataclass(frozen=True)
class Search:
    """For the shifts of a path, whose untested windows are NaN. A stretch runs from the row `first` up to `end`."""

    spec: Specification
    entry: Entry
    settings: dict[str, Any]
    path: np.ndarray

    @property
    def _starts(self) -> np.ndarray:
        return self.spec.each_fit.starts(self.spec.sample)

    @property
    def _usable(self) -> int:
        return self.spec.rows - self.spec.fitter.layout.lags

    def _inside(self, first: int, end: int) -> np.ndarray:
        return (self._starts >= first) & (self._starts + self.spec.rows <= end)

    def p_value(self, path: np.ndarray, drawn: np.ndarray) -> float:
        return shift_p_value(path, drawn, 100 * resolution(drawn.dtype))

    def detectable(self, drawn: np.ndarray) -> float:
        known, middle = np.isfinite(self.path), np.array([len(self.spec.sample.data) // 2])
        return detectable_step(
            drawn[:, known], ramps(self._starts[known], self._usable, middle), self.settings["level"]
        )

    def _further_p_value(self, first: int, end: int, size: float) -> float:
        """Against paths from the stretch's own VAR, as the whole sample's mix its levels. One, if above `size`."""
        path, draws = self.path[self._inside(first, end)], self.settings["draws"]
        allowed = size * (draws + 1) + 1e-9  # paths as extreme, with the stretch's own
        if allowed < 1 or np.isfinite(path).sum() < 2 or end - first < 2 * shortest_stretch(self.spec):
            return 1.0
        stretch, runner = _stretch(self.spec, slice(first, end)), self.spec.running.alone()
        length = max(1, min(self.settings["block_length"], (end - first) // 4))
        given = (
            stretch.sample.data,
            *self.spec.each_fit,
            paths_of(stretch, self.entry, self.settings | {"block_length": length}),
        )
        # Most stretches have no shift, which the first few draws settle.
        for count in sorted({min(4 * int(allowed), draws), draws}):
            drawn = 100 * runner.run(paths_job(*given, count, runner.dtype, len(self.spec.sample.data)))["paths"]
            drawn = drawn[2 * np.isfinite(drawn[:, : len(path)]).sum(axis=1) > len(path), : len(path)]
            if (p_value := self.p_value(path, drawn)) * (len(drawn) + 1) > allowed:
                return 1.0
        return p_value

    def _rows(self, first: int, end: int, p_value: float, size: float) -> list[tuple[int, float]]:
        """The first row after each shift, and its p-value. The two sides of one share the `size` of a further test."""
        if p_value > size + 1e-9:
            return []
        inside, least, lags = self._inside(first, end), shortest_stretch(self.spec), self.spec.fitter.layout.lags
        with serial_blas:
            row = best_step(self.path[inside], self._starts[inside] + lags, self._usable, first + least, end - least)
        early, late = (
            self._rows(*side, self._further_p_value(*side, size / 2), size / 2) for side in ((first, row), (row, end))
        )
        return [*early, (row, p_value), *late]

    def shifts(self, p_value: float) -> pd.DataFrame:
        """Given the p-value of the whole path."""
        found = self._rows(0, len(self.spec.sample.data), p_value, 1 - self.settings["level"])
        rows, p_values = [row for row, _ in found], np.array([each for _, each in found])
        stretches = itertools.pairwise([0, *rows, None] if rows else [])
        levels = np.array([_level(self.spec, slice(*ends), self.entry) for ends in stretches])
        columns = {
            "date": self.spec.sample.dates[rows],
            "before": levels[:-1],
            "after": levels[1:],
            "p_value": p_values,
        }
        return pd.DataFrame(columns).rename_axis("shift")
