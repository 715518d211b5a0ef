"""Opening a study's checkpoint. No other file knows what earlier releases wrote; see docs/formats.md."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Bool

from scojax._errors import InputError
from scojax.batch.blocks import CUMULATIVE
from scojax.batch.stack import window_view
from scojax.batch.windows import job_name
from scojax.engine.checkpoint import REPEAT, VERSION, Checkpoint, check_identity, read_manifest
from scojax.engine.job import Arrays, Rows
from scojax.measures.flat import usual_entries
from scojax.spec.specification import Specification

_PROBE_EVERY = 32  # chunks


def open_checkpoint(
    folder: Path, identity: dict[str, Any], specs: Sequence[Specification], settings: dict[str, Any]
) -> Checkpoint:
    version, found = read_manifest(folder, identity)
    if version == VERSION:
        check_identity(folder, found, identity)
        return _Version2(folder, identity, specs[0])
    if version != 1:
        raise InputError(f"The checkpoint in {folder} has format {version}, not {VERSION}. Upgrade scojax.")
    shown = _shown_by_version_1(specs, settings)
    check_identity(folder, found, json.loads(json.dumps({name: shown.get(name) for name in found}, default=str)))
    return _Version1(folder, identity, specs[0])


def _shown_by_version_1(specs: Sequence[Specification], settings: dict[str, Any]) -> dict[str, Any]:
    """The settings by which it knew a study. They can miss a difference."""
    shown = specs[0].settings | specs[0].batch_settings | settings
    if shown.get("interval") == "robust":  # its draws are those of the default that version 1 had
        shown["interval"] = "double"
    shown["clusters"] = specs[0].labels.membership.tolist()
    shown["data"] = [hashlib.sha256(spec.sample.data.astype("<f8").tobytes()).hexdigest() for spec in specs]
    return shown


class _Version2(Checkpoint):
    """Jobs that earlier releases got wrong have new names on disk, so that their old chunks are passed over."""

    def __init__(self, folder: Path, identity: dict[str, Any], spec: Specification) -> None:
        super().__init__(folder, identity)
        self._spec = spec

    def _stored_as(self, job: str) -> str:
        spec = self._spec
        within_bands = (
            job.startswith(("windows-blocks", "windows-bands")) and spec.live is not None and spec.labels.frequencies
        )
        untested_windows = job == "draws-paths" and spec.fitter.layout.exog
        return f"{job}-2" if within_bands or untested_windows or job == "windows-blocks" else job  # the last is R²'s

    def save(self, job: str, first: int, arrays: Arrays) -> None:
        super().save(self._stored_as(job), first, arrays)

    def restore(self, job: str, rows: Rows, compute: Callable[[int], Arrays]) -> None:
        if not self._spec.fitter.can.moments and job == job_name("windows", np.arange(len(rows.done))):
            self._restore_by_set(rows)
        for first, arrays in self._sealed_chunks(self._stored_as(job)):
            if CUMULATIVE in rows.arrays:  # older chunks lack it
                arrays = {CUMULATIVE: np.nan * arrays["responses std_error"]} | arrays
            if rows.fits(first, arrays):
                rows.add(first, arrays)

    def _restore_by_set(self, rows: Rows) -> None:
        """Iterative estimators once had a job for each set of columns, whose tables held only its series."""
        spec, layout = self._spec, self._spec.fitter.layout
        exog = window_view(spec.sample.data, *spec.each_fit)[:, layout.lags :, layout.variables :]
        moves = np.ptp(exog, axis=1) > 0 if layout.constant else exog.any(axis=1)
        live = np.ones((len(exog), layout.variables), bool) if spec.live is None else spec.live
        present, hopeful = np.hstack([live, moves]), ~spec.causes.failed
        if present.all():
            return
        for columns in np.unique(present[hopeful], axis=0):
            windows, series = np.flatnonzero((present == columns).all(axis=1) & hopeful), columns[: layout.variables]
            pairs = np.outer(series, series)
            for first, arrays in self._sealed_chunks(job_name("windows", windows)):
                some = windows[first:][: len(arrays["status"])]
                for name, values in arrays.items():
                    whole = np.zeros_like(rows.arrays[name][some])
                    if values.ndim > 2:
                        whole[..., pairs] = values.reshape(*values.shape[:-2], -1)
                    rows.arrays[name][some] = whole if values.ndim > 2 else values
                rows.done[some] = True


class _Version1(Checkpoint):
    """Its chunks have no seal, no sigma, and bands of the usual measures only. What they lack is NaN."""

    def __init__(self, folder: Path, identity: dict[str, Any], spec: Specification) -> None:
        super().__init__(folder, identity)
        self._usual = usual_entries(spec.labels.members)

    def restore(self, job: str, rows: Rows, compute: Callable[[int], Arrays]) -> None:
        unsealed = np.zeros_like(rows.done)
        for first, arrays, seal in self._chunks(job):
            if seal and seal != self._seal(job, first, arrays):
                continue
            if rows.fits(first, whole := self._widened(job, arrays, rows)):
                unsealed[first : first + rows.add(first, whole)] = not seal
        if unsealed.any():
            self._confirm(rows, unsealed, lambda first: self._narrowed(job, compute(first)))

    def _widened(self, job: str, arrays: Arrays, rows: Rows) -> Arrays:
        whole = dict(arrays)
        if "sigma" in rows.arrays and "status" in arrays and "sigma" not in arrays:
            whole["sigma"] = np.full((np.size(arrays["status"]), *rows.arrays["sigma"].shape[1:]), np.nan)
        for name, values in arrays.items():
            if job == "windows-bands" and name in rows.arrays and values.ndim == 3 and values.shape[-1] == self._usual:
                lacking = rows.arrays[name].shape[-1] - self._usual
                whole[name] = np.pad(values, ((0, 0), (0, 0), (0, lacking)), constant_values=np.nan)
        return whole

    def _narrowed(self, job: str, arrays: Arrays) -> Arrays:
        kept = {name: values for name, values in arrays.items() if name != "sigma"}
        if job != "windows-bands":
            return kept
        return {name: values[..., : self._usual] if values.ndim == 3 else values for name, values in kept.items()}

    def _confirm(self, rows: Rows, unsealed: Bool[np.ndarray, " items"], compute: Callable[[int], Arrays]) -> None:
        """The chunks do not say whose they are, so some are computed again."""
        telling = unsealed.copy()  # NaN would agree with the NaN of any study
        for name in rows.arrays.keys() - {"sigma"}:
            telling[unsealed] &= np.isfinite(rows.arrays[name][unsealed].reshape(unsealed.sum(), -1)).any(axis=1)
        if not telling.any():
            rows.done[unsealed] = False
        while telling.any():
            first = int(telling.argmax())
            for name, fresh in compute(first).items():
                stored = rows.arrays[name][first:][tuple(map(slice, fresh.shape))]
                compared = unsealed[first:][: len(stored)]
                close = np.finfo(fresh.dtype).eps ** 0.4 if fresh.dtype.kind == "f" else 0
                if not np.allclose(stored[compared], fresh[: len(stored)][compared], close, close, equal_nan=True):
                    text = f"The checkpoint in {self.folder} is of other data or settings: computed again, a chunk "
                    raise InputError(f"{text}has other numbers. {REPEAT}")
            telling[: first + _PROBE_EVERY * len(fresh)] = False
