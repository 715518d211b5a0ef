"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import typer

import scojax as sx

app = typer.Typer(no_args_is_help=True, add_completion=False)


@app.callback()
def _about() -> None:
    """Measure how shocks spread between markets."""


@app.command()
def demo() -> None:
    """Run a table, a rolling study and bootstrap bands on 14 exchange rates."""
    returns, clusters = sx.datasets.euro_rates()
    print("Daily returns of 14 currencies against the euro. Source: ECB statistics.")
    for study in (sx.connectedness, sx.rolling, sx.bootstrap):
        print(f"\n{study(returns, clusters)}", flush=True)


def main() -> None:
    app()
