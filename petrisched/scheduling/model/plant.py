"""The single form of a plant that every engine sees: numbered places, and times in whole ticks.

A step fires when all its input tokens are ready, at any time outside its blackouts. It is never
forced. Each output token is ready after its own lag. Maintenance has become the blackouts, and a
transition that never gains by waiting (the end of an operation) is folded into the step before it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from petrisched.errors import UnsupportedError
from petrisched.features import SPECIAL_ARCS, Feature
from petrisched.scheduling.model.objective import MAKESPAN, Ending, Objective

NEVER = 2**62
"""Later than any tick."""

Span: TypeAlias = tuple[int, int]
"""The ticks from the first up to, but without, the second."""

_TIMING_RULES = {
    "maximum waits",
    "deadlines",
    "repeating windows",
    "movable windows",
    "resumable work",
}


class Input(NamedTuple):
    place: int
    weight: int


class Output(NamedTuple):
    place: int
    weight: int
    lag: int
    """The tokens are ready this long after the step fires."""


class Work(NamedTuple):
    """A stretch of a step during which a resource must not be in maintenance."""

    resource: int
    offset: int
    length: int


class Repeating(NamedTuple):
    begin: int
    end: int
    every: int


class Movable(NamedTuple):
    """A window of some length that the plan places between `begin` and `end`."""

    resource: int
    begin: int
    end: int
    length: int
    every: int
    """0 if it comes once."""


class Piece(NamedTuple):
    """Starts from `first` up to `after` are allowed, and give the step this form."""

    first: int
    after: int
    form: int


class Calendar(NamedTuple):
    """Takes the place of blackouts where windows repeat or work pauses."""

    pieces: tuple[Piece, ...]
    """Sorted. They cover one period from `settled`, and those from there on repeat."""
    forms: tuple["Step", ...]
    """The step with its pauses. A later start never makes anything end sooner."""
    settled: int
    period: int
    """0 if nothing repeats."""

    def find(self, time: int) -> tuple[int, int]:
        """The first allowed start from this time on, or `NEVER`, and its form."""
        pieces, _, settled, period = self
        shift = (time - settled) // period * period if period and time > settled else 0
        index = bisect_right(pieces, time - shift, key=itemgetter(1))
        if index == len(pieces) and period:
            shift += period
            time, index = settled + shift, bisect_right(pieces, settled, key=itemgetter(1))
        if index == len(pieces):
            return NEVER, 0
        return max(time, pieces[index].first + shift), pieces[index].form

    def unrolled(self, until: int) -> Iterator[Piece]:
        """The pieces before this tick."""
        pieces, shift = self.pieces, 0
        while pieces and pieces[0].first + shift < until:
            for first, after, form in pieces:
                if first + shift < until:
                    yield Piece(first + shift, min(after + shift, until), form)
            pieces, shift = self.periodic(), shift + self.period

    def periodic(self) -> tuple[Piece, ...]:
        """The pieces that repeat."""
        repeating = (piece for piece in self.pieces if self.period and piece.after > self.settled)
        return tuple(piece._replace(first=max(piece.first, self.settled)) for piece in repeating)


class Step(NamedTuple):
    firings: tuple[tuple[str, int], ...]
    """The transitions that the step stands for, each with its offset. The first has offset 0."""
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    """A place may appear twice, with different lags."""
    length: int
    """The makespan is at least this long after the step. Lags into stock do not count."""
    work: tuple[Work, ...] = ()
    blackouts: tuple[tuple[int, int], ...] = ()
    """Sorted, disjoint ranges [first, after) of the times at which `work` would meet a window."""
    tests: tuple[Input, ...] = ()
    inhibitors: tuple[Input, ...] = ()
    resets: tuple[int, ...] = ()
    turns: tuple[int, ...] = ()
    """The places at which it must not pass a step that comes before it in a plan."""
    calendar: Calendar | None = None

    @property
    def forms(self) -> "tuple[Step, ...]":
        return self.calendar.forms if self.calendar else (self,)

    @property
    def span(self) -> int:
        """The longest that anything may last which it starts."""
        forms = (self, *self.forms)
        return max(max([form.length, *(arc.lag for arc in form.outputs)]) for form in forms)

    def first_start(self, time: int) -> int:
        """The first moment from this time on that the fixed windows allow, or `NEVER`."""
        if self.calendar:
            return self.calendar.find(time)[0]
        return first_allowed(self.blackouts, time) if self.blackouts else time

    def at(self, time: int) -> "Step":
        """The step with the pauses that it has from this allowed start."""
        if self.calendar is None or not self.calendar.forms:
            return self
        return self.calendar.forms[self.calendar.find(time)[1]]

    def start_to_deliver(self, place: int, start: int, later: int) -> int:
        """The first start at which the tokens for a place are ready this much later than now."""

        def ready(time: int) -> int:
            time = self.first_start(time)
            return time + min(lag for p, _, lag in self.at(time).outputs if p == place)

        if len(self.forms) < 2:
            return start + later
        wanted = ready(start) + later
        latest = wanted - min(lag for p, _, lag in self.outputs if p == place)
        return start + bisect_left(range(start, latest), wanted, key=ready)


class PlantJob(NamedTuple):
    """The places and steps of one job, in the order in which a part meets them."""

    places: tuple[int, ...]
    steps: tuple[int, ...]


Plan: TypeAlias = list[tuple[int, int]]
"""A solution: pairs of step and time, in a legal firing order, so with times that never fall."""


@dataclass(frozen=True)
class Plant:
    """Cyclic jobs are opened: each runs from a source to a sink, with its idle place as a pool."""

    names: tuple[str, ...]
    """The name of each place, for messages."""
    tokens: tuple[int, ...]
    delays: tuple[int, ...]
    """Initial tokens are ready after their place's delay. Lags already include it.

    Inhibitor and reset arcs see a token from its arrival, which is this long before it is ready.
    """
    goal: tuple[int | None, ...]
    """The final count of each place, or None where any count will do."""
    stock: frozenset[int]
    """The places whose leftover tokens play no part in the objective."""
    resources: dict[int, int]
    """The units of each resource place."""
    windows: dict[int, tuple[tuple[int, int], ...]]
    """The sorted, disjoint windows [begin, end) that come once, of each resource that has any."""
    steps: tuple[Step, ...]
    jobs: tuple[PlantJob, ...]
    scale: int
    """Ticks per time unit of the net."""
    features: frozenset[Feature] = frozenset()
    """The rules that compiling did not turn into plain places and steps."""
    objective: Objective = MAKESPAN
    states: dict[int, int] = field(default_factory=dict)
    """For each state of a resource, the place that stands for that resource."""
    tallies: frozenset[int] = frozenset()
    """The places that keep count of the demands. Their names are no user's."""
    invariants: dict[int, dict[int, int | Fraction]] = field(default_factory=dict)
    """With demands or states: for a pool, the weight of each place in its P-invariant."""
    waits: dict[int, int] = field(default_factory=dict)
    """The longest that a token may stay in a place once it is ready. None outlasts the run."""
    endings: dict[int, Ending] = field(default_factory=dict)
    repeating: dict[int, tuple[Repeating, ...]] = field(default_factory=dict)
    """By resource. They are already in the calendars of the steps."""
    movable: tuple[Movable, ...] = ()
    initial_work: tuple[Work, ...] = ()
    """What the initial tokens do from tick 0."""
    most_firings: int | None = None
    """Cuts loops short for a solver, whose proofs then say nothing of the real plant."""

    def is_within(self, supported: Set[Feature]) -> bool:
        return self.objective.name in supported and self.features <= supported

    def require(self, supported: Set[Feature]) -> None:
        if others := {self.objective.name, *self.features} - supported:
            raise UnsupportedError(f"it does not support {' or '.join(sorted(others))}")

    @property
    def has_rules(self) -> bool:
        """Whether it has shop rules that bear on the plan."""
        return self.objective.is_sum or not self.features.isdisjoint(_TIMING_RULES)

    @cached_property
    def switches(self) -> dict[int, tuple[int, int]]:
        """The steps that only take a unit from one state to another, with those two places."""
        found, limited = {}, {*self.waits, *self.endings}
        for index, step in enumerate(self.steps if "states" in self.features else ()):
            change = {place: -weight for place, weight in step.inputs}
            for place, weight, _ in step.outputs:
                change[place] = change.get(place, 0) + weight
            moved = {gain: place for place, gain in change.items() if gain}
            if (
                sorted(filter(None, change.values())) == [-1, 1]
                and change.keys() <= self.resources.keys()
                and limited.isdisjoint(change)
                and not (step.tests or step.inhibitors or step.resets)
            ):
                found[index] = moved[-1], moved[1]
        return found

    def is_changeover(self, job: PlantJob) -> bool:
        return bool(job.steps) and all(step in self.switches for step in job.steps)

    @property
    def working_jobs(self) -> list[PlantJob]:
        return [job for job in self.jobs if job.steps and not self.is_changeover(job)]

    @property
    def rhythm(self) -> tuple[int, int]:
        """From which tick on the windows only repeat, and their common period, or 0."""
        repeating = [window for windows in self.repeating.values() for window in windows]
        ends = [spans[-1][1] for spans in self.windows.values()]
        ends += [w.end for w in repeating] + [w.end for w in self.movable]
        periods = [w.every for w in repeating] + [w.every for w in self.movable if w.every]
        return max(ends, default=0), math.lcm(*periods) if periods else 0

    @cached_property
    def longest_step(self) -> int:
        return max((step.span for step in self.steps), default=0)

    @property
    def same_order(self) -> bool:
        return "same order" in self.features

    @property
    def least_makespan(self) -> int:
        """When the initial tokens are ready, but for stock and tokens that a reset may remove."""
        exempt = self.stock.union(*(step.resets for step in self.steps))
        waits = (d for p, d in enumerate(self.delays) if self.tokens[p] and p not in exempt)
        return max(waits, default=0)

    @property
    def has_special_arcs(self) -> bool:
        return not self.features.isdisjoint(SPECIAL_ARCS)


def first_allowed(blackouts: tuple[tuple[int, int], ...], time: int) -> int:
    """The first moment from `time` on that lies in no blackout."""
    index = bisect_right(blackouts, time, key=itemgetter(1))
    return blackouts[index][1] if index < len(blackouts) and blackouts[index][0] <= time else time
