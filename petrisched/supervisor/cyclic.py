"""The controlled net of a cycle: a start-up that fires once, and then a timed marked graph."""

import math
from collections import Counter

from petrisched.errors import NetError, listed
from petrisched.net import Net, fresh_id
from petrisched.scheduling import Cycle, Firing
from petrisched.scheduling.cyclic.regime import Regime
from petrisched.scheduling.cyclic.unfolding import PERIODS_SHOWN
from petrisched.structure import Decomposition
from petrisched.supervisor.pacing import Channel, channels_of
from petrisched.supervisor.sheets import Sheets
from petrisched.times import Interval, from_ticks
from petrisched.transform import flatten
from petrisched.verification.conformance.controller import Controller
from petrisched.verification.conformance.cyclic.timed import instants
from petrisched.verification.conformance.runner import Runner
from petrisched.verification.statespace.tokengame import TokenGame


def cyclic_supervisor(cycle: Cycle) -> tuple[Net, tuple[Firing, ...], list[str]]:
    """The net, its run through the first periods, and sentences that describe it."""
    if cycle._regime is None or cycle.cycle_time is None:
        raise NetError(f"there is no cycle to enforce: {cycle.reason}")
    net = _Builder(cycle.decomposition, cycle._regime).build()
    runner = Runner(Controller(net, {}, {}), TokenGame(net), (), fine=False)
    end, firings = cycle.period[0].time + PERIODS_SHOWN * cycle.cycle_time, list[Firing]()
    most = math.inf if cycle.cycle_time else PERIODS_SHOWN * len(net.transitions)
    for instant in instants(runner, is_timeless=not cycle.cycle_time):
        if runner.time > end or len(firings) > most:
            break
        firings += (Firing(transition, runner.time) for transition in instant)
    return net, tuple(firings), _summary(cycle.net, cycle._regime)


def _summary(net: Net, regime: Regime) -> list[str]:
    plant = regime.plant
    summary = [
        f"Firings that happen only once: {len(regime.startup)}. In the marked graph that repeats: "
        f"{len(regime.word)}."
    ]
    if plant.limits_waits:
        summary.append(
            "It keeps the maximum waits at the planned times only, as no supervisor can keep them "
            "when work overruns."
        )
    if plant.races:
        summary.append(
            "An inhibitor or reset arc may depend on when a duration ends, "
            "and then the times must hold."
        )
    else:
        summary.append(
            "Whatever the durations, it keeps the order, never double-books and never stops."
        )
    if any(move.blackouts for move in plant.moves):
        summary.append("It keeps clear of the maintenance windows at the planned times.")
    fired = {plant.transition(move) for move in (*regime.startup, *regime.word)}
    if unused := [t.name for t in net.transitions.values() if t.id not in fired]:
        summary.append(f"Left out, with their places, since they never fire: {listed(unused)}.")
    if ends := [p.name for p in net.places.values() if p.id not in plant.places]:
        summary.append(f"Left out, since they never run out or only collect: {listed(ends)}.")
    return summary


class _Builder:
    """Each firing of the start-up and of the period gets a transition."""

    def __init__(self, decomposition: Decomposition, regime: Regime) -> None:
        self._plant, self._regime = decomposition.net, regime
        timed = regime.plant.timed
        self._source = flatten(timed.net) if len(self._plant.pages) > 1 else timed.net
        self._shared = {*decomposition.shared, *timed.counters}
        self._ids = {node.id for node in self._source}
        self._copies: Counter[str] = Counter()
        self._net = Net(f"{self._plant.name}_controlled")
        self._net.time_unit = self._plant.time_unit
        self._events: list[str] = []
        startup, period = (
            list(map(regime.plant.transition, moves)) for moves in (regime.startup, regime.word)
        )
        self._originals, self._sheets = startup + period, Sheets(self._source, startup, period)

    def build(self) -> Net:
        self._add_events()
        channels = channels_of(self._regime)
        inputs = Counter(channel.target for channel in channels)
        for channel in channels:
            self._add_channel(channel, inputs[channel.target] == 1)
        return self._net

    def _add_events(self) -> None:
        totals = Counter(self._originals)
        for event, original in enumerate(self._originals):
            node = self._source.transitions[original]
            self._copies[original] += 1
            suffix = f"__{self._copies[original]}" if totals[original] > 1 else ""
            self._events.append(self._fresh(original + suffix) if suffix else original)
            self._net.add_transition(
                self._events[-1],
                name=node.name + suffix,
                interval=(0, 0),
                fires=original if original in self._plant.transitions else None,
                label=node.label,
                position=self._sheets.take(original, event),
            )

    def _add_channel(self, channel: Channel, is_only_input: bool) -> None:
        net, weight, target = self._net, channel.tokens, self._events[channel.target]
        first = last = self._add_place(channel)
        if channel.source is not None:
            net.add_arc(self._events[channel.source], first, weight)
        # The first firings of a pace do not follow its wait, so they need a place after it.
        skips_wait = channel.place is None and channel.source is not None
        waits = self._waits(channel)
        if waits and is_only_input and not (skips_wait and channel.entries):
            net.update(target, interval=self._interval(waits.pop()))
        for wait in waits:
            timer = self._add_timer(first, last, wait, weight)
            last = self._add_beside(first, "ready", net.places[first].control)
            net.add_arc(timer, last, weight)
        net.add_arc(last, target, weight)
        for source, tokens, hold in channel.entries:
            place = last if skips_wait else first
            if hold:
                held = self._add_beside(first, "hold", control=True)
                net.add_arc(self._add_timer(held, held, hold, tokens), place, tokens)
                place = held
            if source is None:
                net.update(place, tokens=net.places[place].tokens + tokens)
            else:
                net.add_arc(self._events[source], place, tokens)

    def _waits(self, channel: Channel) -> list[int]:
        """A timer has one clock, so a wait that outlasts the period needs several in a row."""
        period, wait = self._regime.period, channel.wait
        if channel.target < len(self._regime.startup) or wait <= period.numerator:
            return [wait] if wait else []
        longest = int(period) * period.denominator or period.numerator
        whole, rest = divmod(wait, longest)
        return [longest] * whole + [rest] * (rest > 0)

    def _add_place(self, channel: Channel) -> str:
        if channel.place is None:
            return self._add_beside(self._events[channel.target], "pace", control=True)
        node = self._source.places[channel.place]
        copies = self._copies[node.id]
        if not channel.carries_tokens or (copies and node.id in self._shared):
            return self._add_beside(node.id, "turn", control=True)
        self._copies[node.id] += 1
        suffix = f"__{copies + 1}" if copies else ""
        return self._net.add_place(
            self._fresh(node.id + suffix) if copies else node.id,
            name=node.name + suffix,
            label=node.label,
            resource=node.id in self._shared,
            position=self._sheets.take(node.id, channel.target),
        ).id

    def _add_beside(self, about: str, role: str, control: bool) -> str:
        place, name = self._named(about, role)
        return self._net.add_place(place, name=name, control=control).id

    def _add_timer(self, about: str, place: str, wait: int, weight: int) -> str:
        (timer, name), control = self._named(about, "timer"), self._net.places[about].control
        self._net.add_transition(timer, name=name, interval=self._interval(wait), control=control)
        self._net.add_arc(place, timer, weight)
        return timer

    def _interval(self, wait: int) -> Interval:
        time = from_ticks(wait, self._regime.scale)
        return Interval(time, time)

    def _named(self, about: str, role: str) -> tuple[str, str]:
        node = self._net[about] if about in self._net else self._source[about]
        self._copies[f"{about} {role}"] += 1
        count = self._copies[f"{about} {role}"]
        suffix = f"_{role}" if count == 1 else f"_{role}_{count}"
        return self._fresh(about + suffix), node.name + suffix

    def _fresh(self, wanted: str) -> str:
        self._ids.add(node_id := fresh_id(wanted, self._ids))
        return node_id
