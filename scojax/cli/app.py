"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import itertools
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import scojax as sx
from scojax._errors import InputError, Keyword
from scojax._options import TAUS, WINDOW, Options
from scojax.cli.console import INTERRUPTED, notes_last, plain_messages, say_written, spell_out_unknown_letters
from scojax.cli.options import GROUPS, MODEL_FILES, with_options

# Rich's help pages take as long to load and lay out as all the rest of `--help`.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(asked: bool) -> None:
    if asked:
        print(f"scojax {sx.__version__}")
        raise typer.Exit


@app.callback()
def _about(_: bool = typer.Option(False, "--version", callback=_version, help="Show the version.")) -> None:
    """Measure how shocks spread between markets."""


def _run(
    study: Callable[..., Any],
    figure: str,
    file: list[Path],
    given: dict[str, Any],
    advice: bool = True,
    others: Sequence[Path] = (),
) -> Any:
    """`advice` is about the lags of the data's own VAR, which not every study has. `others` are further inputs."""
    from scojax.cli.advice import warn_about_lags
    from scojax.cli.output import writer
    from scojax.cli.prepare import study_arguments
    from scojax.cli.view import view_of

    with plain_messages() as warned:
        write = writer([*file, *others], given, figure, warned)
        data, clusters, options = study_arguments(file, given)
        view = view_of(options, data)
        write(view(result := study(data, clusters, **options)))
        if advice:
            warn_about_lags(data, clusters, options, result)
    return result


@app.command()
@with_options("Clean", basic=("Reading",))
def read(file: list[Path], **given: Any) -> None:
    """Show what would be read and why, with the first rows and the gaps. --output writes the clean table."""
    from scojax.cli.read import show

    with plain_messages() as warned:
        show(file, given, warned)


@app.command()
@with_options("Estimation", "Identification", "Frequency", "Part", "Layout", "Output")
def table(file: list[Path], **given: Any) -> None:
    """The connectedness table of the whole sample."""
    _run(sx.connectedness, "table", file, given)


@app.command()
@with_options(
    "Estimation",
    "Identification",
    "Frequency",
    "Windows",
    "Weights",
    "Computation",
    "Part",
    "Mean",
    "Layout",
    "Events",
    "Output",
)
def rolling(file: list[Path], **given: Any) -> None:
    """Connectedness in every window."""
    _run(sx.rolling, "table" if given["mean"] else "rolling", file, given)


@app.command()
@with_options("Filter", "Lags", "Identification", "Frequency", "Part", "Mean", "Layout", "Events", "Output")
def time_varying(file: list[Path], **given: Any) -> None:
    """Connectedness at every date, from a VAR whose coefficients drift."""
    _run(sx.time_varying, "table" if given["mean"] else "rolling", file, given)


@app.command()
@with_options("Mean model", "Identification", "Frequency", "Part", "Mean", "Layout", "Events", "Output")
def dcc(file: list[Path], **given: Any) -> None:
    """Connectedness at every date, from a VAR with DCC-GARCH residuals. It uses the whole sample."""
    _run(sx.dcc, "table" if given["mean"] else "rolling", file, given)


@app.command()
@with_options("Identification", "Frequency", "Level", "Output", basic=("Clusters", "Horizon"), files=MODEL_FILES)
def from_models(file: list[Path], **given: Any) -> None:
    """Connectedness of VARs from any package: one, one per date, or posterior draws."""
    import pandas as pd

    from scojax.cli.models import model_files, read_models
    from scojax.cli.output import writer
    from scojax.cli.prepare import clusters_of, model_options

    with plain_messages() as warned:
        if len(file) > 1:
            raise InputError("Give one .npz file, or one folder of .npy files.")
        arrays = read_models(file[0])
        write = writer(model_files(file[0]), given, "rolling" if "dates" in arrays else "table", warned)
        options = model_options(given)
        clusters = clusters_of(pd.Index(arrays.get("names", [])), options)
        write(sx.from_models(**arrays, clusters=clusters, **options))


@app.command()
@with_options(
    "Estimation", "Identification", "Frequency", "Level", "Bands", "Windows", "Computation", "Events", "Output"
)
def bootstrap(file: list[Path], **given: Any) -> None:
    """Bands for the whole sample or, with --window, for every window."""
    _run(sx.bootstrap, "net" if given["window"] is None else "rolling", file, given)


@app.command()
@with_options(
    "Estimation",
    "Identification",
    "Frequency",
    "Level",
    "Blocks",
    "Windows",
    "Weights",
    "Computation",
    "Part",
    "Events",
    "Output",
)
def jackknife(file: list[Path], **given: Any) -> None:
    """Bands from 22 refits, for the whole sample or, with --window, for every window."""
    _run(sx.jackknife, "net" if given["window"] is None else "rolling", file, given)


@app.command()
@with_options("Split", "Estimation", "Identification", "Frequency", "Level", "Bands", "Computation", "Output")
def compare(file: list[Path], **given: Any) -> None:
    """The change from before --split to after it, with bands and p-values. --interval may also be jackknife."""
    from scojax.cli.prepare import split_at

    def study(data: Any, clusters: Any, split: str | None = None, **options: Any) -> Any:
        return sx.compare(*split_at(data, split), clusters, **options)

    _run(study, "net", file, given)


@app.command()
@with_options("Estimation", "Identification", "Level", "Paths", "Windows", "Computation", "Output")
def constancy(file: list[Path], **given: Any) -> None:
    """Whether a rolling path has episodes or, with --against shift, lasting shifts, and when."""
    _run(sx.constancy, "constancy", file, given)


@app.command()
@with_options(
    "Signs", "Estimation", "Identification", "Frequency", "Level", "Blocks", "Windows", "Computation", "Output"
)
def asymmetry(file: list[Path], **given: Any) -> None:
    """The connectedness of positive returns less that of negative ones, with bands."""
    _run(sx.asymmetry, "net" if given["window"] is None else "rolling", file, given, advice=False)


@app.command()
@with_options("Regressions", "Blocks", "Windows", "Computation", "Output", basic=("Clusters", "Data"))
def r_squared(file: list[Path], **given: Any) -> None:
    """R-squared decomposed connectedness, for the whole sample or, with --window, for every window."""
    _run(sx.r_squared, "table" if given["window"] is None else "rolling", file, given, advice=False)


@app.command()
@with_options("Quantiles", "Regressors", "Identification", "Frequency", "Windows", "Computation", "Output")
def by_quantile(file: list[Path], **given: Any) -> None:
    """Connectedness at several quantiles."""

    def study(data: Any, clusters: Any, taus: Any = TAUS, pairs: bool = False, **options: Any) -> Any:
        return sx.by_quantile(data, clusters, itertools.product(taus, taus) if pairs else taus, **options)

    _run(study, "quantiles", file, given)


def _own(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _estimate(data: Any, clusters: Any, time_varying: bool = False, **options: Any) -> Any:
    """Of the whole sample, of windows or of the filter."""
    if time_varying:
        if stray := [
            name
            for name in (*GROUPS["Windows"], "weights", "trend", "exog", "shrinkage", "estimator")
            if name in options
        ]:
            raise InputError(Keyword(stray[0]), " does not apply to --time-varying. Leave one of them out.")
        return sx.time_varying(data, clusters, **options)
    if stray := [name for name in GROUPS["Filter"] if name in options]:
        raise InputError(Keyword(stray[0]), " belongs to --time-varying. Add that, or leave it out.")
    if "window" not in options and (stray := [name for name in ("step", "weights") if name in options]):
        raise InputError(Keyword(stray[0]), " applies to windows. Give --window too.")
    return (sx.rolling if "window" in options else sx.connectedness)(data, clusters, **options)


def _path(data: Any, clusters: Any, **options: Any) -> Any:
    """Of windows, unless the filter is asked for."""
    if "time_varying" not in options:
        options.setdefault("window", WINDOW)
    return _estimate(data, clusters, **options)


@app.command()
@with_options("Estimation", "Identification", "Level", "Windows", "Weights", "Dated", "Filter", "Output")
def lead(file: list[Path], **given: Any) -> None:
    """Who moves first, with bands: for the whole sample or by date."""

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        own = _own(options, "level")
        return sx.lead(_estimate(data, clusters, **options), **own)

    _run(study, "lead", file, given)


@app.command()
@with_options(
    "Estimation",
    "Identification",
    "Frequency",
    "Level",
    "Chance",
    "Windows",
    "Weights",
    "Dated",
    "Filter",
    "Events",
    "Output",
)
def baseline(file: list[Path], **given: Any) -> None:
    """What chance alone gives: the same study on samples whose links are broken."""

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        own = _own(options, "level", *GROUPS["Chance"])
        if "against" in own:
            own["against"] = own["against"].replace("-", " ")
        return sx.baseline(_estimate(data, clusters, **options), **own)

    _run(study, "rolling" if given["window"] or given["time_varying"] else "network", file, given)


@app.command()
@with_options("Change", "Weights", "Estimation", "Identification", "Dated", "Filter", "Output")
def explain(file: list[Path], **given: Any) -> None:
    """What drove a change from one date to another, or from before --split to after it."""
    from scojax.cli.prepare import date_in, split_at

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        own, dates, split = _own(options, "measure"), _own(options, "before", "after"), options.pop("split", None)
        if len(dates) != (2 if split is None else 0) or (split and options.keys() & {"window", "time_varying"}):
            raise InputError(
                "Give --before and --after, as in --before 2015-01-14 --after 2015-01-15; or --split alone."
            )
        if split is not None:
            return sx.explain(*(_estimate(each, clusters, **options) for each in split_at(data, split)), **own)
        path = _path(data, clusters, **options)
        return sx.explain(*(path.at(date_in(path.total.index, *each)) for each in dates.items()), **own)

    _run(study, "explain", file, given)


_BY_DATE = ("Measure", "Estimation", "Identification", "Windows", "Weights", "Dated", "Filter", "Output")


@app.command()
@with_options("Event study", *_BY_DATE)
def event_study(file: list[Path], **given: Any) -> None:
    """Whether the path moved more at the dates of --events than it usually does."""
    from scojax.cli.prepare import required

    with plain_messages():
        source = required(given, "events", "a file of dates and labels")
        events = sx.read_events(source, dayfirst=given["dayfirst"])

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        own = _own(options, "after", "measure")
        return sx.event_study(_path(data, clusters, **options), events, **own)

    _run(study, "event_study", file, given, others=[source])


@app.command()
@with_options("Drivers", *_BY_DATE)
def drivers(file: list[Path], **given: Any) -> None:
    """Whether the path follows the series of --drivers, such as the VIX."""
    from scojax.cli.prepare import read_drivers, required

    with plain_messages():
        source = required(given, "drivers", "a file of series by date")
        frame = read_drivers(source, given.pop("driver_columns"), given["dayfirst"])

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        own = _own(options, "measure")
        return sx.drivers(_path(data, clusters, **options), frame, **own)

    _run(study, "drivers", file, given, others=[source])


@app.command()
@with_options("Estimation", "Identification", "Shocks")
def shocks(file: list[Path], **given: Any) -> None:
    """The identified shocks of each date or, with --history, what they added to each series."""
    from scojax.cli.shocks import show

    with plain_messages() as warned:
        show(file, given, warned)


@app.command()
@with_options("Forecast", "Estimation", "Level", "Output", basic=("Data",))
def forecast(file: list[Path], **given: Any) -> None:
    """Forecasts of the VAR, with bands."""

    def study(data: Any, clusters: Any, steps: int = Options.horizon, **options: Any) -> Any:
        own = _own(options, "level")
        if "exog" in options:
            raise InputError("A forecast needs future values of --exog, which only Python can give. Leave it out.")
        return sx.connectedness(data, **options).forecast(steps, **own)

    _run(study, "forecast", file, given | {"clusters": None, "method": "generalized"})


def _holding(use: Callable[..., Any]) -> Callable[..., Any]:
    def study(data: Any, clusters: Any, dcc: bool = False, assets: str | None = None, **options: Any) -> Any:
        from scojax.io.selection import select_columns

        own, windows = _own(options, *GROUPS["Portfolio"], "delay"), [*GROUPS["Windows"], "weights"]
        if dcc:
            model, others = sx.dcc, [*GROUPS["Filter"], *windows]
        else:
            model, others = (sx.rolling, GROUPS["Filter"]) if "window" in options else (sx.time_varying, windows)  # type: ignore[assignment]
        if stray := [name for name in others if name in options]:
            raise InputError(
                "Without --window or --dcc the model is a time-varying VAR. ",
                Keyword(stray[0]),
                " belongs to another model: leave it out.",
            )
        held = data if assets is None else data[select_columns(assets, list(data.columns))]
        return use(model(data, clusters, **options), held, **own)

    return study


@app.command()
@with_options("Portfolio", "Holding", "Weights", "DCC", "Filter", "Lags", "Identification", "Output")
def portfolio(file: list[Path], **given: Any) -> None:
    """The portfolio of least connectedness, correlation or variance, and how it would have done."""
    _run(_holding(sx.portfolio), "portfolio", file, given)


@app.command()
@with_options("Holding", "Weights", "DCC", "Filter", "Lags", "Identification", "Output")
def hedges(file: list[Path], **given: Any) -> None:
    """Hedge ratios and weights for every pair, and their effectiveness."""
    _run(_holding(sx.hedges), "", file, given)


@app.command()
@with_options("Output", basic=("Data",))
def describe(file: list[Path], **given: Any) -> None:
    """The summary table of the series, with tests and stars."""
    _run(lambda data, clusters, **options: sx.describe(data), "", file, given | {"clusters": None}, advice=False)


@app.command()
@with_options("Mean model", "Output", basic=("Clusters", "Data", "Order"))
def diagnose(file: list[Path], **given: Any) -> None:
    """What to change, then unit roots, the lag table, roots, residual tests and Granger tests."""
    _run(sx.diagnose, "", file, given, advice=False)


@app.command()
@with_options("Estimation", "Ascent", "Output")
def verify(file: list[Path], **given: Any) -> None:
    """Confirm by gradient ascent that SCO is the global maximum. Exits with 1 if it is not certified."""

    def study(data: Any, clusters: Any, **options: Any) -> Any:
        ascent = _own(options, *GROUPS["Ascent"])
        return sx.verify(sx.connectedness(data, clusters, **options), **ascent)

    if not _run(study, "convergence", file, given).certified:
        raise typer.Exit(1)


@app.command()
@with_options("Estimation", "Orderings", "Output")
def orderings(file: list[Path], **given: Any) -> None:
    """Sequential connectedness under every ordering of the clusters, with SCO beside it."""
    _run(sx.orderings, "orderings", file, given)


@app.command()
@with_options(
    "Estimation", "Identification", "Frequency", "Level", "Bands", "Blocks", "Windows", "Weights", "Events", "Page"
)
def report(file: list[Path], **given: Any) -> None:
    """One HTML page to explore, with tables, figures and a reading in plain words.

    Without --clusters it finds some. Bands are the jackknife's, and --draws asks for the bootstrap.
    """
    from scojax.cli.output import check_target
    from scojax.cli.prepare import inputs, source_name, study_arguments
    from scojax.cli.script import write_script
    from scojax.page.make import for_a_command

    with plain_messages() as warned:
        output, bundle = given.pop("output") or "report.html", given.pop("bundle")
        read = [*inputs(file, given["clusters"]), *filter(None, [given["events"]])]
        check_target(output, (".html", ".htm"), read)
        if bundle is not None and any(bundle.resolve() == each.resolve().parent for each in read):
            raise InputError(
                f"--bundle {bundle} holds the input, which its files could overwrite. Choose a new folder."
            )
        steps: dict[str, Any] = {}
        with notes_last(), for_a_command():
            data, clusters, options = study_arguments(file, given, steps, keep_empty=False)
            options["title"] = f"Connectedness of {source_name(file)}"
            page = sx.report(data, clusters, output=output, bundle=bundle, **options)
        print(page, flush=True)
        if bundle is not None:
            write_script(bundle, read, steps, clusters, options)
        say_written(output if bundle is None else f"{output}, and the tables and figures in {bundle}", warned)


@app.command()
def demo(
    output: Annotated[
        str | None, typer.Option("--output", "-o", help="An .html file for the report, in their place.")
    ] = None,
) -> None:
    """Run a table, a rolling study and jackknife bands on 14 exchange rates, which come with scojax."""
    from scojax.cli.output import check_target
    from scojax.page.make import for_a_command
    from scojax.results.bands import COVERAGE

    with plain_messages() as warned:
        returns, clusters = sx.datasets.euro_rates()
        print("Daily returns of 14 currencies against the euro. Source: ECB statistics.", flush=True)
        if output is not None:
            check_target(output, (".html", ".htm"), [])
            title = "Connectedness of 14 currencies against the euro. Source: ECB statistics"
            with for_a_command():
                print(f"\n{sx.report(returns, clusters, output=output, title=title)}", flush=True)
            say_written(output, warned)
            return
        for study in (sx.connectedness, sx.rolling, sx.jackknife):
            print(f"\n{study(returns, clusters)}", flush=True)
        print(COVERAGE)


@app.command()
def doctor() -> None:
    """Show versions, devices and the cache, then check and time the default device. Exits with 1 if it is wrong."""
    from scojax.cli.doctor import examine

    with plain_messages():
        healthy = examine()
    if not healthy:
        raise typer.Exit(1)


def main() -> None:
    spell_out_unknown_letters()
    try:
        app()
    except SystemExit as ending:
        if ending.code == INTERRUPTED:  # a compiled program that still runs would hold the process up
            sys.stdout.flush()
            os._exit(INTERRUPTED)
        raise
