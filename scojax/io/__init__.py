"""Reading series and clusters from files as people save them.

`series.py` runs the chain: bytes (`files`), cells (`formats`), tables (`blocks`, `table`), the layout (`calendar`,
`layouts`), numbers (`numbers`, `values`) and checks (`checks`). `joining` puts several results together.
"""

__all__: list[str] = []
