"""A progress bar for people, and silence for logs."""

import contextlib
import sys
from collections.abc import Callable, Iterator

DELAY = 1.5  # seconds before a run counts as long


def _watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_notebook = getattr(shell, "kernel", None) is not None
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the number of items just finished."""
    if not _watched():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=DELAY, leave=False, file=sys.stderr) as bar:
        yield lambda done: bar.update(min(done, total - bar.n))  # padding and second attempts count for nothing
