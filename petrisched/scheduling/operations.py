"""The operations of a run: which part is where, on which unit, from when to when."""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from petrisched.scheduling.result import Operation
from petrisched.scheduling.run import Flow, Run
from petrisched.structure.decomposition import Decomposition
from petrisched.times import from_ticks

_Units: TypeAlias = dict[str, list[int]]


def operations_of(decomposition: Decomposition, run: Run) -> tuple[Operation, ...]:
    shared = {*decomposition.resources, *run.timed.rooms}
    job_of = {
        node: job.name for job in decomposition.jobs for node in (*job.places, *job.transitions)
    }
    parts, units = part_numbers(decomposition, run), _unit_numbers(decomposition, run)
    critical = _critical_flows(run)
    operations = []
    for flow in run.flows:
        step = run.timed.origin.get(flow.place, flow.place)
        if flow.place in shared or step not in job_of or not (flow.delay or units.get(flow)):
            continue
        start, end = run.time(flow.producer), run.ready(flow)
        released = end if flow.consumer is None else run.times[flow.consumer]
        held = tuple((r, unit) for r, numbers in units.get(flow, {}).items() for unit in numbers)
        times = [from_ticks(ticks, run.scale) for ticks in (start, end, released)]
        operations.append(
            Operation(
                job_of[step],
                parts[flow],
                step,
                held,
                times[0],
                times[1],
                times[2],
                flow in critical,
            )
        )
    return tuple(sorted(operations, key=lambda operation: operation.start))


def part_numbers(decomposition: Decomposition, run: Run) -> dict[Flow, int]:
    """Number the parts as they leave each source or idle place. At a join the lowest goes on."""
    shared = {*decomposition.resources, *run.timed.rooms}
    departed: Counter[str] = Counter()
    of_event: dict[int | None, int] = {}
    parts = {}
    for flow in run.flows:  # these are in the order of their consumers
        if flow.place in shared:
            continue
        leaves_idle = flow.place in decomposition.idle and flow.consumer is not None
        if flow.producer is None or flow.producer not in of_event or leaves_idle:
            part = departed[flow.place] + 1
            departed[flow.place] += flow.tokens
        else:
            part = of_event[flow.producer]
        parts[flow] = part
        of_event[flow.consumer] = min(part, of_event.get(flow.consumer, part))
    return parts


@dataclass
class _Pool:
    """Hands out the lowest free unit number."""

    busy: dict[int, None] = field(default_factory=dict)
    free: list[int] = field(default_factory=list)

    def take(self) -> int:
        unit = heapq.heappop(self.free) if self.free else len(self.busy) + 1
        self.busy[unit] = None
        return unit

    def give(self, carried: list[int]) -> None:
        # Tokens are anonymous, so after a join the part may not know its own unit any more.
        unit = carried.pop(0) if carried else next(iter(self.busy), None)
        if unit in self.busy:
            del self.busy[unit]
            heapq.heappush(self.free, unit)


def _unit_numbers(decomposition: Decomposition, run: Run) -> dict[Flow, _Units]:
    pools = {resource: _Pool() for resource in decomposition.resources}
    arriving: dict[int | None, list[Flow]] = defaultdict(list)
    leaving: dict[int | None, list[Flow]] = defaultdict(list)
    for flow in run.flows:
        if flow.place in pools or flow.place in run.timed.holds:
            arriving[flow.consumer].append(flow)
            leaving[flow.producer].append(flow)
    units: dict[Flow, _Units] = {}
    for event in (None, *range(len(run.times))):
        carried: _Units = defaultdict(list)
        if event is None:
            for resource, total in decomposition.resources.items():
                in_use = total - decomposition.net.places[resource].tokens
                carried[resource] = [pools[resource].take() for _ in range(in_use)]
        for flow in arriving[event] if event is not None else ():
            if flow.place in pools:
                carried[flow.place] += [pools[flow.place].take() for _ in range(flow.tokens)]
            for resource, numbers in units.get(flow, {}).items():
                held = pools[resource].busy
                carried[resource] += [
                    n for n in numbers if n in held and n not in carried[resource]
                ]
        for flow in leaving[event] if event is not None else ():
            for _ in range(flow.tokens if flow.place in pools else 0):
                pools[flow.place].give(carried[flow.place])
        for resource, numbers in carried.items():
            holders = [f for f in leaving[event] if resource in run.timed.holds.get(f.place, ())]
            for flow, share in _shares(decomposition, resource, numbers, holders):
                units.setdefault(flow, {})[resource] = share
    return units


def _shares(
    decomposition: Decomposition, resource: str, numbers: list[int], holders: list[Flow]
) -> list[tuple[Flow, list[int]]]:
    """Deal the units out if each holder has whole ones. Else all of them hold all."""
    if len(holders) > 1:
        counts = [decomposition.holds.get(f.place, {}).get(resource, 0) * f.tokens for f in holders]
        if sum(counts) == len(numbers) and all(n and n.denominator == 1 for n in counts):
            deck = iter(numbers)
            return [(f, list(islice(deck, int(n)))) for f, n in zip(holders, counts, strict=True)]
    return [(flow, numbers) for flow in holders]


def _critical_flows(run: Run) -> set[Flow]:
    """Walk back from the end, always along the input that was ready last."""
    last: dict[int | None, Flow] = {}
    for flow in run.flows:
        rival = last.get(flow.consumer)
        if rival is None or (run.ready(flow), flow.delay) > (run.ready(rival), rival.delay):
            last[flow.consumer] = flow
    step = last.get(None)
    if run.times and (step is None or run.ready(step) < run.times[-1]):
        step = last.get(len(run.times) - 1)
    chain = set()
    while step is not None:
        chain.add(step)
        step = None if step.producer is None else last.get(step.producer)
    return chain
