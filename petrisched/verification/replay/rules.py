"""What a plant allows, read from the user's net without help from the scheduler."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from petrisched.features import SHOP_RULES, SPECIAL_ARCS, features_of, require
from petrisched.net import Net, fresh_id
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.endings import endings_of
from petrisched.structure.goal import Goal, goal_of
from petrisched.structure.intervals import loose_work_error, pauses_on_arrival, uneven_wait_error
from petrisched.times import Time, Window
from petrisched.verification.replay.downtime import Downtime, end_with_pauses, start_with_pauses
from petrisched.verification.replay.parts import Owner, owners_of

_TIMES = {"delays", "durations", "intervals", "maintenance"}
_IGNORED = {"priorities", "distributions"}  # the run is given, so nothing is left to choose
_GOALS = {"goals", "lots", "demands", "spare places"}
_ORDERS = {"capacities", "same order", "one clock"}
SUPPORTED = SPECIAL_ARCS | _TIMES | _IGNORED | _GOALS | _ORDERS | SHOP_RULES

_NONE: Mapping[str, int] = {}


class Work(NamedTuple):
    """A stretch of time, and the resources with maintenance windows that it needs."""

    length: Time = 0
    resources: tuple[str, ...] = ()
    resumable: bool = False


class Wait(NamedTuple):
    """The limit on how long a token stays in a place once it is ready."""

    most: Time
    work: Time
    """The work of the interval that takes the token, which is no waiting."""
    queue: str
    """The key under which a state keeps the times at which the tokens fall overdue."""


_NO_WORK = Work()


class Move(NamedTuple):
    """The rule of one transition."""

    inputs: Mapping[str, int]
    outputs: Mapping[str, int]
    tests: Mapping[str, int]
    inhibitors: Mapping[str, int]
    resets: tuple[str, ...]
    before: Work = Work()
    """Work on the `worked` tokens that must fit between their readiness and the firing."""
    during: Work = Work()
    """Work from the firing until the outputs arrive."""
    worked: tuple[str, ...] = ()
    """The inputs that an interval's work is done on."""


@dataclass(frozen=True)
class Rules:
    moves: Mapping[str, Move]
    delays: Mapping[str, Work]
    """The work that starts when a token enters, for each place that has any."""
    tokens: Mapping[str, int]
    capacities: Mapping[str, int]
    resources: Mapping[str, int]
    """The units of each resource."""
    free: Mapping[str, str]
    """For each place whose tokens are free units, its resource."""
    clocks: Mapping[str, Time]
    """The places that are added to keep the firings of a transition apart, and by how much."""
    windows: Mapping[str, Downtime]
    owners: Mapping[str, Owner]
    """Empty unless every resource must take the parts in one order."""
    goal: Goal
    names: Mapping[str, str]
    features: frozenset[str]
    waits: Mapping[str, Wait] = field(default_factory=dict)
    deadlines: Mapping[str, Time] = field(default_factory=dict)
    is_timed: bool = True

    def untimed(self) -> "Rules":
        """The rules for a run that stays at time 0, where only durations have to be waited for."""
        moves = {
            transition: move._replace(before=Work(), during=Work(int(move.during.length > 0)))
            if move.before.length or move.during.length
            else move
            for transition, move in self.moves.items()
        }
        for transition, move in moves.items() if self.pacers else ():
            inputs, outputs = (
                {place: weight for place, weight in arcs.items() if place not in self.pacers}
                for arcs in (move.inputs, move.outputs)
            )
            moves[transition] = move._replace(inputs=inputs, outputs=outputs)
        return replace(
            self, moves=moves, delays={}, windows={}, waits={}, deadlines={}, is_timed=False
        )

    @cached_property
    def pacers(self) -> frozenset[str]:
        """The clocks that only time frees. The others are held for just as long as a duration."""
        return frozenset(self.clocks.keys() & self.delays.keys())

    @property
    def horizon(self) -> Time | float:
        """From this time on, the rules depend only on the time between firings."""
        windows = [w for downtime in self.windows.values() for kind in downtime for w in kind]
        if any(window.every for window in windows):
            return inf
        last = max([0, *(window.end for window in windows), *self.deadlines.values()])
        return last + max((move.before.length for move in self.moves.values()), default=0)

    def delay(self, place: str) -> Work:
        return self.delays.get(place, _NO_WORK)

    def must_end(self, move: Move) -> bool:
        """Whether the goal waits for each duration of this move, demanded or not."""
        goal = self.goal
        return not goal.demands or any(
            goal.tokens[place] is not None or place in goal.returns for place in move.outputs
        )

    def clash(self, work: Work, first: Time, last: Time | float) -> tuple[str, Window] | None:
        """A resource and its fixed window that forbid some start from `first` to `last`."""
        for resource in work.resources:
            window = self.windows[resource].next_after(first)
            if window and (
                window.begin <= last if work.resumable else window.begin < last + work.length
            ):
                return resource, window
        return None

    def end(self, work: Work, start: Time) -> Time:
        if work.resumable:
            return end_with_pauses([self.windows[r] for r in work.resources], start, work.length)
        return start + work.length

    def latest_start(self, work: Work, end: Time) -> Time:
        """The last start at which the work is over by `end`. It is negative if there is none."""
        if work.resumable:
            return start_with_pauses([self.windows[r] for r in work.resources], end, work.length)
        start = end - work.length
        while clash := self.clash(work, start, start):
            start = clash[1].begin - work.length
        return start


def rules_of(decomposition: Decomposition) -> Rules:
    net, resources = decomposition.net, decomposition.resources
    require(net, SUPPORTED, "the replay")
    goal, lent = goal_of(decomposition), decomposition.lent
    free = {place: resource for place, resource in lent.items() if resource in resources}
    windows = {r: Downtime.of(found) for r in resources if (found := decomposition.windows(r))}
    resumable = {node.id for node in net if node.resumable}

    def work(length: Time, owner: str, nodes: Iterable[str], also: Iterable[str] = ()) -> Work:
        if not length or not windows:
            return Work(length)
        held = dict.fromkeys([*(r for node in nodes for r in decomposition.held_by(node)), *also])
        needed = tuple(resource for resource in held if resource in windows)
        return Work(length, needed, bool(needed) and owner in resumable)

    moves, watchers = {}, {arc.target for arc in net.arcs if arc.kind != "normal"}
    for transition in net.transitions.values():
        move = _untimed_move(net, transition.id, transition.id in watchers)
        before = transition.interval.earliest if transition.interval else 0
        during = transition.duration
        if before and is_duration(decomposition, transition.id):
            before, during = 0, during + before
        if before or during:
            worked = tuple(worked_on(decomposition, transition.id))
            move = move._replace(
                before=work(before, transition.id, worked, (free[p] for p in worked if p in free)),
                during=work(during, transition.id, [transition.id]),
                worked=worked,
            )
        moves[transition.id] = move

    lengths = {place.id: place.delay for place in net.places.values()}
    for place in _places_that_start_work(decomposition, moves, goal):
        takers = list(net.outputs(place))
        lengths[place] += moves[takers[0]].before.length
        moves.update({taker: moves[taker]._replace(before=Work()) for taker in takers})
        if pauses_on_arrival(net, place):
            resumable.add(place)
    for name, move in moves.items():
        for resource in (r for r in move.before.resources if windows[r].movable):
            raise loose_work_error(net, name, resource)

    # A part that is stuck explains more than the resource that it keeps, so it comes first.
    goal = replace(goal, tokens=dict(sorted(goal.tokens.items(), key=lambda item: item[1] != 0)))
    rules = Rules(
        moves=moves,
        delays={p: work(length, p, [p]) for p, length in lengths.items() if length},
        tokens=net.marking,
        capacities={p.id: p.capacity for p in net.places.values() if p.capacity is not None},
        resources=resources,
        free=free,
        clocks={},
        windows=windows,
        owners=owners_of(decomposition, goal) if net.same_order else {},
        goal=goal,
        names={node.id: node.name for node in net},
        features=features_of(net),
        waits={
            p.id: _wait(net, p.id, moves) for p in net.places.values() if p.max_wait is not None
        },
        deadlines={
            place: deadline
            for place in endings_of(decomposition, goal)
            if (deadline := net.places[place].deadline) is not None
        },
    )
    return _with_clocks(rules, net) if net.one_clock else rules


def _wait(net: Net, place: str, moves: Mapping[str, Move]) -> Wait:
    takers = [moves[t] for t in net.outputs(place)]
    works = {move.before.length if place in move.worked else 0 for move in takers}
    if len(works) > 1:
        raise uneven_wait_error(net, place)
    return Wait(
        net.places[place].max_wait or 0, max(works, default=0), fresh_id(f"{place} waits", net)
    )


def is_duration(decomposition: Decomposition, transition: str) -> bool:
    """Whether an interval on the transition is read as a duration."""
    net = decomposition.net
    outputs = net.outputs(transition)
    return any(place in decomposition.lent and place in outputs for place in net.inputs(transition))


def worked_on(decomposition: Decomposition, transition: str) -> Mapping[str, int]:
    """The inputs that an interval's work is done on: the parts, or else what is lent."""
    inputs = decomposition.net.inputs(transition).items()
    parts = {place: weight for place, weight in inputs if place not in decomposition.shared}
    return parts or {place: weight for place, weight in inputs if place in decomposition.lent}


def _with_clocks(rules: Rules, net: Net) -> Rules:
    """A clock is a place on a self-loop, so whatever is proved of tokens is proved of clocks."""
    moves, delays, names, clocks = dict(rules.moves), dict(rules.delays), dict(rules.names), {}
    for transition in net.transitions.values():
        if transition.interval and (gap := transition.interval.earliest):
            clock, move = fresh_id(f"{transition.id} clock", names), moves[transition.id]
            inputs, outputs = {**move.inputs, clock: 1}, {**move.outputs, clock: 1}
            moves[transition.id] = move._replace(inputs=inputs, outputs=outputs)
            clocks[clock], names[clock] = gap, transition.name
            if rest := gap - move.during.length:  # negative if a duration outlasts the interval
                delays[clock] = Work(rest)
    goal = replace(
        rules.goal,
        tokens={**rules.goal.tokens, **dict.fromkeys(clocks)},
        stock=rules.goal.stock.union(clocks),
    )
    tokens = {**rules.tokens, **dict.fromkeys(clocks, 1)}
    return replace(
        rules, moves=moves, delays=delays, tokens=tokens, clocks=clocks, goal=goal, names=names
    )


def _untimed_move(net: Net, transition: str, has_special_arcs: bool) -> Move:
    inputs, outputs = net.inputs(transition), net.outputs(transition)
    if not has_special_arcs:
        return Move(inputs, outputs, _NONE, _NONE, ())
    tests, inhibitors = net.inputs(transition, "test"), net.inputs(transition, "inhibitor")
    return Move(inputs, outputs, tests, inhibitors, tuple(net.inputs(transition, "reset")))


def _places_that_start_work(
    decomposition: Decomposition, moves: Mapping[str, Move], goal: Goal
) -> list[str]:
    """The places whose tokens face the same interval whatever takes them, and so start at once.

    That leaves out places where a token may stay for good, be demanded, or be needed by a
    test arc.
    """
    net, kept = decomposition.net, {*decomposition.idle, *decomposition.shared, *goal.demands}
    sole: dict[str, dict[str, Time]] = {}
    for transition, move in moves.items():
        if move.before.length and len(move.worked) == 1 and move.inputs[move.worked[0]] == 1:
            sole.setdefault(move.worked[0], {})[transition] = move.before.length
    return [
        place
        for place, takers in sole.items()
        if len(takers) == len(net.outputs(place))
        and len(set(takers.values())) == 1
        and not (goal.tokens[place] or place in kept or net.outputs(place, "test"))
    ]
