"""What a program costs on a GPU, counted in the text of XLA's optimised code.

A launch is a fusion, copy, sort or library call, times the lengths of its loops. A loop of unknown length counts as
eight steps, each of which waits for the host, as a conditional does.
"""

import collections
import dataclasses
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

UNKNOWN_STEPS = 8
_LAUNCHES = ("fusion", "copy", "copy-start", "sort", "custom-call", "cholesky", "triangular-solve")
_PICKS = ("slice", "dynamic-slice", "gather")  # which read only what they give
_ARITHMETIC = ("add", "subtract", "multiply", "divide", "sqrt", "rsqrt", "log", "exponential", "power")
_ENTRYWISE = ("bitcast", "reshape", "transpose", "pad", "convert", "select", *_ARITHMETIC)
_CUBES = {"potrf": 1 / 3, "cholesky": 1 / 3, "geqrf": 4 / 3, "getrf": 2 / 3, "syev": 9, "gesvd": 21}
_LINE = re.compile(r"\s*(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z-]*)\((.*?)\)(, .*)?$")


class Launch(NamedTuple):
    name: str
    bytes: int
    flops: float
    times: float = 1
    waits: bool = False


@dataclasses.dataclass(frozen=True)
class _Step:
    name: str
    kind: str
    arrays: list[tuple[str, list[int]]]  # the type and the shape of each result
    operands: list[str]
    rest: str

    def size(self) -> int:
        return sum(int(re.sub(r"\D", "", kind) or 8) // 8 * math.prod(shape) for kind, shape in self.arrays)

    def named(self, key: str) -> str | None:
        found = re.search(rf"\b{key}=%([^\s,]+)", self.rest)
        return found[1] if found else None

    @property
    def shape(self) -> list[int]:
        return self.arrays[0][1]


Computation = dict[str, _Step]


def _parse(text: str) -> dict[str, Computation]:
    found: dict[str, Computation] = {}
    for line in text.splitlines():
        if head := re.match(r"(ENTRY )?%(\S+) \(.*\{$", line):
            steps = found["ENTRY" if head[1] else head[2]] = {}
        elif step := _LINE.match(line):
            name, shapes, kind, operands, rest = step.groups("")
            arrays = [
                (kind, [int(size) for size in re.findall(r"\d+", sizes)])
                for kind, sizes in re.findall(r"(\w+)\[([\d,]*)\]", shapes)
            ]
            if kind == "custom-call":  # without the library's workspace
                arrays = [array for array in arrays if array[0] not in ("s8", "u8")] or arrays
            steps[name] = _Step(name, kind, arrays, re.findall(r"%([^\s,]+)", operands), rest)
    return found


def _flops(step: _Step, steps: Computation) -> float:
    if not step.arrays or not step.arrays[0][0].startswith("f") or not step.operands:
        return 0
    first, results = steps[step.operands[0]], math.prod(step.shape)
    if summed := re.search(r'lhs_contracting_dim\w*"?[=:][{\[]([^}\]]*)', step.rest):
        return 2 * results * math.prod(first.shape[int(axis)] for axis in re.findall(r"\d+", summed[1]))
    if step.kind in ("custom-call", "cholesky", "triangular-solve"):
        target = step.kind + "".join(re.findall(r'custom_call_target="([^"]*)', step.rest)).lower()
        cubes = next((share for name, share in _CUBES.items() if name in target), 1)
        return cubes * results * min(first.shape[-2:], default=1)
    return math.prod(first.shape) if step.kind == "reduce" else results * (step.kind in _ARITHMETIC)


def _shares_read(steps: Computation) -> dict[str, float]:
    """Of each result: a fusion computes only the entries that a slice or a gather picks."""
    shares = collections.defaultdict(float, {list(steps)[-1]: 1.0})
    for step in reversed(steps.values()):
        share = shares[step.name] = min(shares[step.name], 1)
        for place, operand in enumerate(step.operands):
            if step.kind in _PICKS and place == 0:
                shares[operand] += share * step.size() / steps[operand].size()
            else:
                shares[operand] += share if step.kind in _ENTRYWISE else 1
    return shares


def _fused_bytes(steps: Computation) -> int:
    """What is read and written. An update in place moves only the part that it changes."""
    total, shares = list(steps.values())[-1].size(), _shares_read(steps)
    for step in steps.values():
        if step.kind == "dynamic-update-slice":
            total -= 2 * step.size() - steps[step.operands[1]].size()
        elif step.kind == "parameter":
            total += int(shares[step.name] * step.size())
    return max(total, 0)


def _walk(name: str, program: dict[str, Computation], times: float) -> Iterator[Launch]:
    steps = program[name]
    for step in steps.values():
        label = "".join(re.findall(r'op_name="([^"]*)', step.rest)[:1]) or step.name
        if step.kind == "while":
            known = re.search(r"known_trip_count\D*(\d+)", step.rest)
            count = times * (int(known[1]) if known else UNKNOWN_STEPS)
            yield from _walk(step.named("body"), program, count)
            if not known:
                yield from _walk(step.named("condition"), program, count)
                yield Launch(label, 0, 0, count, waits=True)
        elif step.kind == "conditional":
            branches = [list(_walk(each, program, times)) for each in re.findall(r"%([^\s,}]+)", step.rest)]
            yield from max(branches, key=len)
            yield Launch(label, 0, 0, times, waits=True)
        elif step.kind in ("call", "async-start"):
            yield from _walk(step.named("to_apply") or step.named("calls"), program, times)
        elif step.kind == "fusion":
            inner = program[step.named("calls")]
            yield Launch(label, _fused_bytes(inner), sum(_flops(each, inner) for each in inner.values()), times)
        elif step.kind in _LAUNCHES:
            moved = step.size() + sum(steps[operand].size() for operand in step.operands)
            yield Launch(label, moved, _flops(step, steps), times)


def launches(text: str) -> list[Launch]:
    return list(_walk("ENTRY", _parse(text), 1))
