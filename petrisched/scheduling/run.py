"""A firing sequence as a causal run: which firing hands which tokens to which, and when."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from petrisched.scheduling.plant import Plan, Plant, first_allowed
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.goal import goal_of
from petrisched.structure.wiring import wiring_of
from petrisched.transform.timing import PlaceTimed


class Flow(NamedTuple):
    """Tokens that pass through a place together. Events are positions in the run."""

    place: str
    tokens: int
    producer: int | None
    """None for initial tokens."""
    consumer: int | None
    """None for tokens that stay."""
    delay: int
    """The ticks that they must spend there."""


class Precedence(NamedTuple):
    """An order between two events that no token carries. `earlier` is None for time 0."""

    earlier: int | None
    later: int
    wait: int = 0


@dataclass
class Run:
    """Every firing of the place-timed net, in order. Times are in ticks."""

    timed: PlaceTimed
    scale: int
    transitions: list[str] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    precedences: list[Precedence] = field(default_factory=list)
    is_rigid: bool = False
    """Whether an inhibitor or reset arc relies on when a duration ends, which nothing controls."""

    def time(self, event: int | None) -> int:
        return 0 if event is None else self.times[event]

    def ready(self, flow: Flow) -> int:
        return self.time(flow.producer) + flow.delay

    @property
    def makespan(self) -> int:
        return max([0, *self.times, *(self.ready(f) for f in self.flows if f.consumer is None)])


def earliest_run(decomposition: Decomposition, timed: PlaceTimed, plant: Plant, plan: Plan) -> Run:
    """Follow a plan, starting everything as early as its order allows."""
    events = sorted(
        # What ends at an instant comes before what starts then.
        (time + offset, offset == 0, position, rank, transition)
        for position, (step, time) in enumerate(plan)
        for rank, (transition, offset) in enumerate(plant.steps[step].firings)
    )
    tracer = _Tracer(decomposition, timed, plant)
    order = [event[-1] for event in events]
    if tracer.is_rigid:
        return tracer.trace(order, [event[0] for event in events])
    while True:
        run = tracer.trace(order)
        by_time = sorted(range(len(order)), key=run.times.__getitem__)
        if by_time == list(range(len(order))):
            return run
        order = [order[event] for event in by_time]


class _Tracer:
    def __init__(self, decomposition: Decomposition, timed: PlaceTimed, plant: Plant) -> None:
        net = timed.net
        self.timed, self.scale = timed, plant.scale
        self.before, self.after = wiring_of(net)
        self.delays = {p: int(place.delay * plant.scale) for p, place in net.places.items()}
        self.blackouts = {step.firings[0][0]: step.blackouts for step in plant.steps}
        self.stock = goal_of(decomposition).stock
        special = [arc for arc in net.arcs if arc.kind != "normal"]
        self.tests = {arc.target: net.inputs(arc.target, "test") for arc in special}
        self.resets = {arc.target: net.inputs(arc.target, "reset") for arc in special}
        self.queues: dict[str, dict[str, None]] = defaultdict(dict)
        """For each transition, the places at which it must keep its turn."""
        for arc in special:
            arrivals = () if arc.kind == "test" else self.before[arc.source]
            for transition in (arc.target, *self.after[arc.source], *arrivals):
                self.queues[transition][arc.source] = None
        # The end of a duration cannot wait for its turn, so then no firing may move at all.
        self.is_rigid = not timed.ends.isdisjoint(self.queues)
        for resource, units in decomposition.resources.items():
            if net.same_order and units > 1:
                for transition in self.after[resource]:
                    self.queues[transition][resource] = None

    def trace(self, order: Sequence[str], planned: Sequence[int] | None = None) -> Run:
        run = Run(self.timed, self.scale, list(order), is_rigid=self.is_rigid)
        heaps: dict[str, list[list[int]]] = defaultdict(list)  # of [ready, producer, tokens]
        for place, tokens in self.timed.net.marking.items():
            heaps[place].append([self.delays[place], -1, tokens])
        last_turn: dict[str, int] = {}
        for event, transition in enumerate(order):
            waits = self._tested(heaps, transition, event)
            for place in self.queues.get(transition, ()) if planned is None else [""]:
                if place in last_turn:
                    waits.append(Precedence(last_turn[place], event))
                last_turn[place] = event
            time = max((run.time(wait.earlier) + wait.wait for wait in waits), default=0)
            for place, weight in self.before[transition].items():
                time = max(time, self._take(run, place, heaps[place], weight, event))
            time = first_allowed(self.blackouts.get(transition, ()), time)
            if planned is not None and time < planned[event]:
                time = planned[event]
                waits.append(Precedence(None, event, time))
            run.times.append(time)
            run.precedences += dict.fromkeys(waits)
            for place in self.resets.get(transition, ()):
                run.flows += _flows(place, heaps.pop(place, []), event, 0)
            for place, weight in self.after[transition].items():
                heapq.heappush(heaps[place], [time + self.delays[place], event, weight])
        for place, heap in heaps.items():
            run.flows += _flows(place, heap, None, 0 if place in self.stock else self.delays[place])
        return run

    def _take(self, run: Run, place: str, heap: list[list[int]], weight: int, event: int) -> int:
        """Take the tokens that are ready first, and return when the last of them is."""
        while weight:
            ready, producer, tokens = heap[0]
            taken = min(weight, tokens)
            source = None if producer < 0 else producer
            run.flows.append(Flow(place, taken, source, event, self.delays[place]))
            weight -= taken
            heap[0][2] -= taken
            if taken == tokens:
                heapq.heappop(heap)
        return ready

    def _tested(
        self, heaps: Mapping[str, list[list[int]]], transition: str, event: int
    ) -> list[Precedence]:
        waits = []
        for place, needed in self.tests.get(transition, {}).items():
            for _, producer, tokens in sorted(heaps[place]):
                if needed > 0 and (producer >= 0 or self.delays[place]):
                    source = None if producer < 0 else producer
                    waits.append(Precedence(source, event, self.delays[place]))
                needed -= tokens
        return waits


def _flows(place: str, heap: Iterable[list[int]], consumer: int | None, delay: int) -> list[Flow]:
    return [
        Flow(place, tokens, None if producer < 0 else producer, consumer, delay)
        for _, producer, tokens in sorted(heap)
    ]
