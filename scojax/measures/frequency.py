"""Connectedness by frequency (Baruník and Křehlík 2018)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._errors import InputError, Keyword, Message, check_number, listed, warn
from scojax._options import check_horizon
from scojax.linalg.basics import matmul

_LONGEST = 10**6
_ABOVE_PI = 3.2  # R's top bound lies a little above π
_FEW = 3  # frequencies in a band


def _weights(periods: tuple[float, ...], horizon: int) -> Float[np.ndarray, "bands frequencies"]:
    """How often each frequency of a real transform counts in each band: all but the two ends stand for a pair."""
    k = np.arange(horizon // 2 + 1)
    band = (horizon > np.outer(periods, k)).sum(axis=0)  # its period is horizon / k
    return (band == np.arange(len(periods) + 1)[:, None]) * np.where((k == 0) | (2 * k == horizon), 1, 2)


def band_energy(responses: Float[Array, "horizon n n"], periods: tuple[float, ...]) -> Float[Array, "bands n n"]:
    """The squared moduli of the responses' Fourier transform, summed in each band. They add up to `energy`."""
    horizon, n, _ = responses.shape
    spectrum = jnp.fft.rfft(responses.reshape(horizon, -1), axis=0)
    weights = jnp.asarray(_weights(periods, horizon) / horizon, responses.dtype)
    return matmul(weights, spectrum.real**2 + spectrum.imag**2).reshape(-1, n, n)


def within_band(tables: Float[Any, "*batch bands n n"], count: Any) -> Float[Any, "*batch bands n n"]:
    """Each band's table as if the band held all the variance: its `count` rows add up to one on average."""
    xp, sums = tables.__array_namespace__(), tables.sum(axis=(-2, -1), keepdims=True)
    return tables * (count / xp.where(sums == 0, xp.nan, sums))


def band_names(periods: tuple[float, ...]) -> tuple[str, ...]:
    if not periods:
        return ()
    between = (f"periods {low:g} to {high:g}" for low, high in itertools.pairwise(periods))
    return (f"periods up to {periods[0]:g}", *between, f"periods over {periods[-1]:g}")


def _empty_band(periods: tuple[float, ...], horizon: int) -> int | None:
    # A band's lowest frequency is the first whose period is short enough. The last band has frequency zero.
    lowest = [math.ceil(horizon / period) for period in periods]
    ends = [horizon // 2 + 1, *lowest]
    return next((band for band, k in enumerate(lowest) if k >= ends[band]), None)


def _coarse_bands(periods: tuple[float, ...], horizon: int) -> np.ndarray:
    return np.flatnonzero(np.count_nonzero(_weights(periods, horizon), axis=1) < _FEW)


def periods_from_radians(cuts: Sequence[float] | float, horizon: int) -> tuple[float, ...]:
    """The `periods` that give the frequency bands of the R packages. Their cut at π / 5 is a period of about ten.

    Args:
        cuts: R's `partition`, in radians, with or without its ends at π and 0.
        horizon: the study's, which is frequencyConnectedness' `n.ahead` + 1.

    >>> import math, scojax as sx
    >>> [round(period, 2) for period in sx.periods_from_radians([math.pi / 5, math.pi / 20], 101)]
    [10.63, 40.4]
    """
    horizon, given = check_horizon(horizon), np.ravel(np.array(cuts, object)).tolist()
    checked = [check_number("Each cut, in radians,", cut, 0, _ABOVE_PI, "[]") for cut in given]
    if not (inner := sorted((cut for cut in checked if 0 < cut < math.pi), reverse=True)):
        raise InputError("No cut lies between 0 and π. Give one, such as π / 5.")
    # R gives index k the frequency π k / ⌊H / 2⌋, and a band begins with the least at or above its cut.
    firsts = [max(1, math.ceil(cut / math.pi * (horizon // 2) - 1e-9)) for cut in inner]
    if len(set(firsts)) < len(firsts) or horizon < 2:
        raise InputError(f"With a horizon of {horizon}, no frequency falls between two of these cuts. Raise it.")
    return tuple(horizon / (first - 0.5) for first in firsts)


def check_periods(periods: Any, horizon: int) -> tuple[float, ...]:
    if periods is None:
        return ()
    given = list(periods) if isinstance(periods, list | tuple | np.ndarray) else [periods]
    checked = tuple(check_number("Each of periods", period, 2, _LONGEST, "[") for period in given)
    if not checked or list(checked) != sorted(set(checked)):
        raise InputError(f"periods must rise from short to long, as in (5, 22), not {periods!r}.")
    if (empty := _empty_band(checked, horizon)) is not None:
        needed = next((h for h in range(horizon, _LONGEST) if _empty_band(checked, h) is None), None)
        remedy = Message("Use ", Keyword("horizon", needed), ", or wider bands.") if needed else "Use wider bands."
        raise InputError(
            f"With a horizon of {horizon}, no frequency falls in {band_names(checked)[empty]}. ", remedy, needed=needed
        )
    if len(coarse := _coarse_bands(checked, horizon)):
        # Three frequencies fit into any band that is three steps wide.
        enough = math.ceil(_FEW / np.min(-np.diff([0.5, *1 / np.array(checked), 0]).clip(max=-1e-6)))
        warn(
            f"With a horizon of {horizon}, only one or two frequencies fall in "
            f"{listed(band_names(checked)[band] for band in coarse)}, so the split between bands is coarse and moves "
            "with the horizon. Use ",
            Keyword("horizon", max(100, enough)),
            " or more.",
        )
    return checked
