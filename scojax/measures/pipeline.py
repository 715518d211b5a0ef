"""The whole way from one model to its table. Every study is a batch of this."""

import equinox as eqx
from jaxtyping import Array, Float

from scojax.identification.identify import apply_scheme
from scojax.identification.scheme import Scheme
from scojax.measures.shares import energy, row_shares
from scojax.var.model import VAR, propagate


class Pipeline(eqx.Module):
    """VAR → identification → responses → shares."""

    scheme: Scheme
    horizon: int = eqx.field(static=True)

    @property
    def layers(self) -> int:
        """How many tables a model gives."""
        return 1

    def working_numbers(self, variables: int, lags: int) -> int:
        """About how many numbers one model needs at once."""
        return (self.horizon + 3 * lags + 8) * variables**2

    def responses(self, var: VAR) -> Float[Array, "horizon n n"]:
        return propagate(var.coefs, apply_scheme(var.sigma, self.scheme).impact, self.horizon)

    def tables(self, var: VAR) -> Float[Array, "layers n n"]:
        return row_shares(energy(self.responses(var)))[None]
