"""The checks that papers print of a VAR."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax.inference.dependence import FALSE_ALARMS, TRIFLING
from scojax.inference.diagnostics import OTHER_LAGS, arch_regressors
from scojax.results.result import Result

DOUBT, SURE = 0.05, 0.01  # a test rejects below the first p-value, and below the second hardly by chance
NOTHING = "These tests find nothing to change."


def rejections(unit_roots: pd.DataFrame, residual_tests: pd.DataFrame, arch: pd.DataFrame) -> pd.Series:
    """The p-value of each test that finds a fault."""
    each = [
        unit_roots["KPSS p"].add_prefix("KPSS of "),
        residual_tests["p_value"],
        arch["p_value"].add_prefix("ARCH of "),
    ]
    p_values = pd.concat(each)
    return p_values[p_values < DOUBT]


def rejecting(p_values: pd.Series) -> str:
    names = ", ".join(f"{name} (p {'< 0.001' if p < 0.001 else f'= {p:.3f}'})" for name, p in p_values.items())
    return f"{names} reject{'s' if len(p_values) == 1 else ''}"


@dataclasses.dataclass(eq=False, repr=False)
class Diagnosis(Result):
    """The result of `diagnose`. P-values run from 0 to 1, and are NaN where rows are too few for a test.

    Attributes:
        advice: what to change, and what each test that rejects at 5% means.
        unit_roots: by series, the ADF, Phillips-Perron and KPSS statistics, each with its p-value. A small one rejects
            a unit root, but for KPSS it rejects stationarity.
        lag_choice: AIC, HQ, BIC and FPE by the number of lags, all on the same rows. Least is best.
        roots: the moduli of the companion matrix's eigenvalues, largest first. A stable VAR has all below one.
        residual_tests: the statistic, degrees of freedom and p-value of tests of autocorrelation, normality and ARCH.
        arch: the same for ARCH in each residual by itself.
        granger: the p-value that the column's lags do not help to forecast the row.
        granger_statistics: the F statistics of those.
        robust_granger: p-values that also hold when volatility clusters.
        cluster_granger, cluster_granger_statistics, robust_cluster_granger: the same between clusters; None without.
        robust_autocorrelation: the residuals' clearest one, on which the advice about lags rests.
    """

    advice: list[str]
    unit_roots: pd.DataFrame
    lag_choice: pd.DataFrame
    roots: pd.Series
    residual_tests: pd.DataFrame
    arch: pd.DataFrame
    granger: pd.DataFrame
    granger_statistics: pd.DataFrame
    robust_granger: pd.DataFrame
    cluster_granger: pd.DataFrame | None
    cluster_granger_statistics: pd.DataFrame | None
    robust_cluster_granger: pd.DataFrame | None
    settings: dict[str, Any]
    robust_autocorrelation: pd.DataFrame | None = None

    def _sheets(self) -> dict[str, pd.DataFrame]:
        tables = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        del tables["robust_autocorrelation"]  # exports keep their released tables
        return {name: pd.DataFrame(each) for name, each in tables.items() if isinstance(each, pd.DataFrame | pd.Series)}

    def to_frame(self) -> pd.DataFrame:
        """A row per number, with the columns table, row, column and value."""
        rows = [
            (name, table.index[row], table.columns[column], value)
            for name, table in self._sheets().items()
            for (row, column), value in np.ndenumerate(table.to_numpy(float))
            if not np.isnan(value)
        ]
        return pd.DataFrame(rows, columns=["table", "row", "column", "value"])

    @property
    def _digits(self) -> str:
        return ".3f"

    def _title(self) -> str:
        settings = self.settings
        return f"Diagnostics: VAR({settings['lags']}), {settings['rows']:,} rows, {settings['sample']}"

    def _opening(self) -> list[str]:
        found = rejections(self.unit_roots, self.residual_tests, self.arch)
        if self.advice == [NOTHING] and found.min() >= SURE:
            return [NOTHING, f"{rejecting(found)} at 5% but not at 1%, as chance often has it among so many tests."]
        return self.advice

    def _sections(self) -> dict[str, pd.DataFrame]:
        lags = self.lag_choice
        texts = lags.map("{:.3f}".format).assign(FPE=lags["FPE"].map("{:.3e}".format)).astype(object)
        whole = {"df": lambda table: table["df"].map(lambda df: "" if np.isnan(df) else f"{df:.0f}")}
        found = {
            "Unit roots: ADF and PP test for one, and KPSS for none": self.unit_roots,
            "Lags; a star marks each choice": texts + np.where(lags == lags.min(), "*", " ").astype(object),
            "The largest roots; a stable VAR has all below one": self.roots[:8].to_frame().T,
            "Residuals: autocorrelation, normality and ARCH": self.residual_tests.assign(**whole),
        }
        if self.robust_autocorrelation is not None:
            caption = f"Robust test that no autocorrelation is above {TRIFLING}; it asks for lags at {FALSE_ALARMS}"
            found[caption] = self.robust_autocorrelation
        found["ARCH in each residual"] = self.arch.assign(**whole)
        for between, usual, robust in (
            ("series", self.granger, self.robust_granger),
            ("clusters", self.cluster_granger, self.robust_cluster_granger),
        ):
            if usual is not None and robust is not None:
                found[f"Granger p-values between {between} (rows receive, columns send)"] = usual
                found[f"Robust Granger p-values between {between}"] = robust
        return found

    def _notes(self) -> list[str]:
        return [
            "The tests of autocorrelation and the usual Granger tests take the variance to be constant. Jarque-Bera "
            "depends on the order of the series. An empty cell is a test that has too few rows.",
            *self._about_arch(),
            self._about_granger(),
        ]

    def _about_arch(self) -> list[str]:
        regressors, rows = arch_regressors(len(self.arch)), self.settings["rows"] - self.settings["lags"] - OTHER_LAGS
        counts = f"The ARCH test of all residuals has {regressors:,} regressors and {max(rows, 0):,} rows"
        if rows <= regressors:
            return [f"{counts}, so it does not exist. Read that of each residual."]
        return [f"{counts}, so its p-value is rough."] if rows < 2 * regressors else []

    def _about_granger(self) -> str:
        usual, robust = (int((each < DOUBT).sum(axis=None)) for each in (self.granger, self.robust_granger))
        return (
            "A Granger test that rejects is no fault: it finds a lagged link, which the VAR is there to measure. At "
            f"5%, the usual test does for {usual:,} of {self.granger.count().sum():,} pairs of series, and the robust "
            f"one for {robust:,}."
        )
