"""How `prepare` knows variances that `read_series` computed.

pandas hands `attrs` on through any arithmetic, so a mere tag would also mark the logs or the roots of variances. The
tag is therefore a sample of the values, and counts only for columns that still have them, in whatever units.
"""

import json
from typing import Any

import pandas as pd

TAG = "variances"
_ROWS, _LEAST = 200, 3


def witness_of(variances: pd.DataFrame) -> str:
    """As text, which pandas need not copy and any file can hold."""
    some = variances.iloc[:: max(1, len(variances) // _ROWS)]
    return json.dumps(
        {"rows": list(map(str, some.index)), "values": [[float(f"{x:.8g}") for x in row] for row in some.to_numpy()]}
    )


def still_variances(data: pd.DataFrame, witness: Any) -> pd.Series:
    """For each column, whether it is a positive multiple of one that was witnessed."""
    stored = json.loads(witness)
    seen = pd.DataFrame(stored["values"], stored["rows"], dtype=float)
    now = data.set_axis(list(map(str, data.index))).reindex(seen.index)
    before = seen.where(seen > 0).to_numpy()

    def matches(column: pd.Series) -> bool:
        ratios = pd.DataFrame(column.to_numpy()[:, None] / before)
        enough = ratios.count() >= min(_LEAST, len(seen) - 1)
        return bool((enough & (ratios.min() > 0) & (ratios.max() < (1 + 1e-6) * ratios.min())).any())

    return now.apply(matches).astype(bool)
