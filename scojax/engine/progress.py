"""A progress bar for people, and silence for logs."""

import contextlib
import contextvars
import sys
from collections.abc import Callable, Iterator

DELAY = 1.5  # seconds before a run counts as long


_in_steps = contextvars.ContextVar("in steps", default=False)


def _watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_notebook = getattr(shell, "kernel", None) is not None
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextlib.contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the number of items just finished."""
    if _in_steps.get() or not _watched():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=DELAY, leave=False, file=sys.stderr) as bar:
        yield lambda done: bar.update(min(done, total - bar.n))  # padding and second attempts count for nothing


@contextlib.contextmanager
def steps(total: int) -> Iterator[Callable[[str], object]]:
    """One bar for several studies, in place of their own. Gives a function to call as each named step begins."""
    if not _watched():
        yield lambda _: None
        return
    from tqdm import tqdm

    def begin(name: str) -> None:
        bar.n += bool(bar.desc)
        bar.set_description_str(name)

    before = _in_steps.set(True)
    try:
        with tqdm(total=total, leave=False, file=sys.stderr, bar_format="{bar:20} {elapsed} {desc}") as bar:
            yield begin
    finally:
        _in_steps.reset(before)
