"""What float32 costs in accuracy: python -m benchmarks.precision"""

import jax
import numpy as np
from scipy.stats import ortho_group

import scojax as sx
from benchmarks.common import available, load, markdown, publish

STUDIES = {"euro": (2, 200, 1), "dy2012": (4, 200, 1), "dy2009": (2, 200, 1), "banks": (1, 500, 10)}


def study_row(name: str, lags: int, window: int, step: int) -> dict[str, str]:
    single, double = (
        sx.rolling(*load(name), lags=lags, window=window, step=step, dtype=dtype) for dtype in ("float32", "float64")
    )
    errors = (single.pairwise - double.pairwise).abs().to_numpy()
    return {
        "Rolling study": name,
        "Windows lost": f"{(single.status != double.status).sum()}",
        "Largest error in `total`": f"{(single.total - double.total).abs().max():.0e}",
        "In `pairwise`": f"{np.nanmax(errors):.0e}",
    }


def array_row(condition: float) -> dict[str, str]:
    rotations = ortho_group.rvs(19, 20, random_state=0)
    sigmas, clusters = rotations * np.geomspace(1, condition, 19) @ rotations.mT, np.arange(19) % 3
    functions = {
        "`sqrtm`": sx.linalg.sqrtm,
        "`impact`": lambda sigma: sx.identify(sigma, clusters).impact,
        "`q_inv`": lambda sigma: sx.identify(sigma, clusters).q_inv,
        "Gradient of `objective`": jax.grad(lambda sigma: sx.identify(sigma, clusters).objective),
    }
    found = {"Condition number": f"{condition:.0e}"}
    for name, function in functions.items():
        single, double = (np.asarray(jax.vmap(function)(sigmas.astype(dtype))) for dtype in ("float32", "float64"))
        found[name] = f"{(abs(single - double).max(axis=(1, 2)) / abs(double).max(axis=(1, 2))).max():.0e}"
    return found


if __name__ == "__main__":
    with jax.enable_x64(True):
        arrays = markdown([array_row(condition) for condition in (1e1, 1e3, 1e5)])
    studies = markdown([study_row(name, *settings) for name, settings in STUDIES.items() if available(name)])
    print(arrays)
    publish("performance.md", "precision", studies)
