"""Portfolios and hedges, and how they would have done. Weights and effectiveness are fractions."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._errors import listed
from scojax._text import counted
from scojax.results.result import Result


def _timing(settings: dict[str, Any]) -> list[str]:
    delay = settings["delay"]
    when = (
        f"Weights apply {counted(delay, 'row')} after their date." if delay else "Weights meet their own date's return."
    )
    if settings["real_time"] is None:
        when += " They look ahead if the given models did."
    elif not (delay and settings["real_time"]):
        when += " They look ahead, which flatters them."
    some = [f"The model also has {listed(settings['left_out'])}, which are not held."] if "left_out" in settings else []
    return [
        when,
        *some,
        "The p-values take the hedged and unhedged returns to be independent and normal, which they are not.",
    ]


@dataclasses.dataclass(eq=False, repr=False)
class Portfolio(Result):
    """The result of `portfolio`.

    Attributes:
        weights: those held over each date's return.
        returns: the portfolio's, in the units given.
        table: by asset, its weight's mean, standard deviation and 5% and 95% quantiles, the effectiveness against it
            with a p-value, and the portfolio's Sharpe ratio: annualised where there are dates, with no riskless rate.
    """

    weights: pd.DataFrame
    returns: pd.Series
    table: pd.DataFrame
    settings: dict[str, Any]

    @property
    def effectiveness(self) -> pd.Series:
        """One less the portfolio's variance over each asset's."""
        return self.table["effectiveness"]

    def to_frame(self) -> pd.DataFrame:
        """A row per date and asset, with its weight and the portfolio's return."""
        frame = self.weights.stack().rename_axis(["date", "name"]).reset_index(name="weight")
        return frame.assign(portfolio_return=self.returns.to_numpy().repeat(self.weights.shape[1]))

    @property
    def _digits(self) -> str:
        return ".2f"

    def _title(self) -> str:
        rule = {True: "long only", False: "short sales allowed", "clip": "clipped"}[self.settings["long_only"]]
        return f"Minimum {self.settings['objective']} portfolio, {rule}: {counted(len(self.returns), 'date')}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"Weights and hedging effectiveness": self.table}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"table": self.table, "weights": self.weights, "returns": self.returns.to_frame()}

    def _notes(self) -> list[str]:
        return _timing(self.settings)


@dataclasses.dataclass(eq=False, repr=False)
class Hedges(Result):
    """The result of `hedges`. Rows are the asset held, and columns the other.

    Attributes:
        ratios: by date, how much of the other to sell for each unit held.
        weights: by date, the weight of the asset held in its least risky mix with the other.
        effectiveness, weight_effectiveness: of each of the two, against the asset held.
        table: for each kind and pair, the columns of a portfolio's table.
    """

    ratios: pd.DataFrame
    weights: pd.DataFrame
    effectiveness: pd.DataFrame
    weight_effectiveness: pd.DataFrame
    table: pd.DataFrame
    settings: dict[str, Any]

    def to_frame(self) -> pd.DataFrame:
        """A row per date and pair, with its ratio and its weight."""
        both = pd.DataFrame({"ratio": self.ratios.stack(), "weight": self.weights.stack()})
        return both.rename_axis(["date", "name", "other"]).reset_index()

    @property
    def _digits(self) -> str:
        return ".2f"

    def _title(self) -> str:
        return f"Hedges: {counted(len(self.ratios) // self.ratios.shape[1], 'date')}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        captions = {"ratio": "Hedge ratios, long/short", "weight": "Weight of the first in each pair"}
        tables = {caption: self.table.xs(kind) for kind, caption in captions.items()}
        return {caption: table.set_axis([f"{a}/{b}" for a, b in table.index]) for caption, table in tables.items()}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("table", "ratios", "weights")}

    def _notes(self) -> list[str]:
        return _timing(self.settings)
