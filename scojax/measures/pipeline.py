"""The whole way from one model to its table. Every study is a batch of this."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from scojax._errors import InputError, Keyword
from scojax._tree import Node, static
from scojax.identification.identify import apply_scheme
from scojax.identification.orderings import Orderings
from scojax.identification.scheme import Scheme
from scojax.linalg.basics import correlation_and_scale
from scojax.measures.accumulate import accumulated
from scojax.measures.frequency import band_energy, band_names
from scojax.measures.joint import joint_layers
from scojax.measures.layers import Layers
from scojax.measures.own_method import own_impact, traced_method
from scojax.measures.shares import energy, row_shares
from scojax.var.model import VAR, propagate

ORDERINGS_AT_ONCE = 48


class Pipeline(Node):
    """VAR → identification → responses → shares. With `Orderings`, the tables are averaged over them."""

    scheme: Scheme | Orderings
    horizon: int = static()
    periods: tuple[float, ...] = static(default=())

    def traced_for(self, lags: int, n: int) -> "Pipeline":
        """With a user's function, if there is one, fixed as it is now."""
        if self.users_function is None:
            return self
        scheme = dataclasses.replace(cast(Scheme, self.scheme), function=traced_method(self.users_function, lags, n))
        return dataclasses.replace(self, scheme=scheme)

    @property
    def users_function(self) -> Callable[[VAR], Array] | None:
        return self.scheme.function if isinstance(self.scheme, Scheme) else None

    @property
    def layers(self) -> Layers:
        return Layers(len(band_names(self.periods)), self._kernel == "joint")

    @property
    def _kernel(self) -> str | None:
        return self.scheme.kernel if isinstance(self.scheme, Scheme) else None

    @property
    def identifies(self) -> bool:
        """Whether there is one `Identification`."""
        return self._kernel not in (None, "joint", "diagonal", "function")

    @property
    def factors_sigma(self) -> bool:
        """Whether a sigma that is not positive definite gives NaN."""
        return self._kernel not in ("diagonal", "function")

    @property
    def has_responses(self) -> bool:
        return self._kernel not in (None, "joint")

    @property
    def steps(self) -> int | Int[Array, ""]:
        return self.horizon

    def responses(self, var: VAR, scheme: Scheme) -> Float[Array, "horizon n n"]:
        return propagate(var.coefs, self.impact(var, scheme), self.horizon)

    def tables(self, var: VAR) -> Float[Array, "layers n n"]:
        return (
            joint_layers(var, self.steps)
            if self.layers.joint
            else self.layers.complete(self._mean_shares(var), len(var.sigma))
        )

    def outcome(self, var: VAR, responses: bool) -> dict[str, Array]:
        """The `tables` and, if wanted and there is one set of shocks, the `responses`, from one recursion."""
        if not (responses and self.has_responses):
            return {"tables": self.tables(var)}
        assert isinstance(self.scheme, Scheme)
        found = self.responses(var, self.scheme)
        return {"tables": self.layers.complete(_shares(self._energies(found)), len(var.sigma)), "responses": found}

    def _energies(self, responses: Float[Array, "horizon n n"]) -> Float[Array, "parts n n"]:
        whole = energy(responses)[None]
        return jnp.concatenate([whole, band_energy(responses, self.periods)]) if self.periods else whole

    def _mean_shares(self, var: VAR) -> Float[Array, "parts n n"]:
        if isinstance(self.scheme, Scheme):
            return _shares(self._parts(var, self.scheme))
        tables_of, orderings = self.by_ordering(var, self.scheme)
        batches = orderings.reshape(-1, math.gcd(len(orderings), ORDERINGS_AT_ONCE), orderings.shape[1])
        total, _ = lax.scan(
            lambda total, batch: (total + jnp.sum(jax.vmap(tables_of)(batch), axis=0), None),
            jnp.zeros((1 + self.layers.bands, *var.sigma.shape), var.sigma.dtype),
            batches,
        )
        return total / len(orderings)

    def by_ordering(self, var: VAR, orderings: Orderings) -> tuple[Callable[[Array], Array], Array]:
        """A function, and an array whose rows it turns into the tables of each ordering."""

        def run(ranks: Array) -> Array:
            return self._parts(var, Scheme(ranks, "sequential"))

        if orderings.lookup is None:
            return lambda ranks: _shares(run(ranks)), jnp.asarray(orderings.ranks)
        by_source = jnp.moveaxis(lax.map(run, orderings.ranks, batch_size=ORDERINGS_AT_ONCE), -1, 1)
        sources = jnp.arange(len(var.sigma))
        return lambda runs: _shares(jnp.moveaxis(by_source[runs, sources], 0, -1)), jnp.asarray(orderings.lookup)

    def _parts(self, var: VAR, scheme: Scheme) -> Float[Array, "parts n n"]:
        if self.periods:
            return self._energies(self.responses(var, scheme))
        return accumulated(jnp.square, var.coefs, self.impact(var, scheme), self.steps)[None]

    def impact(self, var: VAR, scheme: Scheme) -> Float[Array, "n n"]:
        if scheme.function is not None:
            return own_impact(scheme.function, var)
        if scheme.kernel == "diagonal":
            return jnp.diag(correlation_and_scale(var.sigma)[1])
        return apply_scheme(var.sigma, scheme).impact


def _shares(parts: Float[Array, "parts n n"]) -> Float[Array, "parts n n"]:
    return row_shares(parts, parts[:1])


def check_frequency_bands(method: str, periods: Any) -> None:
    if method == "joint" and periods is not None:
        raise InputError(
            "Joint shares are no sums of squared responses, so they have no frequency bands. Leave ",
            Keyword("periods"),
            " out.",
        )
