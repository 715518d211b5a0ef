"""How often nominal 90% bands hold the truth: python -m benchmarks.coverage [samples]

The truth is the VAR fitted to a data set. Samples are simulated here, in NumPy.
"""

import sys
import warnings

import numpy as np
from statsmodels.tsa.api import VAR

import scojax as sx
from benchmarks.common import available, load, markdown, publish
from scojax.batch.draws import sample_job
from scojax.batch.reduce import band_on_host
from scojax.engine.context import double_precision
from scojax.engine.runner import Runner
from scojax.inference.intervals import GENERATIONS, Level
from scojax.measures.aggregate import flat_limits, flat_measures, unflatten
from scojax.study.common.analysis import make_analysis
from scojax.study.common.bands import band_settings, make_draws
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.fitted import fit_sample

LAGS = {"dy2012": 4, "dy2009": 2, "euro": 1}
ERRORS = ("Gaussian", "t(5)", "GARCH", "factor GARCH")
DRAWS, LEVEL, BURN_IN = 144, 0.9, 300


class Model:
    def __init__(self, name: str) -> None:
        data, self.clusters = load(name)
        self.name, self.lags = name, LAGS[name]
        self.fit = VAR(data.to_numpy()).fit(self.lags)
        self.truth = sx.connectedness(self.fit, self.clusters)
        self.options = {"lags": self.lags, "draws": DRAWS, "chunk_size": 72 if name == "dy2012" else 24}

    def samples(self, count: int, rows: int, errors: str) -> np.ndarray:
        rng = np.random.default_rng([list(LAGS).index(self.name), rows, ERRORS.index(errors)])
        sigma = self.fit.sigma_u
        scale, factor = np.sqrt(np.diag(sigma)), np.linalg.cholesky(sigma)
        noise = rng.normal(size=(BURN_IN + rows, count, len(sigma)))
        if errors == "t(5)":
            noise *= np.sqrt(3 / rng.chisquare(5, size=(*noise.shape[:2], 1)))
        y = (garch(noise) if errors == "factor GARCH" else noise) @ factor.T
        if errors == "GARCH":
            y = garch(y / scale) * scale
            # Separate volatilities weaken the correlations, so the covariance is set right again.
            found = np.cov(y.reshape(-1, len(sigma)).T)
            y = y @ (factor @ np.linalg.inv(np.linalg.cholesky(found))).T
        for t in range(self.lags, len(y)):
            y[t] += sum(y[t - lag] @ slopes.T for lag, slopes in enumerate(self.fit.coefs, 1))
        return y[BURN_IN:].swapaxes(0, 1)

    @double_precision()
    def bands(self, y: np.ndarray, seed: int, resample: str) -> dict[str, dict[str, np.ndarray]]:
        """What `sx.bootstrap` does, with all three intervals taken from the one set of draws."""
        sample, runner = read_sample(y, {}), Runner(chunk_size=self.options["chunk_size"])
        analysis = make_analysis(sample.variables, self.clusters, "sco", None, 10, {})
        estimation, members = make_estimation(sample, self.lags, {}), analysis.labels.members
        maker = make_draws(estimation, analysis, len(y), band_settings(DRAWS, LEVEL, seed, resample, "double", None))
        drawn = runner.run(sample_job(sample.data, maker, DRAWS, runner, responses=False))
        table = sx.connectedness(fit_sample(estimation), self.clusters).pairwise.to_numpy()[None] / 100
        given = flat_measures(table, members), flat_measures(drawn["tables"], members), drawn["valid"]
        return {name: band_on_host(name, Level.of(LEVEL), *given, flat_limits(members, 1)) for name in GENERATIONS}

    def cell(self, count: int, rows: int, errors: str, resample: str = "residual") -> dict[str, dict[str, str]]:
        samples, members = self.samples(count, rows, errors), self.truth._labels.members
        bands = [self.bands(y, seed, resample) for seed, y in enumerate(samples)]
        found = {}
        for interval in GENERATIONS:
            lower, upper, corrected = (
                unflatten(100 * np.concatenate([band[interval][part] for band in bands]), members)
                for part in ("lower", "upper", "corrected")
            )
            if (interval, errors, resample) == ("double", "Gaussian", "residual"):
                public = sx.bootstrap(samples[0], self.clusters, **self.options)
                np.testing.assert_allclose(lower["pairwise"][0], public.lower.pairwise, atol=1e-8)
            found[interval] = {}
            for name in ("total", "cross", "cluster_net", "pairwise"):
                truth = np.asarray(getattr(self.truth, name))
                entries = ~np.eye(len(truth), dtype=bool) if name == "pairwise" else ...
                covered = ((lower[name] <= truth) & (truth <= upper[name])).mean(axis=0)
                width = np.median(upper[name] - lower[name], axis=0)
                text = f"{np.median(np.asarray(covered)[entries]):.2f} ({np.median(np.asarray(width)[entries]):.1f}"
                if interval == "double" and truth.ndim == 0:
                    text += f", {width / np.ptp(np.quantile(corrected[name], [0.05, 0.95])):.2f}×"
                found[interval][f"`{name}`"] = text + ")"
        print(self.name, rows, errors, resample, found["double"], file=sys.stderr)
        return found

    def rejections(self, count: int, rows: tuple[int, int], errors: str) -> dict[str, str]:
        samples = self.samples(2 * count, max(rows), errors)
        pairs = enumerate(zip(samples[:count, : rows[0]], samples[count:, : rows[1]], strict=True))
        tests = [sx.compare(*pair, self.clusters, seed=seed, **self.options).p_value for seed, pair in pairs]
        rates = {f"`{name}`": np.mean([getattr(test, name) < 0.1 for test in tests]) for name in ("total", "cross")}
        label = {"Model": self.name, "Rows": f"{rows[0]} and {rows[1]}", "Errors": errors}
        return label | {name: f"{rate:.2f}" for name, rate in rates.items()}


def garch(noise: np.ndarray) -> np.ndarray:
    """Each column as a GARCH(1, 1) with alpha 0.1, beta 0.85 and variance one."""
    shocks, variance = np.empty_like(noise), np.ones(noise.shape[1:])
    for t, now in enumerate(noise):
        shocks[t] = np.sqrt(variance) * now
        variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return shocks


def main(count: int = 500) -> None:
    warnings.simplefilter("ignore", UserWarning)  # explosive draws are part of what is measured
    models = [Model(name) for name in LAGS if available(name)]
    designs = [(rows, errors) for rows in (200, 800) for errors in ERRORS if (rows, errors) != (800, "factor GARCH")]
    cells = {(model.name, *design): model.cell(count, *design) for model in models for design in designs}
    for interval in GENERATIONS:
        rows = [dict(zip(("Model", "Rows", "Errors"), key, strict=True)) | cells[key][interval] for key in cells]
        publish("coverage.md", interval, markdown(rows))

    rows = []
    for resample in ("residual", "block", "wild", "gaussian"):
        for model in (model for model in models if model.name != "dy2009"):
            rows.append({"`resample`": resample, "Model": model.name})
            for errors in ("Gaussian", "t(5)", "factor GARCH"):
                known = resample == "residual"
                cell = cells[model.name, 200, errors] if known else model.cell(count, 200, errors, resample)
                rows[-1][errors] = " / ".join(cell["double"][name].split()[0] for name in ("`total`", "`cross`"))
    publish("coverage.md", "resample", markdown(rows))

    rows = [model.rejections(count, (200, 200), "Gaussian") for model in models]
    rows += [models[0].rejections(count, (200, 800), errors) for errors in ERRORS]
    publish("coverage.md", "compare", markdown(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
