"""Gradient ascent against the closed form, and the time of all orderings: python -m benchmarks.optimality"""

import numpy as np
from scipy.stats import ortho_group

import scojax as sx
from benchmarks.common import available, load, machine, markdown, publish, timed


def random_problems(count: int = 200) -> list[tuple[np.ndarray, np.ndarray]]:
    """Covariances of 2 to 50 variables; a quarter have condition 1e4, and the rest less."""
    rng, problems = np.random.default_rng(0), []
    for number, size in enumerate(np.repeat([2, 3, 4, 6, 9, 13, 19, 27, 37, 50], count // 10)):
        condition = 1e4 if number % 4 == 0 else 10 ** rng.uniform(0, 4)
        rotation = ortho_group.rvs(size, random_state=rng)
        sigma = rotation * np.geomspace(1, condition, size) @ rotation.T
        problems.append((sigma, rng.integers(rng.integers(1, size + 1), size=size)))
    return problems


def row(name: str, results: list) -> dict[str, object]:
    return {
        "Problem": name,
        "Certified": f"{sum(result.certified for result in results)} of {len(results)}",
        "Largest gap": f"{max(abs(result.gap) for result in results):.0e}",
        "Largest distance": f"{max(result.distance for result in results):.0e}",
        "Most steps": max(len(result.history) - 1 for result in results),
    }


def main() -> None:
    names = [name for name in ("euro", "dy2009", "banks") if available(name)]
    rows = [row(name, [sx.verify(sx.connectedness(*load(name), lags=2))]) for name in names]
    rows.append(row("random, 2 to 50 variables", [sx.verify(*problem) for problem in random_problems()]))
    text = markdown(rows)
    if "dy2009" in names:
        data = load("dy2009")[0]
        count, *times = timed(lambda: len(sx.orderings(data, np.arange(19) % 8, lags=2).total), 1)
        text += f"\n\nAll {count:,} orderings of dy2009 in 8 clusters: {times[0]:.1f} s cold, {times[1]:.2f} s warm."
    publish("mathematics.md", "optimality", f"{text}\n\nMeasured on {machine()}.")


if __name__ == "__main__":
    main()
