"""From events and the waits between them to a time Petri net.

TINA has one clock per transition, which starts when all its inputs are marked. So a wait needs a
transition `[d,d]` with no other input: the event itself where that holds, and else a timer.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import chain

from petrisched.elements import Arc, Node, Place, Point, Transition, unchecked, unchecked_replace
from petrisched.errors import CheckError
from petrisched.net import Net, fresh_id, unchecked_net
from petrisched.scheduling.result import Firing
from petrisched.scheduling.run import Run, Stay
from petrisched.structure import Decomposition
from petrisched.times import Interval, Window, fixed_until, from_ticks, merged
from petrisched.transform import flatten

_place, _transition, _arc = unchecked(Place), unchecked(Transition), unchecked(Arc)
_AT_ONCE = Interval(0, 0)


@dataclass(slots=True)
class Link:
    """A place of its own between two transitions."""

    place: Place
    source: "str | Link | None"
    """A transition, the end of another link's wait, or None for an initial token."""
    target: str | None
    wait: int = 0
    weight: int = 1
    rest: str | None = None
    """Without a target, the place where the tokens stay after the wait."""
    timer: str = ""
    """The transition that ends the wait, once the net is built."""

    @property
    def origin(self) -> str | None:
        return self.source.timer if isinstance(self.source, Link) else self.source


def shared_places(decomposition: Decomposition, run: Run) -> set[str]:
    """The places whose tokens go round: resources, idle places, clocks and free room."""
    return {*decomposition.shared, *decomposition.idle, *run.timed.counters}


class Blueprint:
    """Starts with one transition for each firing of a run."""

    def __init__(self, decomposition: Decomposition, run: Run) -> None:
        self.plant = plant = decomposition.net
        self.run = run
        self._source = flatten(run.timed.net) if len(plant.pages) > 1 else run.timed.net
        self._ids = {node.id for node in self._source}
        # A whole drawing has no room for copies and timers, but a few positions can stay.
        drawn = {node.id: node.position for node in self._source if node.position}
        self._pinned = drawn if 2 * len(drawn) < len(plant.places) + len(plant.transitions) else {}
        self._places: dict[str, Place] = {}
        self._transitions: dict[str, Transition] = {}
        self._links: list[Link] = []
        self._weights: dict[tuple[str, str], int] = {}
        self._copies: dict[str, int] = {}
        self._roles: dict[tuple[str, str], int] = {}
        self._shared: set[str] = set()
        self._inputs: list[str] = []
        """The target of each arc from a shared place."""
        self.events = self._add_events()
        """The id of each firing's transition."""
        self._resting = {stay.place for stay in run.stays if stay.consumer is None}

    def _add_events(self) -> list[str]:
        totals, events = Counter(self.run.transitions), []
        for original in self.run.transitions:
            node = self._source.transitions[original]
            copy = self._copies[original] = self._copies.get(original, 0) + 1
            suffix = f"__{copy}" if totals[original] > 1 else ""
            events.append(self._fresh(original + suffix) if suffix else original)
            self._transitions[events[-1]] = _transition(
                id=events[-1],
                name=node.name + suffix,
                interval=_AT_ONCE,
                fires=original if original in self.plant.transitions else None,
                label=node.label,
                position=self._position(node),
            )
        return events

    def _position(self, node: Node) -> Point | None:
        """The first copy of a node takes its spot."""
        return self._pinned.pop(node.id, None)

    def event(self, position: int | None) -> str | None:
        return None if position is None else self.events[position]

    def windows(self, resource: str) -> list[tuple[int, int]]:
        """The begin and end of each time that it is down, up to the makespan, in ticks."""
        run, stated = self.run, self.run.timed.net.places[resource].maintenance
        spans = fixed_until([window.scaled(run.scale) for window in stated], run.makespan)
        spans += (Window(begin, end) for owner, begin, end in run.stops if owner == resource)
        return [(int(begin), int(end)) for begin, end in merged(spans)]

    def share(self, place_id: str) -> None:
        """Keep a place of the plant as one place, which all its stays pass through."""
        self._shared.add(place_id)
        self._keep(place_id, self._source.places[place_id].tokens)

    def add_stay(self, stay: Stay, wait: int) -> Link | None:
        """Give the tokens of a stay their own copy of the plant's place, or their final place."""
        source, target = self.event(stay.producer), self.event(stay.consumer)
        if target is None and stay.place not in self._places:
            self._keep(stay.place, 0)
        if stay.place in self._shared or (target is None and not wait):
            self._add_direct(stay, source, target)
            return None
        node = self._source.places[stay.place]
        copy = self._copies[node.id] = self._copies.get(node.id, node.id in self._resting) + 1
        if copy == 1:
            place = _place(node.id, node.name, label=node.label, position=self._position(node))
        else:
            place = _place(self._fresh(f"{node.id}__{copy}"), f"{node.name}__{copy}")
        rest = None if target else stay.place
        self._links.append(Link(place, source, target, wait, stay.tokens, rest))
        return self._links[-1]

    def add_control(
        self, about: str, role: str, source: str | Link | None, target: str | None, wait: int = 0
    ) -> Link:
        """Add a control place that is named after a node and its own role."""
        node_id, name = self._named(about, role)
        self._links.append(Link(_place(node_id, name, control=True), source, target, wait))
        return self._links[-1]

    def add_control_transition(self, about: str, role: str) -> str:
        node_id, name = self._named(about, role)
        self._transitions[node_id] = _transition(node_id, name, interval=_AT_ONCE, control=True)
        return node_id

    def _named(self, about: str, role: str) -> tuple[str, str]:
        node = self._transitions.get(about) or self._source[about]
        count = self._roles[about, role] = self._roles.get((about, role), 0) + 1
        suffix = f"_{role}" if count == 1 else f"_{role}_{count}"
        return self._fresh(about + suffix), node.name + suffix

    def build(self) -> Net:
        """Call this once. The net is not yet laid out."""
        linked = {link.target for link in self._links}
        for event in self.events:
            if event not in linked:  # nothing else would keep it from firing twice
                self.add_control(event, "once", None, event)
        inputs = Counter([*(link.target for link in self._links), *self._inputs])

        @cache
        def interval(ticks: int) -> Interval:
            time = from_ticks(ticks, self.run.scale)
            return Interval(time, time)

        for link in self._links:
            self._realise(link, inputs[link.target] == 1)
            if link.wait:
                timer = self._transitions[link.timer]
                self._transitions[timer.id] = unchecked_replace(timer, interval=interval(link.wait))
        settings = Net(f"{self.plant.name}_controlled")
        settings.time_unit, settings.start_date = self.plant.time_unit, self.plant.start_date
        arcs = [_arc(source, target, weight) for (source, target), weight in self._weights.items()]
        return unchecked_net(settings, self._places, self._transitions, arcs)

    def firings(self) -> tuple[Firing, ...]:
        """The planned run of the net that was built, timers included."""
        effects: dict[str | None, list[tuple[str, int]]] = {t: [] for t in self._transitions}
        effects[None] = []
        for link in self._links:
            effects[link.origin].append((link.timer, link.wait))
            if link.target and link.target != link.timer:
                effects[link.timer].append((link.target, 0))
        causes = Counter(effect for waits in effects.values() for effect, _ in waits)
        times = dict.fromkeys(effects, 0)
        order: list[str] = []
        for cause in chain([None], order):
            for effect, wait in effects[cause]:
                times[effect] = max(times[effect], times[cause] + wait)
                causes[effect] -= 1
                if not causes[effect]:
                    order.append(effect)
        if len(order) < len(self._transitions):
            raise CheckError("the supervisor is at fault: its firings wait for each other")
        order.sort(key=times.__getitem__)
        return tuple([Firing(t, from_ticks(times[t], self.run.scale)) for t in order])

    def _realise(self, link: Link, is_only_input: bool) -> None:
        place, weight, source = link.place, link.weight, link.origin
        self._places[place.id] = place if source else unchecked_replace(place, tokens=weight)
        if source:
            self._join(source, place.id, weight)
        if link.target and (is_only_input or not link.wait):
            link.timer = link.target
        else:
            link.timer = timer = self._fresh(f"{place.id}_timer")
            name, is_control = place.name, place.control
            self._transitions[timer] = _transition(
                timer, f"{name}_timer", interval=_AT_ONCE, control=is_control
            )
            if link.target:
                ready = self._fresh(f"{place.id}_ready")
                self._places[ready] = _place(ready, f"{name}_ready", control=is_control)
                self._join(timer, ready, weight)
                self._join(ready, link.target, weight)
            elif link.rest:
                self._join(timer, link.rest, weight)
        self._join(place.id, link.timer, weight)

    def _add_direct(self, stay: Stay, source: str | None, target: str | None) -> None:
        if source:
            self._join(source, stay.place, stay.tokens)
        elif stay.place not in self._shared:
            self._keep(stay.place, stay.tokens)
        if target:
            self._join(stay.place, target, stay.tokens)
            self._inputs.append(target)

    def _join(self, source: str, target: str, weight: int) -> None:
        self._weights[source, target] = self._weights.get((source, target), 0) + weight

    def _keep(self, place_id: str, tokens: int) -> None:
        node = self._source.places[place_id]
        self._places[place_id] = Place(
            id=node.id,
            name=node.name,
            tokens=tokens,
            resource=node.resource,
            label=node.label,
            position=self._position(node),
        )

    def _fresh(self, wanted: str) -> str:
        node_id = fresh_id(wanted, self._ids)
        self._ids.add(node_id)
        return node_id
