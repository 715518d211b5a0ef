"""The options of the commands. One that is left out takes the library's default."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from scojax._options import (
    AFTER,
    CHANCE_DRAWS,
    CORRELATION,
    DELAY,
    L1_RATIO,
    MAX_LAGS,
    MEASURE,
    OBJECTIVE,
    PATH_DRAWS,
    POWER,
    RETUNE,
    TAUS,
    WINDOW,
    Options,
)

# name: (type, help), in groups that commands share
GROUPS: dict[str, dict[str, tuple[type, str]]] = {
    "Reading": {
        "columns": (str, "Series to keep, such as 'USD,JPY', or a range of names or positions such as '1:96'."),
        "names": (str, "New names, as in 'old=new,other=newer'; or short, to drop the words that all share."),
        "field": (str, "Which value to take where each series has several, or which column of every file or sheet."),
        "volatility": (str, "parkinson, garman-klass, garman-klass-full or rogers-satchell: variances from ranges."),
        "sheet": (str, "Excel sheet of the series."),
        "table": (
            str,
            "Which table of a sheet, object of an R or MATLAB file, or member of a zip: a name or a number.",
        ),
        "dates": (str, "down, across or none, where the layout is in doubt or was guessed wrongly."),
        "date_column": (str, "Column of the dates, where there are several."),
        "name_column": (str, "Column that names the series, where each has its own rows."),
        "where": (list[str], "Rows to keep, such as 'item=All items'. It may be given several times."),
        "timezone": (str, "Of times that were saved without one, such as Australia/Sydney."),
        "gaps": (str, "Further codes for a missing value, such as '-99.99,C'."),
        "duplicates": (str, "first or last: which row of a repeated date to keep."),
        "dayfirst": (bool, "Whether 01/02/2020 is in February, where the dates leave it open."),
        "decimal": (str, "'.' or ',', where the numbers leave it open."),
        "origin": (str, "Day zero of dates that are numbers: excel, excel-1904, r, stata or a date."),
        "encoding": (str, "Of text that is not UTF-8, UTF-16 or Western European."),
    },
    "Clean": {"output": (str, "A .csv, .xlsx or .parquet file for the table as it was read; - for CSV on stdout.")},
    "Preparing": {
        "transform": (
            str,
            "log, diff, log-returns or garch; one per column; or some by name, as in log-returns,RATE=diff. "
            "For intraday prices: realized, log-realized, realized-up or realized-down.",
        ),
        "fill": (int, "Carry prices over at most this many missing rows."),
        "frequency": (str, "daily, weekly or monthly."),
        "kind": (str, "prices, returns, variances or log-variances, where --frequency cannot tell."),
        "min_coverage": (float, "Leave out series with values in less than this share of the rows."),
        "exclude": (str, "Series to leave out, written as for --columns."),
        "ended": (int, "A series that closes with this many zeros or repeated prices has ended."),
        "start": (str, "First date to keep, such as 2008, 2008-09 or 2008-09-15."),
        "end": (str, "Last date to keep."),
        "missing": (str, "drop (incomplete rows), available (the series that each window has) or raise."),
    },
    "Clusters": {
        "clusters": (
            str,
            "A file of names and clusters, a text such as 'Banks=JPM,C;Insurers=AIG', or how many to find.",
        ),
        "column": (str, "Column of the clusters, where that file has several."),
        "clusters_sheet": (str, "Excel sheet of the clusters."),
    },
    "Model": {
        "lags": (str, f"A number (default {Options.lags}), or aic, bic or hqic."),
        "horizon": (int, f"Forecast horizon (default {Options.horizon})."),
    },
    "Estimation": {
        "max_lags": (int, f"The most that a criterion may choose (default {MAX_LAGS})."),
        "trend": (str, f"c, ct or n (default {Options.trend})."),
        "exog": (str, "Columns to use as exogenous series, written as for --columns."),
        "estimator": (str, "ols (default), elastic-net or quantile."),
        "l1_ratio": (float, f"Elastic net: 1 is the lasso, 0 is ridge (default {L1_RATIO})."),
        "penalty": (str, "Elastic net: a number, cv (default) or bic."),
        "adaptive": (bool, "Elastic net: adaptive weights."),
        "retune": (int, f"Elastic net: choose the penalties anew every this many windows (default {RETUNE})."),
        "tau": (str, "The quantile, such as 0.05, or one per series with commas."),
        "shrinkage": (str, "ledoit-wolf, for the residual covariance."),
    },
    "Filter": {
        "forgetting": (str, f"For the slopes (default {Options.forgetting}), or ml to choose it."),
        "decay": (str, f"For the residual covariance (default {Options.decay}), or ml."),
        "prior": (str, f"minnesota, bayes or uninformative (default {Options.prior})."),
        "prior_rows": (int, "The first rows that the Bayes prior is fitted to (default all)."),
        "standardize": (bool, "Filter each series over its standard deviation."),
        "prior_variance": (float, f"Of each slope (default {Options.prior_variance})."),
        "training": (int, "Start from this many rows, so that no date depends on a later one."),
    },
    "Identification": {
        "method": (
            str,
            f"sco, oasis, sequential, cholesky, generalized, joint or diagonal (default {Options.method}).",
        ),
        "order": (str, "Clusters or variables, first to last and with commas, or 'average'."),
        "controls": (str, "Clusters to keep first in every ordering."),
    },
    "Windows": {
        "window": (int, f"Rows in a window (default {WINDOW}; for bands, a lead or a baseline, the whole sample)."),
        "step": (int, f"Rows from one window to the next (default {Options.step})."),
    },
    "Weights": {"weights": (str, "exponential, to let a window's old rows fade; or a number for each, with commas.")},
    "Level": {"level": (float, f"Confidence level (default {Options.level}).")},
    "Blocks": {"blocks": (int, f"Of the jackknife (default {Options.blocks}).")},
    "Split": {"split": (str, "The first date of the second sample.")},
    "Paths": {
        "against": (str, "episodes (default), or shift for a lasting change of level."),
        "measure": (str, f"One number, such as cross or 'net,USD' (default {MEASURE})."),
        "draws": (int, f"Artificial samples (default {PATH_DRAWS})."),
        "seed": (int, f"Of the draws (default {Options.seed})."),
        "block_length": (
            int,
            "For how many rows shocks may depend on their past (default window/10; for a shift, /3).",
        ),
    },
    "Dated": {"time_varying": (bool, "Use the time-varying VAR in place of one model or of windows.")},
    "Chance": {
        "against": (str, "independent-series, independent-clusters or random-clusters (default the first)."),
        "draws": (int, f"Artificial samples (default {CHANCE_DRAWS})."),
        "seed": (int, f"Of the draws (default {Options.seed})."),
        "devices": (str, "A count, or 'all'."),
    },
    "Change": {
        "before": (str, "The last date of the first window."),
        "after": (str, "The last date of the second."),
        "window": (int, f"Rows in a window (default {WINDOW})."),
        "split": (str, "In place of windows: the first date of the second of two samples."),
        "measure": (str, f"One number, such as cross or 'net,USD' (default {MEASURE})."),
    },
    "Frequency": {
        "periods": (str, "Split into frequency bands at these periods, such as 5,22."),
        "radians": (str, "Or at R's cuts, such as pi/5,pi/20, with --horizon one more than its n.ahead."),
    },
    "Bands": {
        "draws": (int, f"Bootstrap draws (default {Options.draws})."),
        "seed": (int, f"Of the draws (default {Options.seed})."),
        "resample": (str, f"residual, block, wild or gaussian (default {Options.resample})."),
        "interval": (str, f"robust, double, basic or percentile (default {Options.interval})."),
        "block_length": (int, "For --resample block."),
    },
    "Ascent": {
        "starts": (int, f"Random starts (default {Options.starts})."),
        "seed": (int, f"Of the starts (default {Options.seed})."),
        "max_steps": (int, f"Of the ascent (default {Options.max_steps})."),
    },
    "Orderings": {
        "controls": (str, "Clusters to keep first in every ordering."),
        "samples": (int, f"Random orderings, where more than 8 clusters can move (default {Options.samples})."),
        "seed": (int, f"Of those orderings (default {Options.seed})."),
    },
    "Computation": {
        "chunk_size": (int, "Windows or draws at once."),
        "memory_limit": (str, "For the chunks in flight, such as 2GB."),
        "dtype": (str, f"float64 or float32 (default {Options.dtype})."),
        "devices": (str, "A count, or 'all'."),
        "checkpoint": (Path, "Folder for finished chunks, from which a killed run resumes."),
    },
    "Output": {
        "output": (
            str,
            "A .csv, .xlsx, .tex, .docx, .html, .txt, .scojax, .png, .pdf or .svg file; - for CSV on stdout.",
        ),
        "measures": (str, "Those to write to CSV or Excel, such as 'total,net'; or one to draw over time."),
    },
    "Part": {
        "part": (str, "Only the shares within or cross clusters, or clusters as variables."),
        "including": (str, "Only the shares from or to these series."),
        "excluding": (str, "Only the shares among the other series."),
        "only": (str, "The table of just these series, with rows rescaled."),
    },
    "Mean": {"mean": (bool, "The table averaged over all dates.")},
    "Layout": {"like_r": (bool, "Lay the table out as the R package does.")},
    "Regressions": {
        "lags": (str, f"How many, from 0 (default {Options.lags})."),
        "correlation": (str, f"pearson, spearman or kendall (default {CORRELATION})."),
        "relative": (bool, "Divide each row by its R-squared."),
        "level": (float, "Add jackknife bands of this confidence level."),
    },
    "Signs": {"power": (float, f"Of the positive and negative parts; 2 for semivariances (default {POWER}).")},
    "Quantiles": {
        "taus": (str, f"With commas (default {','.join(map(str, TAUS))})."),
        "pairs": (bool, "For two series, every pair of these quantiles."),
    },
    "Portfolio": {
        "objective": (str, f"connectedness, correlation or variance (default {OBJECTIVE})."),
        "long_only": (str, "yes (default), no, or clip for R's rule."),
        "indefinite": (str, "raise (default), or hold to keep the last weights where the matrix has no minimum."),
    },
    "Holding": {
        "window": (int, "Use rolling windows of this many rows in place of the time-varying VAR."),
        "step": (int, f"Rows from one window to the next (default {Options.step})."),
        "delay": (int, f"Rows from a date to the return that its weights meet (default {DELAY})."),
        "assets": (str, "The series to hold, written as for --columns; by default all that the model has."),
    },
    "Shocks": {
        "history": (str, "shock or cluster: give what each added to every series, in place of the shocks."),
        "output": (
            str,
            "A .csv, .xlsx or .parquet file; - for CSV on stdout; with --history, also .png, .pdf or .svg.",
        ),
    },
    "DCC": {"dcc": (bool, "Use a DCC-GARCH in place of the time-varying VAR.")},
    "Events": {"events": (Path, "A file of dates and labels, to mark on the figure of the total.")},
    "Event study": {
        "events": (Path, "A file of dates and labels."),
        "after": (int, f"Dates over which a change runs, from the one before its event (default {AFTER})."),
    },
    "Drivers": {
        "drivers": (Path, "A file of the series that may drive the path, by date."),
        "driver_columns": (str, "Those of its series to use, written as for --columns."),
    },
    "Page": {
        "output": (str, "The .html file to write (default report.html)."),
        "bundle": (Path, "A folder for every table and figure, with a script that reproduces them."),
    },
}
GROUPS["Data"] = GROUPS["Reading"] | GROUPS["Preparing"]
GROUPS["Forecast"] = {"steps": (int, f"How many (default {Options.horizon})."), "lags": GROUPS["Model"]["lags"]}
GROUPS["Measure"] = {"measure": GROUPS["Paths"]["measure"]}
GROUPS["Horizon"] = {"horizon": GROUPS["Model"]["horizon"]}
GROUPS["Order"] = {"lags": GROUPS["Model"]["lags"]}
GROUPS["Lags"] = {"max_lags": GROUPS["Estimation"]["max_lags"]}
GROUPS["Mean model"] = {name: GROUPS["Estimation"][name] for name in ("max_lags", "trend", "exog")}
GROUPS["Regressors"] = {name: GROUPS["Estimation"][name] for name in ("max_lags", "trend", "exog", "shrinkage")}
SERIES_FILES = "Text, Excel, Parquet, Stata, R or MATLAB files of series, or a folder or zip of them."
MODEL_FILES = "An .npz file with the arrays coefs and sigma, and perhaps names and dates; or a folder of .npy files."
_FLAGS = {"dayfirst": ["--dayfirst/--no-dayfirst"], "output": ["--output", "-o"]}


def with_options(
    *groups: str, basic: tuple[str, ...] = ("Clusters", "Data", "Model"), files: str = SERIES_FILES
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer a function of `(file, **given)` as one that has the options of these groups."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        argument = typer.Argument(help=files, metavar="FILE...")
        parameters = [
            inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[list[Path], argument])
        ]
        for group in (*basic, *groups):
            for name, (kind, text) in GROUPS[group].items():
                flags = _FLAGS.get(name, [f"--{name.replace('_', '-')}"] if kind is bool else [])
                option = typer.Option(*flags, help=text, show_default=False)
                annotation: Any = Annotated[kind | None, option]
                parameters.append(parameters[0].replace(name=name, default=None, annotation=annotation))
        function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return function

    return decorate
