"""The net and its firing rule."""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from operator import attrgetter, countOf
from typing import Any, TypeAlias, TypeVar

from petrisched.attributes import Attribute, attributes_of, declare
from petrisched.elements import (
    PLACE_ATTRIBUTES,
    TRANSITION_ATTRIBUTES,
    Arc,
    ArcKind,
    Node,
    Page,
    Place,
    Transition,
)
from petrisched.errors import NetError, listed, suggestion
from petrisched.neighbours import Neighbours
from petrisched.times import Interval, Time

Marking: TypeAlias = Mapping[str, int]
"""Tokens by place id. A place that is missing is empty."""

OBJECTIVES = ("makespan", "tardiness", "late-jobs", "completion")

TIMES_IN_NAMES = "<timesInNames/>"
"""Among `Net.extras`: an `iso` file repeats the annotations in the names, for TINA to keep."""

_INDEXES = ("_incident", "_neighbours", "_stated")
"""What a net works out when it is first needed."""

_NodeT = TypeVar("_NodeT", bound=Node)


class Displayed:
    """Has a picture in Jupyter. The top package attaches `_repr_html_`, as it needs the views."""


class Net(Displayed):
    """A place/transition net, with timing and layout as its author gave them.

    >>> net = Net("drill")
    >>> _ = net.add_place("raw", tokens=2), net.add_place("done")
    >>> _ = net.add_transition("drill", duration=3)
    >>> net.add_path("raw", "drill", "done")
    >>> net.fire("drill", net.marking)
    {'raw': 1, 'done': 1}
    """

    same_order: bool = declare("flag", False, "same order", role="request")
    """Whether every machine must take the jobs in one order."""
    one_clock: bool = declare("flag", False, "one clock", role="request")
    """Whether a transition with an interval serves one token at a time, as in TINA."""
    objective: str = declare("text", "makespan", "objectives", role="request", choices=OBJECTIVES)
    """What a schedule makes least."""
    time_unit: str | None = declare("text", None, role="hint")
    start_date: str | None = declare("text", None, role="hint")
    """The date and time of time 0, as in `2026-03-02T06:00`."""

    def __init__(self, name: str = "net", *, same_order: bool = False) -> None:
        self.name = name
        for attribute in NET_ATTRIBUTES:
            setattr(self, attribute.name, attribute.default)
        self.same_order = same_order
        self.priorities: frozenset[tuple[str, str]] = frozenset()
        """Pairs of transition ids, the winner first."""
        self.dialect: str | None = None
        """The format that the net was read from."""
        self.unfolded: Mapping[str, tuple[str, ...]] = {}
        """If its file held a coloured net: for each name there, the ids of the copies here."""
        self.id: str | None = None
        """The id that the net had in its PNML file."""
        self.pages: tuple[Page, ...] = ()
        """Parents come before their children. A node whose `page` is None lies on the first."""
        self.extras: tuple[str, ...] = ()
        """XML from other tools, kept to be written back."""
        self._places: dict[str, Place] = {}
        self._transitions: dict[str, Transition] = {}
        self._arcs: list[Arc] = []
        self._incident: dict[str, list[Arc]] | None = None
        self._neighbours: Neighbours | None = None
        self._stated: list[tuple[Attribute, list[str]]] | None = None

    # Inspecting

    @property
    def places(self) -> Mapping[str, Place]:
        return self._places

    @property
    def transitions(self) -> Mapping[str, Transition]:
        return self._transitions

    @property
    def arcs(self) -> Sequence[Arc]:
        return self._arcs

    @property
    def marking(self) -> dict[str, int]:
        """The initial marking."""
        return {place.id: place.tokens for place in self._places.values() if place.tokens}

    def __contains__(self, node_id: object) -> bool:
        return node_id in self._places or node_id in self._transitions

    def __getitem__(self, node_id: str) -> Node:
        node = self._places.get(node_id) or self._transitions.get(node_id)
        if node is None:
            hint = suggestion(str(node_id), [*self._places, *self._transitions])
            raise NetError(f"the net has no place or transition with the id '{node_id}'.{hint}")
        return node

    def __iter__(self) -> Iterator[Node]:
        return chain(self._places.values(), self._transitions.values())

    def place(self, id_or_name: str) -> Place:
        """The place with this id, or else the only one with this name."""
        return _find(self._places, id_or_name, "place")

    def transition(self, id_or_name: str) -> Transition:
        """The transition with this id, or else the only one with this name."""
        return _find(self._transitions, id_or_name, "transition")

    def node(self, id_or_name: str) -> Node:
        """The place or transition with this id, or else the only one with this name."""
        if id_or_name in self:
            return self[id_or_name]
        return _find({node.id: node for node in self}, id_or_name, "place or transition")

    def arcs_at(self, node_id: str) -> Sequence[Arc]:
        """The arcs of every kind that start or end at a node."""
        if self._incident is None:
            self._incident = {node.id: [] for node in self}
            for arc in self._arcs:
                self._incident[arc.source].append(arc)
                self._incident[arc.target].append(arc)
        return self._incident[self[node_id].id]

    def inputs(self, node_id: str, kind: ArcKind = "normal") -> dict[str, int]:
        """The nodes with an arc of this kind to the node, and their weights."""
        if kind == "normal" and (found := self._indexed().before.get(node_id)) is not None:
            return found.copy()
        weights: dict[str, int] = {}
        for arc in self.arcs_at(node_id):
            if arc.target == node_id and arc.kind == kind:
                _add_weight(weights, arc.source, arc)
        return weights

    def outputs(self, node_id: str, kind: ArcKind = "normal") -> dict[str, int]:
        """The nodes with an arc of this kind from the node, and their weights."""
        if kind == "normal" and (found := self._indexed().after.get(node_id)) is not None:
            return found.copy()
        weights: dict[str, int] = {}
        for arc in self.arcs_at(node_id):
            if arc.source == node_id and arc.kind == kind:
                _add_weight(weights, arc.target, arc)
        return weights

    def _indexed(self) -> Neighbours:
        if self._neighbours is None:
            self._neighbours = Neighbours.of(chain(self._places, self._transitions), self._arcs)
        return self._neighbours

    def stated(self) -> Iterator[tuple[Attribute, list[str]]]:
        """Each attribute that is in use, with the ids of its nodes. The net's own have none."""
        if self._stated is None:
            self._stated = list(self._stated_on_nodes())
        yield from ((attribute, ids.copy()) for attribute, ids in self._stated)
        yield from ((attribute, []) for attribute, _ in stated_on(self))

    def _stated_on_nodes(self) -> Iterator[tuple[Attribute, list[str]]]:
        for attributes, nodes in self._nodes_by_class():
            for attribute in attributes:
                value_of, default = attrgetter(attribute.name), attribute.default
                if countOf(map(value_of, nodes), default) < len(nodes):  # far faster than a loop
                    yield attribute, [node.id for node in nodes if value_of(node) != default]

    def times(self) -> Iterator[Time]:
        """Every time in the net, such as delays and the bounds of intervals and windows."""
        for attributes, owners in (*self._nodes_by_class(), (NET_ATTRIBUTES, [self])):
            for attribute in attributes:
                if attribute.is_timed:
                    yield from attribute.times(map(attrgetter(attribute.name), owners))

    def _nodes_by_class(self) -> Iterator[tuple[tuple[Attribute, ...], Collection[Node]]]:
        yield PLACE_ATTRIBUTES, self._places.values()
        yield TRANSITION_ATTRIBUTES, self._transitions.values()

    # Building

    def add_place(self, id: str, **attributes: Any) -> Place:
        """Add a place. The keywords are the attributes of `Place`."""
        place = Place(id=id, **attributes)
        self.add(place)
        return place

    def add_transition(self, id: str, **attributes: Any) -> Transition:
        """Add a transition. The keywords are those of `Transition`; `interval` may be a pair."""
        transition = Transition(id=id, **_with_interval(attributes))
        self.add(transition)
        return transition

    def add_arc(self, source: str, target: str, weight: int = 1, kind: ArcKind = "normal") -> Arc:
        arc = Arc(source, target, weight, kind)
        self.add(arc)
        return arc

    def add_path(self, *node_ids: str) -> None:
        """Join each node to the next with a normal arc."""
        for source, target in pairwise(node_ids):
            self.add_arc(source, target)

    def add(self, element: Node | Arc) -> None:
        """Add a ready-made place, transition or arc."""
        if self._neighbours is not None and self._neighbours.is_shared:
            self._neighbours = None
        if isinstance(element, Arc):
            self._check_ends(element)
            self._arcs.append(element)
            if self._neighbours is not None:
                self._neighbours.add([element])
            if self._incident is not None:
                self._incident[element.source].append(element)
                self._incident[element.target].append(element)
            return
        if element.id in self:
            raise NetError(f"the id '{element.id}' is used twice: give each node its own")
        self._store(element)
        if self._neighbours is not None:
            self._neighbours.before[element.id], self._neighbours.after[element.id] = {}, {}
        if self._incident is not None:
            self._incident[element.id] = []

    def update(self, node_id: str, **attributes: Any) -> None:
        """Change attributes of a node, such as `net.update("oven", tokens=2)`."""
        if "id" in attributes:
            raise NetError("update cannot change an id: use petrisched.transform.rename")
        self._store(replace(self[node_id], **_with_interval(attributes)))

    def remove(self, *node_ids: str) -> None:
        """Remove nodes, with their arcs and priorities."""
        gone = {self[node_id].id for node_id in node_ids}
        for node_id in gone:
            del (self._places if node_id in self._places else self._transitions)[node_id]
        self._arcs = [a for a in self._arcs if a.source not in gone and a.target not in gone]
        self.priorities = frozenset(pair for pair in self.priorities if gone.isdisjoint(pair))
        self._incident = self._neighbours = self._stated = None

    def copy(self) -> "Net":
        twin = unchecked_net(self, dict(self._places), dict(self._transitions), list(self._arcs))
        twin._neighbours, twin._stated = self._neighbours and neighbours_of(self), self._stated
        return twin

    __copy__ = copy

    def rebuilt(self, elements: Iterable[Node | Arc]) -> "Net":
        """A net with this one's name and settings, made of other elements (nodes first)."""
        net = unchecked_net(self, {}, {}, [])
        for element in elements:
            net.add(element)
        net.priorities = frozenset(
            pair for pair in self.priorities if all(end in net._transitions for end in pair)
        )
        return net

    def _store(self, node: Node) -> None:
        if self._stated is not None:
            self._stated = None
        if isinstance(node, Place):
            self._places[node.id] = node
        else:
            self._transitions[node.id] = node

    def _check_ends(self, arc: Arc) -> None:
        if arc.source in self._places and arc.target in self._transitions:
            return
        if arc.source in self._transitions and arc.target in self._places and arc.kind == "normal":
            return
        source, target = self[arc.source], self[arc.target]
        ends = f"from '{source.name}' to '{target.name}'"
        if type(source) is type(target):
            kind = kind_of(source)
            raise NetError(f"the arc {ends} joins two {kind}s: join a place and a transition")
        if arc.kind != "normal":
            raise NetError(f"the {arc.kind} arc {ends} must run from the place to the transition")

    # Firing

    def enabled(self, marking: Marking) -> list[str]:
        """The transitions that `fire` accepts in this marking."""
        found = []
        for transition in self._transitions:
            try:
                self._after(transition, marking)
            except NetError:
                continue
            found.append(transition)
        return found

    def fire(self, transition_id: str, marking: Marking) -> dict[str, int]:
        """The marking after one firing. Time and priorities play no part.

        Normal and test arcs each need their weight in tokens, and an inhibitor arc needs fewer
        than its weight. The inputs are taken, reset places are emptied, and the outputs are
        added. No place may end above its capacity.
        """
        transition = self.transition(transition_id)
        try:
            return self._after(transition.id, marking)
        except NetError as error:
            raise NetError(f"'{transition.name}' cannot fire: {error}") from None

    def _after(self, transition_id: str, marking: Marking) -> dict[str, int]:
        inputs = self.inputs(transition_id)
        for place, weight in [*inputs.items(), *self.inputs(transition_id, "test").items()]:
            if (tokens := marking.get(place, 0)) < weight:
                raise NetError(f"'{self[place].name}' has {tokens} of {weight} tokens")
        for place, weight in self.inputs(transition_id, "inhibitor").items():
            if marking.get(place, 0) >= weight:
                raise NetError(f"'{self[place].name}' inhibits it")
        after = Counter(marking)
        after.subtract(inputs)
        for place in self.inputs(transition_id, "reset"):
            after[place] = 0
        for place, weight in self.outputs(transition_id).items():
            after[place] += weight
            capacity = self._places[place].capacity
            if capacity is not None and after[place] > capacity:
                raise NetError(f"'{self[place].name}' is full")
        return dict(+after)

    # Python's protocols

    def __eq__(self, other: object) -> bool:
        """Compare content, layout included. Order, arc ids and other tools' data do not count."""
        if not isinstance(other, Net):
            return NotImplemented
        return self._content() == other._content()

    def _content(self) -> tuple[object, ...]:
        settings = self.name, self.priorities, [getattr(self, a.name) for a in NET_ATTRIBUTES]
        return (settings, self._places, self._transitions, Counter(self._arcs))

    def __setattr__(self, name: str, value: Any) -> None:
        for attribute in NET_ATTRIBUTES:
            if attribute.name == name and value is not attribute.default:
                value = attribute.checked(value)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _INDEXES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks the newer settings."""
        vars(self).update(vars(Net()) | state)

    def __repr__(self) -> str:
        return (
            f"<Net {self.name!r}: {len(self._places)} places, "
            f"{len(self._transitions)} transitions, {len(self._arcs)} arcs>"
        )


NET_ATTRIBUTES = attributes_of(Net)
ATTRIBUTES = {"place": PLACE_ATTRIBUTES, "transition": TRANSITION_ATTRIBUTES, "net": NET_ATTRIBUTES}


def unchecked_net(
    settings: Net, places: dict[str, Place], transitions: dict[str, Transition], arcs: list[Arc]
) -> Net:
    """A net with another's name and settings, of elements that are known to fit together."""
    net = Net()
    vars(net).update({key: value for key, value in vars(settings).items() if key[0] != "_"})
    net._places, net._transitions, net._arcs = places, transitions, arcs
    return net


def neighbours_of(net: Net) -> Neighbours:
    """To be read only. It stays as it is when the net changes."""
    found = net._indexed()
    found.is_shared = True
    return found


def kind_of(owner: Node | Net) -> str:
    """The key of a node or net in `ATTRIBUTES`."""
    return (
        "place" if isinstance(owner, Place) else "net" if isinstance(owner, Net) else "transition"
    )


def stated_on(owner: Node | Net) -> list[tuple[Attribute, Any]]:
    """The attributes that are set on a node, or on the net itself, with their values."""
    return [
        (attribute, value)
        for attribute in ATTRIBUTES[kind_of(owner)]
        if (value := getattr(owner, attribute.name)) is not attribute.default
        and value not in (attribute.default, "")
    ]


def fresh_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, or else the first of `wanted_2`, `wanted_3`... that is not taken."""
    candidate, number = wanted, 1
    while candidate in taken:
        number += 1
        candidate = f"{wanted}_{number}"
    return candidate


def parallel_weight(kind: str, first: int, second: int) -> int:
    """Parallel normal arcs add up. Of parallel conditions, the strictest counts."""
    if kind == "normal":
        return first + second
    return min(first, second) if kind == "inhibitor" else max(first, second)


def _add_weight(weights: dict[str, int], node_id: str, arc: Arc) -> None:
    known = weights.get(node_id)
    weights[node_id] = parallel_weight(arc.kind, known, arc.weight) if known else arc.weight


def _with_interval(attributes: dict[str, Any]) -> dict[str, Any]:
    interval = attributes.get("interval")
    if isinstance(interval, tuple | list):
        return {**attributes, "interval": Interval(*interval)}
    return attributes


def _find(nodes: Mapping[str, _NodeT], key: str, kind: str) -> _NodeT:
    if key in nodes:
        return nodes[key]
    named = [node for node in nodes.values() if node.name == key]
    if len(named) == 1:
        return named[0]
    if named:
        ids = listed(node.id for node in named)
        plural = "nodes" if " or " in kind else f"{kind}s"
        raise NetError(f"several {plural} are named '{key}': use one of the ids {ids}")
    hint = suggestion(str(key), [*nodes, *(node.name for node in nodes.values())])
    raise NetError(f"the net has no {kind} '{key}'.{hint}")
