"""Made-up downloads from a price site."""

import numpy as np
import pandas as pd

ASSETS = ["alder", "birch", "cedar", "larch"]


def prices(seed, rows=400):
    """Open, high, low and close from 30 steps a day, whose size moves with a factor that all seeds share."""
    rng = np.random.default_rng(seed)
    size = 0.002 * np.exp(0.4 * np.random.default_rng(99).normal(size=rows) + 0.3 * rng.normal(size=rows))
    path = 50 * np.exp((size[:, None] * rng.normal(size=(rows, 30))).cumsum().reshape(rows, 30))
    fields = {"Open": path[:, 0], "High": path.max(1), "Low": path.min(1), "Close": path[:, -1]}
    return pd.DataFrame(fields, pd.bdate_range("2022-01-03", periods=rows, name="Date")).round(4)


def write(folder):
    """Each file has its own holidays and dialect, and larch is delisted."""
    folder.mkdir()
    frames = {name: prices(seed).assign(Volume=1000) for seed, name in enumerate(ASSETS)}
    frames = {name: frame.drop(frame.index[20 + 7 * n :: 90]) for n, (name, frame) in enumerate(frames.items())}
    frames["larch"] = frames["larch"][:280]
    frames["alder"].to_csv(folder / "alder.csv")
    german = frames["birch"].set_axis(["Eröffnung", "Hoch", "Tief", "Schluss", "Volumen"], axis=1).rename_axis("Datum")
    german.to_csv(folder / "birch.csv", sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1252")
    frames["cedar"][::-1].to_csv(folder / "cedar.txt", sep="\t", date_format="%m/%d/%Y", encoding="utf-16")
    frames["larch"].to_excel(folder / "larch.xlsx")
    return frames
