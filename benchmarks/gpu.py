"""Every study, compiled for a GPU that is not there: make gpu-check

Counts come from XLA's compiler. Times on a card are modelled from them, and the host's are measured. Arguments choose
among the cards, the dtypes and the studies; `why` adds each study's costliest launches. It fails past a budget, or if
a chunk does not fit the card.
"""

import collections
import contextlib
import dataclasses
import functools
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np

import scojax as sx
from benchmarks.cards import CARDS, LINK, Card
from benchmarks.common import available, duration, load, markdown, publish
from benchmarks.launches import Launch, launches
from scojax._text import size_text
from scojax.engine import memory, programs
from scojax.engine.context import own_settings
from scojax.engine.devices import Placement
from scojax.engine.job import Arrays, Job, Rows
from scojax.engine.runner import Runner

DTYPES = ("float64", "float32")
PUBLISHED = ("rolling", "jackknife-windows", "percentile-dy2009", "bootstrap", "bootstrap-windows", "constancy")


class Study(NamedTuple):
    run: Callable[[str], Any]  # in a dtype
    budget: float = math.inf  # launches for a chunk of its largest job
    draws: int = 0  # if the budget is for so many, and a chunk with fewer is charged in proportion
    dtypes: tuple[str, ...] = DTYPES
    really: bool = False  # whether its jobs are run here too, because it checks their results


def studies() -> dict[str, Study]:
    returns, clusters = load("euro")
    early = returns[:1000]

    def on(data: Any, study: Callable[..., Any], **keywords: Any) -> Callable[[str], Any]:
        return lambda dtype: study(data, clusters, dtype=dtype, **keywords)

    def double(study: Callable[[], Any]) -> Study:
        return Study(lambda _: study(), dtypes=DTYPES[:1], really=True)

    def arrays(function: Callable[[Any], Any], budget: float = math.inf) -> Study:
        """A user's own program, of the data."""
        return Study(own_settings()(lambda dtype: programs.Call(function, returns.to_numpy(dtype)).result("")), budget)

    def total(var: sx.VAR) -> Any:
        return sx.measures.connectedness(var, clusters)["total"]

    def ridge(x: Any, y: Any, weights: Any) -> Any:
        return jnp.linalg.solve((x.T * weights) @ x + jnp.eye(x.shape[1], dtype=x.dtype), (x.T * weights) @ y)

    def monte_carlo(y: Any) -> Any:
        var, keys = sx.fit_var(y), jax.random.split(jax.random.key(0), 1000)
        return total(jax.vmap(lambda key: sx.fit_var(sx.simulate(var, key, 200)))(keys))

    bands = {dtype: sx.jackknife(early, clusters, window=200, dtype=dtype) for dtype in DTYPES}
    paths = {dtype: sx.rolling(early, clusters, dtype=dtype) for dtype in DTYPES}
    filtered, ends = sx.time_varying(early, clusters), [sx.connectedness(part, clusters) for part in (early, returns)]
    drawn = [np.broadcast_to(part, (4000, *part.shape)) for part in (ends[0].var.coefs, ends[0].var.sigma)]
    found = {
        "rolling": Study(on(returns, sx.rolling), 200),
        "jackknife-windows": Study(on(returns, sx.jackknife, window=200), 300),
        "bootstrap": Study(on(returns, sx.bootstrap), 4000, 1000),
        "bootstrap-windows": Study(on(returns, sx.bootstrap, window=200), 1000, 8000),
        "constancy": Study(on(returns, sx.constancy), 1000),
        "jackknife": Study(on(returns, sx.jackknife)),
        "weights": Study(on(returns, sx.rolling, weights="exponential"), 200),
        "jackknife-weights": Study(on(returns, sx.jackknife, window=200, weights="exponential"), 300),
        "from_models": double(lambda: sx.from_models(*drawn, clusters)),
        "dcc": double(lambda: sx.dcc(early, clusters)),
        "history": double(ends[0].history),
        "elastic-net": Study(on(early, sx.rolling, estimator=sx.ElasticNet(retune=50))),
        "by_quantile": Study(on(early, sx.by_quantile, window=200, taus=[0.05])),
        "r_squared": Study(on(returns, sx.r_squared, window=200)),
        "asymmetry": Study(on(early, sx.asymmetry, window=200)),
        "lead": Study(lambda dtype: sx.lead(paths[dtype])),
        "statistic": Study(lambda dtype: sx.statistic(bands[dtype], total), 300),
        "estimator": Study(on(returns, sx.rolling, estimator=ridge), 300),
        "fit_windows": arrays(lambda y: total(sx.fit_windows(y, 200)), 300),
        "fit_windows-gradient": arrays(jax.grad(lambda y: total(sx.fit_windows(y, 200)).mean()), 600),
        "fit_filter": arrays(lambda y: total(sx.fit_filter(y[:200]))),
        "monte-carlo": arrays(monte_carlo),
        "baseline": Study(lambda dtype: sx.baseline(paths[dtype])),
        "explain": double(lambda: sx.explain(*ends)),
        "connectedness": double(lambda: sx.connectedness(returns, clusters)),
        "time_varying": double(lambda: sx.time_varying(returns, clusters)),
        "baseline-filter": double(lambda: sx.baseline(filtered, draws=19)),
        "orderings": double(lambda: sx.orderings(returns, clusters)),
        "compare": double(lambda: sx.compare(early, returns[-1000:], clusters, draws=100)),
        "partition_path": double(lambda: sx.partition_path(returns)),
        "influence": double(lambda: sx.influence(returns, clusters)),
        "verify": double(lambda: sx.verify(returns.cov(), clusters)),
        "portfolio": double(lambda: sx.portfolio(paths["float64"], early)),
    }
    if available("dy2009"):
        given = load("dy2009")
        found["bootstrap-dy2009"] = Study(lambda dtype: sx.bootstrap(*given, lags=2, dtype=dtype), 2000, 1000)
        percentile = functools.partial(sx.bootstrap, *given, lags=2, interval="percentile")
        found["percentile-dy2009"] = Study(lambda dtype: percentile(dtype=dtype).upper.responses, 2000, 1000)
    return found


@dataclasses.dataclass
class Work:
    """A job, or a program that a study calls by itself."""

    launches: list[Launch]  # of a chunk
    memory: int
    back: int  # bytes of a chunk
    compiling: float
    chunks: int
    models: int = 1  # in a chunk

    @property
    def count(self) -> float:
        return sum(launch.times for launch in self.launches if not launch.waits)


class Bench:
    """Takes a study's jobs and programs. Jobs are planned for the card and give made-up results; programs run here."""

    def __init__(self, card: Card, really: bool) -> None:
        self.really, self.card, self.works, self.calls = really, card, [], collections.Counter()
        self.ours = 0.0  # seconds that are not the study's own

    @contextlib.contextmanager
    def _apart(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.ours += time.perf_counter() - began

    def job(self, runner: Runner, job: Job) -> Arrays:
        with self._apart():
            began = time.perf_counter()
            compiled = dataclasses.replace(runner, placement=Placement([self.card])).prepare(job)[0]
            seconds, items = time.perf_counter() - began, compiled.plan.items
            counted = [launch for program in compiled.programs for launch in launches(program.run.as_text())]
            back, chunks = memory.size_of(compiled.outputs), -(-job.count // items)
            self.works.append(Work(counted, compiled.bytes, back, seconds, chunks, items * job.models))
            part = {name: _made_up(name, shape) for name, shape in compiled.outputs.items()}
            if self.really:
                with mock.patch.object(programs, "build", _BUILD):
                    return _RUN(runner, job)
        results = Rows(job.count, compiled.outputs)
        for first in range(0, job.count, items):
            compiled.plan.chunk(first)
            results.add(first, {name: values[: job.count - first] for name, values in part.items()})
        return results.arrays

    def build(self, function: Any, shapes: Any, device: Any, *rest: Any) -> Any:
        compiled = _BUILD(function, shapes, device, *rest)
        if device is self.card:
            return compiled

        def run(*arguments: Any) -> Any:
            self.calls[function, jax.tree.structure(shapes), *jax.tree.leaves(shapes)] += 1
            with self._apart():
                return jax.block_until_ready(compiled(*arguments))

        return mock.Mock(wraps=compiled, side_effect=run, out_info=compiled.out_info)

    @own_settings()
    def programs(self) -> list[Work]:
        works = []
        for (function, tree, *leaves), calls in self.calls.items():
            began, place = time.perf_counter(), _SHARDING(self.card.target)
            compiled = (
                jax.jit(function).lower(*tree.unflatten(leaf.update(sharding=place) for leaf in leaves)).compile()
            )
            sizes, seconds = compiled.memory_analysis(), time.perf_counter() - began
            needed = sizes.temp_size_in_bytes + sizes.argument_size_in_bytes + sizes.output_size_in_bytes
            works.append(Work(launches(compiled.as_text()), needed, sizes.output_size_in_bytes, seconds, calls))
        return works


_BUILD, _RUN, _SHARDING = programs.build, Runner.run, jax.sharding.make_single_device_sharding


def _made_up(name: str, shape: Any) -> np.ndarray:
    """Every fit succeeds, and every number is a plausible share."""
    if np.issubdtype(shape.dtype, np.floating):
        return np.random.default_rng(0).uniform(0.01, 0.1, shape.shape).astype(shape.dtype)
    return np.full(shape.shape, name in ("valid", "stable"), shape.dtype)


def examine(study: Study, card: Card, dtype: str) -> tuple[list[Work], float]:
    """What the card would do, and the seconds that the host takes beside it."""
    bench = Bench(card, study.really)
    with (
        mock.patch.object(programs, "_programs", collections.OrderedDict()),
        mock.patch.object(programs, "build", bench.build),
        mock.patch.object(Runner, "run", lambda runner, job: bench.job(runner, job)),
        mock.patch.object(Runner, "expect", lambda _, job: job),
        mock.patch("jax.sharding.make_single_device_sharding", lambda on: _SHARDING(getattr(on, "target", on))),
    ):
        study.run(dtype)
        works = [*bench.works, *bench.programs()]
        began, bench.ours = time.perf_counter(), 0
        study.run(dtype)
        return works, time.perf_counter() - began - bench.ours


def summary(works: list[Work], host: float, card: Card, dtype: str) -> tuple[Work, dict[str, str], Any]:
    """The largest job, the study's row, and the modelled seconds of each launch."""
    causes, places = collections.Counter(), collections.Counter()
    for work in works:
        causes["transfer"] += work.chunks * work.back / LINK
        for launch in work.launches:
            for cause, seconds in card.seconds(launch, dtype).items():
                causes[cause] += work.chunks * seconds
                places[cause, launch.name[-70:], size_text(launch.bytes)] += work.chunks * seconds
    main, (cause, most) = max(works, key=lambda work: (work.models * work.chunks, work.count)), causes.most_common(1)[0]
    row = {
        "Launches": f"{main.count:,.0f}",
        "Waits": f"{sum(launch.times for launch in main.launches if launch.waits):,.0f}",
        "Moved": size_text(int(sum(launch.times * launch.bytes for launch in main.launches))),
        "GFLOP": f"{sum(launch.times * launch.flops for launch in main.launches) / 1e9:,.2f}",
        "Memory": size_text(max(work.memory for work in works)),
        "Sent back": size_text(main.back),
        "Chunks": f"{main.chunks:,} of {main.models:,}",
        "Compiling": duration(sum(work.compiling for work in works)),
        "Modelled": duration(causes.total()),
        "Bound by": f"{cause} {most / causes.total():.0%}",
        "Host": duration(host),
    }
    return main, row, places


def main(*chosen: str) -> None:
    warnings.simplefilter("ignore")  # about made-up results
    every, faults, rows = studies(), [], {}

    def among(names: Any) -> list[str]:
        return [name for name in names if name in chosen] or list(names)

    if unknown := set(chosen) - {*every, *CARDS, *DTYPES, "why"}:
        sys.exit(f"Unknown: {', '.join(unknown)}. The studies are {', '.join(every)}.")
    for name in among(every):
        study = every[name]
        for card, dtype in ((CARDS[card], dtype) for card in among(CARDS) for dtype in among(DTYPES)):
            if dtype not in study.dtypes:
                continue
            works, host = examine(study, card, dtype)  # the engine refuses a job that cannot fit
            largest, rows[name, card.name, dtype], places = summary(works, host, card, dtype)
            print(name, card.name, dtype, *map(": ".join, rows[name, card.name, dtype].items()), sep=" | ", flush=True)
            if "why" in chosen:
                print(*(f"{1e3 * seconds:12.2f} ms {place}" for place, seconds in places.most_common(12)), sep="\n")
            if (charged := largest.count * max(1, study.draws / largest.models)) > study.budget:
                faults.append(f"{name} on the {card.name} in {dtype}: {charged:,.0f} launches, of {study.budget:,}")
            if max(work.memory for work in works) > card.memory_stats()["bytes_limit"]:
                faults.append(f"{name} does not fit the {card.name} in {dtype}")
    if not chosen:
        publish("gpu.md", "modelled", markdown([_published(name, rows) for name in PUBLISHED if name in every]))
    sys.exit("\n".join(faults) or None)


def _published(name: str, rows: dict[tuple[str, str, str], dict[str, str]]) -> dict[str, str]:
    first = rows[name, "A100", "float64"]
    counts = {column: first[column] for column in ("Launches", "Chunks", "Memory", "Bound by", "Host")}
    times = {f"{card}, {dtype}": rows[name, card, dtype]["Modelled"] for card in CARDS for dtype in DTYPES}
    return {"Job": f"`{name}`"} | counts | times


if __name__ == "__main__":
    main(*sys.argv[1:])
