"""The options of the commands. One that is left out takes the library's default."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

# name: (type, help), in groups that commands share
GROUPS: dict[str, dict[str, tuple[type, str]]] = {
    "Data": {
        "columns": (str, "Series to keep, such as 'USD,JPY', or a range of names or positions such as '1:96'."),
        "transform": (str, "log, diff or log-returns."),
        "start": (str, "First date to keep, such as 2008, 2008-09 or 2008-09-15."),
        "end": (str, "Last date to keep."),
        "missing": (str, "drop (incomplete rows) or raise."),
        "sheet": (str, "Excel sheet of the series."),
        "field": (str, "Which value to take where each series has several, such as Close."),
        "date_column": (str, "Column of the dates, where there are several."),
        "dayfirst": (bool, "Whether 01/02/2020 is in February, where the dates leave it open."),
        "decimal": (str, "'.' or ',', where the numbers leave it open."),
        "encoding": (str, "Of text that is not UTF-8, UTF-16 or Western European."),
    },
    "Clusters": {
        "clusters": (Path, "File with a row per series: its name and its cluster."),
        "column": (str, "Column of the clusters, where that file has several."),
        "clusters_sheet": (str, "Excel sheet of the clusters."),
    },
    "Model": {
        "lags": (str, "A number (default 1), or aic, bic or hqic."),
        "horizon": (int, "Forecast horizon (default 10)."),
    },
    "Estimation": {
        "max_lags": (int, "The most that a criterion may choose (default 10)."),
        "trend": (str, "c (default), ct or n."),
        "exog": (str, "Columns to use as exogenous series, written as for --columns."),
        "estimator": (str, "ols (default), elastic-net or quantile."),
        "l1_ratio": (float, "Elastic net: 1 is the lasso, 0 is ridge (default 0.5)."),
        "penalty": (str, "Elastic net: a number, cv (default) or bic."),
        "adaptive": (bool, "Elastic net: adaptive weights."),
        "tau": (float, "The quantile, such as 0.05."),
        "shrinkage": (str, "ledoit-wolf, for the residual covariance."),
    },
    "Filter": {
        "forgetting": (float, "For the slopes (default 0.99)."),
        "decay": (float, "For the residual covariance (default 0.99)."),
        "prior_variance": (float, "Of each slope (default 0.1)."),
        "training": (int, "Start from this many rows, so that no date depends on a later one."),
    },
    "Identification": {
        "method": (str, "sco (default), oasis, sequential, cholesky or generalized."),
        "order": (str, "Clusters or variables, first to last and with commas, or 'average'."),
        "periods": (str, "Split into frequency bands at these periods, such as 5,22."),
        "controls": (str, "Clusters to keep first in every ordering."),
    },
    "Windows": {
        "window": (int, "Rows in a window (default 200; for bootstrap, the whole sample)."),
        "step": (int, "Rows from one window to the next (default 1)."),
    },
    "Bands": {
        "draws": (int, "Bootstrap draws (default 1000)."),
        "level": (float, "Confidence level (default 0.9)."),
        "seed": (int, "Of the draws (default 0)."),
        "resample": (str, "residual (default), block, wild or gaussian."),
        "interval": (str, "double (default), basic or percentile."),
        "block_length": (int, "For --resample block."),
    },
    "Ascent": {
        "starts": (int, "Random starts (default 8)."),
        "seed": (int, "Of the starts (default 0)."),
        "max_steps": (int, "Of the ascent (default 5000)."),
    },
    "Orderings": {
        "controls": (str, "Clusters to keep first in every ordering."),
        "samples": (int, "Random orderings, where more than 8 clusters can move (default 2000)."),
        "seed": (int, "Of those orderings (default 0)."),
    },
    "Computation": {
        "chunk_size": (int, "Windows or draws at once."),
        "memory_limit": (str, "For the chunks in flight, such as 2GB."),
        "dtype": (str, "float64 (default) or float32."),
        "devices": (str, "A count, or 'all'."),
        "checkpoint": (Path, "Folder for finished chunks, from which a killed run resumes."),
    },
    "Output": {
        "output": (str, "A .csv, .xlsx, .tex, .html, .txt, .scojax, .png, .pdf or .svg file; - for CSV on stdout."),
        "measures": (str, "Those to write to CSV or Excel, such as 'total,net'."),
    },
    "Page": {"output": (str, "The .html file to write (default report.html).")},
}
_FLAGS = {"adaptive": ["--adaptive"], "dayfirst": ["--dayfirst/--no-dayfirst"], "output": ["--output", "-o"]}


def with_options(*groups: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer a function of `(file, **given)` as one that has the options of these groups."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        argument = typer.Argument(help="CSV, TSV, Excel, Parquet or Stata file of series.", metavar="FILE")
        parameters = [inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[Path, argument])]
        for group in ("Clusters", "Data", "Model", *groups):
            for name, (kind, text) in GROUPS[group].items():
                option = typer.Option(*_FLAGS.get(name, ()), help=text, show_default=False)
                annotation: Any = Annotated[kind | None, option]
                parameters.append(parameters[0].replace(name=name, default=None, annotation=annotation))
        function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return function

    return decorate
