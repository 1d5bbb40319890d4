"""A firing sequence as a causal run: which firing hands which tokens to which, and when."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from petrisched.scheduling.model.calendars import Probe
from petrisched.scheduling.model.plant import Input, Output, Plan, Plant, Step
from petrisched.scheduling.model.rules import closures_of, movable_of
from petrisched.scheduling.model.steps import StepBuilder
from petrisched.scheduling.pruning import counted_events, needed_events
from petrisched.scheduling.shifting import Shifter
from petrisched.scheduling.simulator import START, Batch, Simulator
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.wiring import Wiring, wiring_of
from petrisched.transform.place_timed import PlaceTimed

_MOST_SHIFTS = 10
"""Each round is legal, and may match the tokens or place the windows better for the next."""


class Stay(NamedTuple):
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
    stays: list[Stay] = field(default_factory=list)
    precedences: list[Precedence] = field(default_factory=list)
    tested: list[Stay] = field(default_factory=list)
    """The tokens that test arcs look at, each with its tester as the consumer."""
    stops: list[tuple[str, int, int]] = field(default_factory=list)
    """The movable windows as they are placed: the resource, the begin and the end."""
    makespan: int = 0
    is_rigid: bool = False
    """Whether an inhibitor or reset arc relies on when a duration ends, which nothing controls."""

    def time(self, event: int | None) -> int:
        return 0 if event is None else self.times[event]

    def ready(self, stay: Stay) -> int:
        return self.time(stay.producer) + stay.delay


def earliest_run(decomposition: Decomposition, timed: PlaceTimed, plant: Plant, plan: Plan) -> Run:
    """Follow a plan, starting everything as early as its order allows."""
    events = sorted(
        # What ends at an instant comes before what starts then.
        (time + offset, offset == 0, position, rank, transition)
        for position, (step, time) in enumerate(plan)
        for rank, (transition, offset) in enumerate(plant.steps[step].at(time).firings)
        if transition in timed.net
    )
    order = [event[-1] for event in events]
    if plant.has_rules:
        ruled = _RuledTracer(decomposition, timed, plant, set(order))
        return ruled.earliest(order, [event[0] for event in events])
    tracer = _Tracer(decomposition, timed, plant, set(order))
    if tracer.is_rigid:
        run = tracer.trace(order, [event[0] for event in events])
        end = bisect_right(run.times, run.makespan)
        return run if end == len(order) else tracer.trace(order[:end], run.times)
    run = tracer.moved_left(order)
    if "demands" in plant.features:
        for needed in (needed_events(run, tracer.lent), needed_events(run, set())):
            pruned = tracer.moved_left([run.transitions[event] for event in needed])
            if pruned.makespan <= run.makespan:
                return tracer.trace(
                    pruned.transitions[: bisect_right(pruned.times, pruned.makespan)]
                )
    return run


class _Tracer:
    """Simulates the place-timed net with a step for each transition, and notes what causes what."""

    def __init__(
        self, decomposition: Decomposition, timed: PlaceTimed, plant: Plant, fired: set[str]
    ) -> None:
        net, wiring = timed.net, wiring_of(timed.net)
        self.timed, self.plant, self.places = timed, plant, list(net.places)
        self.number = number = {place: index for index, place in enumerate(self.places)}
        self.delays = [int(place.delay * plant.scale) for place in net.places.values()]
        self.stock = {number[place] for place in timed.goal.stock}
        self.lent = {*decomposition.lent, *decomposition.idle, *timed.pools}
        self.lent -= {place for places in decomposition.states.values() for place in places}
        turns = _turns(decomposition, timed, wiring)
        # The end of a duration cannot wait for its turn, so then no firing may move at all.
        self.is_rigid = not timed.ends.isdisjoint(turns)
        blackouts = {step.firings[0][0]: step.blackouts for step in plant.steps}
        self.steps = {
            t: Step(
                ((t, 0),),
                tuple([Input(number[p], weight) for p, weight in wiring.before[t].items()]),
                tuple([Output(number[p], w, self.delays[number[p]]) for p, w in after.items()]),
                length=0,
                blackouts=blackouts.get(t, ()),
            )
            for t, after in wiring.after.items()
            if t in fired
        }
        for t in fired.intersection(turns):
            self.steps[t] = self.steps[t]._replace(
                tests=tuple(Input(number[p], w) for p, w in net.inputs(t, "test").items()),
                resets=tuple(number[p] for p in net.inputs(t, "reset")),
                turns=() if self.is_rigid else tuple(number[p] for p in turns[t]),
            )

    def moved_left(self, order: Sequence[str]) -> Run:
        while True:
            run = self.trace(order)
            by_time = sorted(range(len(order)), key=run.times.__getitem__)
            if by_time == list(range(len(order))):
                return run
            order = [order[event] for event in by_time]

    def trace(
        self, order: Sequence[str], planned: Sequence[int] | None = None, in_order: bool = True
    ) -> Run:
        """With `planned` times, all firings keep those, and if `in_order` also their order."""
        tokens = [place.tokens for place in self.timed.net.places.values()]
        simulator, places = Simulator(tokens, self.delays), self.places
        run = Run(
            self.timed, self.plant.scale, list(order), simulator.times, is_rigid=self.is_rigid
        )

        def stay(place: int, batch: Batch, consumer: int | None, is_awaited: bool) -> Stay:
            producer = _event(batch.producer)
            delay = batch.ready - run.time(producer) if is_awaited else 0
            return Stay(places[place], batch.tokens, producer, consumer, delay)

        for event, transition in enumerate(order):
            step = self.steps[transition]
            tested = [
                stay(arc.place, batch, event, True)
                for arc in step.tests
                for batch in simulator.first_ready(arc)
            ]
            waits = [
                Precedence(seen.producer, event, seen.delay)
                for seen in tested
                if seen.producer is not None or seen.delay
            ]
            last, time = simulator.last_turn, simulator.earliest(step)
            waits += (Precedence(last[place], event) for place in step.turns if place in last)
            if planned is not None:
                if event and in_order:
                    waits.append(Precedence(event - 1, event))
                    time = max(time, planned[event - 1])
                if time < planned[event]:
                    time = planned[event]
                    waits.append(Precedence(None, event, time))
            run.precedences += dict.fromkeys(waits)
            run.tested += tested
            owed = sum(arc.weight for arc in step.inputs)
            for place, batch in simulator.fire(step.at(time), time):
                run.stays.append(stay(place, batch, event, owed > 0))  # a reset does not wait
                owed -= batch.tokens
        counted = counted_events(self.timed, order)
        for place, batches in enumerate(simulator.batches):
            for batch in sorted(batches):
                is_demanded = places[place] in counted.get(batch.producer, ())
                run.stays.append(stay(place, batch, None, place not in self.stock or is_demanded))
        run.makespan = simulator.makespan(self.stock)
        if self.timed.goal.demands:
            met = (self._met(run, event, demanded) for event, demanded in counted.items())
            run.makespan = max([simulator.last_ready(self.stock), *met])
        return run

    def _met(self, run: Run, event: int, demanded: list[str]) -> int:
        """When a firing has done its part for the demands."""
        outputs = self.steps[run.transitions[event]].at(time := run.times[event]).outputs
        return time + max((lag for p, _, lag in outputs if self.places[p] in demanded), default=0)


class _RuledTracer(_Tracer):
    """Under shop rules, a firing may have to wait for one that comes later."""

    def __init__(
        self, decomposition: Decomposition, timed: PlaceTimed, plant: Plant, fired: set[str]
    ) -> None:
        super().__init__(decomposition, timed, plant, fired)
        net, scale, number = timed.net, plant.scale, self.number
        closures, everything = closures_of(net, scale), set(net.places)
        builder = StepBuilder(
            net, wiring_of(net), timed, scale, number, closures, everything, {}, timed.twins
        )
        self.steps = {t: builder.step(t, step.turns) for t, step in self.steps.items()}
        places = net.places.values()
        self.delays = [builder.delay(p.id, Probe(0) if p.tokens else None) for p in places]
        self.shifter = Shifter(
            self.steps,
            number,
            self.delays,
            {p.id: int(p.max_wait * scale) for p in places if p.max_wait is not None},
            movable_of(net, scale, number),
            builder.initial_work(),
        )

    def earliest(self, order: list[str], times: list[int]) -> Run:
        run = self.trace(order, times, self.is_rigid)
        if "demands" in self.plant.features and not self.is_rigid:
            run = self._pruned(run)
        for _ in range(0 if self.is_rigid else _MOST_SHIFTS):
            if (times := self.shifter.earliest_times(run)) == run.times:
                break
            events = sorted(range(len(times)), key=times.__getitem__)
            run = self.trace([run.transitions[e] for e in events], sorted(times), in_order=False)
        stops = self.shifter.stops(run)  # a duration that is cut off below still ends
        if (end := bisect_right(run.times, run.makespan)) < len(run.times):
            run = self.trace(run.transitions[:end], run.times, self.is_rigid)
        run.stops = [(self.places[resource], begin, end) for resource, begin, end in stops]
        return run

    def _pruned(self, run: Run) -> Run:
        for needed in (needed_events(run, self.lent), needed_events(run, set())):
            times = [run.times[event] for event in needed]
            pruned = self.trace([run.transitions[event] for event in needed], times, in_order=False)
            is_legal = pruned.times == times and self.shifter.keeps_waits(pruned)
            if is_legal and pruned.makespan <= run.makespan:
                return pruned
        return run


def _turns(
    decomposition: Decomposition, timed: PlaceTimed, wiring: Wiring
) -> dict[str, dict[str, None]]:
    """For each transition, the places at which it must keep its turn."""
    turns: dict[str, dict[str, None]] = defaultdict(dict)
    for arc in timed.net.arcs:
        if arc.kind != "normal":
            arrivals = () if arc.kind == "test" else wiring.before[arc.source]
            for transition in (arc.target, *wiring.after[arc.source], *arrivals):
                turns[transition][arc.source] = None
    for resource, units in decomposition.resources.items():
        if timed.net.same_order and units > 1:
            for transition in wiring.after[resource]:
                turns[transition][resource] = None
    return turns


def _event(firing: int) -> int | None:
    return None if firing == START else firing
