"""Independent evidence that the closed form is the global maximum."""

import functools
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import optax
import pandas as pd

from scojax._errors import InputError, Keyword, check_integer
from scojax._options import MOST_STARTS, MOST_STEPS, Options
from scojax.data.clusters import cluster_labels
from scojax.engine import memory
from scojax.engine.compiler import Effort
from scojax.engine.context import serial_blas
from scojax.engine.programs import Call
from scojax.identification.ascent import STATIONARY, Problem, ascend
from scojax.identification.certificate import certificate, conditions
from scojax.identification.identify import Identification, apply_scheme, checked_arguments
from scojax.identification.scheme import nature, partition_of
from scojax.linalg.basics import as_square, correlation_and_scale
from scojax.results.connectedness import Connectedness
from scojax.results.verification import Verification
from scojax.spec.analysis import found_clusters
from scojax.spec.models import check_covariance
from scojax.study._front import study

_REMEDY = "Lower max_steps or starts."


@study
def verify(
    sigma: Any,
    clusters: Any = None,
    *,
    starts: int = Options.starts,
    seed: int = Options.seed,
    optimizer: optax.GradientTransformation | None = None,
    max_steps: int = Options.max_steps,
    candidate: Any = None,
    shock_scale: Any = "residual",
    target: Any = None,
) -> Verification:
    """Maximise the paper's criterion by gradient ascent, and certify the closed form.

    Args:
        sigma: a residual covariance matrix, or a result of `connectedness`, which brings its clusters.
        optimizer: any Optax optimizer; by default Nesterov momentum. It minimises minus the criterion,
            divided by a bound on its curvature. Newton steps then polish the starts that came close.
        candidate: a matrix X to certify in place of the closed form.
        shock_scale: as in `identify`. With `target`, it fixes the Omega that X Sigma Xᵀ must equal.
        target: as in `identify`.

    >>> import scojax as sx
    >>> sx.verify([[1.0, 0.5, 0.2], [0.5, 1.0, 0.3], [0.2, 0.3, 1.0]], ["a", "a", "b"]).certified
    True
    """
    starts, seed = check_integer("starts", starts, 2, MOST_STARTS), check_integer("seed", seed, 0)
    max_steps = check_integer("max_steps", max_steps, most=MOST_STEPS)
    if not isinstance(optimizer, optax.GradientTransformation | None):
        raise InputError(f"optimizer must be an Optax optimizer, such as optax.adam(0.01), not {optimizer!r}.")
    if optimizer is not None:  # new functions, so that what they read is traced as it is now
        extended = optax.with_extra_args_support(optimizer)
        optimizer = optax.GradientTransformationExtraArgs(*map(functools.partial, extended))
    options = Options(clusters=clusters, starts=starts, seed=seed, max_steps=max_steps)
    return begin_verify(sigma, options, optimizer, candidate, shock_scale, target)()


def begin_verify(
    given: Any,
    options: Options,
    optimizer: optax.GradientTransformation | None = None,
    candidate: Any = None,
    shock_scale: Any = "residual",
    target: Any = None,
) -> Callable[[], Verification]:
    """Begin to compile the study. Gives the function that runs it."""
    starts, seed, max_steps = options.starts, options.seed, options.max_steps
    sigma, partition, variables = _problem_given(given, options.clusters)
    candidate, shock_scale, target = (_by_label(each, variables) for each in (candidate, shock_scale, target))
    closed_form = Call(apply_scheme, *checked_arguments(sigma, partition, "sco", None, shock_scale, target))
    memory.require(3 * starts * sigma.nbytes, _REMEDY)
    signs = np.resize([1, -1], starts)
    with serial_blas:
        rotations = _haar(len(sigma), signs, seed)
    effort = Effort.LEAST if starts * len(sigma) ** 2 < 5000 else Effort.USUAL

    def checks(problem: Problem, z: np.ndarray) -> tuple[Call, Call]:
        climbing = Call(ascend, problem, rotations, effort=effort, optimizer=optimizer, max_steps=max_steps)
        return climbing, Call(conditions, problem, z)

    checks(Problem(sigma, sigma, sigma[0, 0]), sigma)  # of the right shapes, so that all compile side by side
    settings = {"variables": len(sigma), "seed": seed, "max_steps": max_steps, "candidate": candidate is not None}
    return lambda: _verified(sigma, closed_form.result(_REMEDY), candidate, checks, signs, settings)


def _verified(
    sigma: np.ndarray,
    closed: Identification,
    candidate: Any,
    checks: Callable[[Problem, Any], tuple[Call, Call]],
    signs: np.ndarray,
    settings: dict[str, Any],
) -> Verification:
    if not np.isfinite(closed.objective):
        raise InputError("target must be positive definite. Shrink its correlations towards zero.")
    correlation, scale = map(np.array, correlation_and_scale((sigma + sigma.T) / 2))
    goal, shock_sizes = map(np.array, correlation_and_scale(closed.omega))
    x, precision = (closed.q_inv, np.finfo(float).eps) if candidate is None else _candidate(candidate, len(sigma))
    z, closed_z = (matrix * scale / shock_sizes[:, None] for matrix in (x, closed.q_inv))

    with serial_blas:
        factors = np.linalg.cholesky(correlation), np.linalg.cholesky(goal)
        bound = np.linalg.norm(factors[0], 2) * np.linalg.norm(factors[1], 2)
        problem = Problem(*factors, bound)  # type: ignore[arg-type]
        climbing, certifying = checks(problem, z)
        found = certificate(problem, np.asarray(z), certifying.result(_REMEDY))
        ascent = climbing.result(_REMEDY)

    best = np.argmax(ascent.objectives)
    gap = float(closed.objective - ascent.objectives[best])
    distance = float(np.abs(ascent.z[best] - closed_z).max() / np.abs(closed_z).max())
    # No Z can be closer than rounding allows, and that grows with the condition number.
    rounding = float(np.clip(20 * precision * np.linalg.cond(correlation), 1e-9, 1e-3))
    rows = {
        "feasibility": (found.feasibility, rounding, found.feasibility <= rounding),
        "KKT symmetry": (found.symmetry, rounding, found.symmetry <= rounding),
        "smallest eigenvalue of K": (found.smallest_k, 0.0, found.smallest_k > 0),
        "largest eigenvalue of the Hessian": (found.curvature, 0.0, found.curvature < 0),
        "gap to the ascent": (gap, 1e-9, abs(gap) <= 1e-9),
        "distance to the ascent": (distance, 1e-5, distance <= 1e-5),
    }
    outcome = {"determinant": signs, "objective": ascent.objectives, "converged": ascent.slopes <= STATIONARY}
    return Verification(
        float(closed.objective),
        gap,
        distance,
        pd.DataFrame(outcome).rename_axis("start"),
        pd.DataFrame(ascent.history[: ascent.steps + 1]).rename_axis(index="step", columns="start"),
        pd.DataFrame.from_dict(rows, orient="index", columns=["value", "limit", "holds"]),
        float(closed.objective - 2 * np.linalg.norm(factors[1].T @ factors[0], -2)),
        settings,
    )


def _by_label(values: Any, variables: pd.Index) -> Any:
    """A pandas object with each axis that names these variables in their order."""
    if isinstance(values, pd.DataFrame | pd.Series):
        for axis, labels in enumerate(values.axes):
            if len(labels) == len(variables) and variables.isin(labels).all():
                values = values.reindex(variables, axis=axis)
    return values


def _problem_given(sigma: Any, clusters: Any) -> tuple[Any, list[Any], pd.Index]:
    method = "sco"
    if isinstance(sigma, Connectedness):
        if clusters is None:
            method, clusters = sigma.settings["method"], sigma.clusters
        if method == "sco" and sigma.settings.get("controls"):
            raise InputError("With controls first, SCO is not the paper's maximum. Pass a result without them.")
        if nature(method)[1] not in ("simultaneous", "none"):
            raise InputError(
                Keyword("method", method),
                " maximises nothing, so there is no maximum to verify. Pass an SCO result",
                "."
                if sigma.identification is None
                else ", or verify(result, clusters, candidate=result.identification.q_inv) to see this one rejected.",
            )
        sigma = pd.DataFrame(sigma.var.sigma, columns=sigma.clusters.index)
    if isinstance(sigma, pd.DataFrame) and sigma.columns.is_unique:
        sigma = _by_label(sigma, sigma.columns)
    matrix = np.array(as_square("sigma", np.asarray(sigma)), dtype=float)
    if len(matrix) < 2:
        raise InputError("sigma has one variable, so there is nothing to orthogonalize. Give at least two.")
    check_covariance(matrix)
    variables = sigma.columns if isinstance(sigma, pd.DataFrame) else pd.RangeIndex(len(matrix))
    if isinstance(clusters, numbers.Integral):
        clusters = found_clusters(int(clusters), variables, lambda: matrix)[0]
    labels = None if clusters is None else cluster_labels(clusters, variables)[0]
    return matrix, partition_of(method, labels, list(variables)), variables


def _candidate(candidate: Any, size: int) -> tuple[np.ndarray, float]:
    x = np.asarray(as_square("candidate", np.asarray(candidate)))
    if len(x) != size or not np.isfinite(x).all() or not x.any():
        raise InputError(f"candidate must be a finite, non-zero {size} x {size} matrix X, such as ident.q_inv.")
    return x.astype(float), float(np.finfo(x.dtype).eps)


def _haar(size: int, signs: np.ndarray, seed: int) -> np.ndarray:
    """Uniformly random orthogonal matrices with these determinants (Mezzadri 2007). SciPy's take a second to import."""
    q, r = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(signs), size, size)))
    q *= np.sign(r.diagonal(axis1=1, axis2=2))[:, None]
    q[:, 0] *= (signs * np.sign(np.linalg.det(q)))[:, None]
    return q
