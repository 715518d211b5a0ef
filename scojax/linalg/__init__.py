"""Square roots of symmetric positive definite matrices, with derivatives that are finite everywhere."""

from scojax.linalg.roots import inv_sqrtm, sqrtm

__all__ = ["inv_sqrtm", "sqrtm"]
