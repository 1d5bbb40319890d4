"""Series fusion: the reduction of chains of nodes."""

from collections import deque
from copy import deepcopy

from petrisched.elements import Arc, Transition
from petrisched.errors import UnsupportedError
from petrisched.features import SHOP_RULES, features_of, require
from petrisched.net import Net
from petrisched.structure import Decomposition, decompose
from petrisched.structure.wiring import wiring_of
from petrisched.transform.place_timed import FEATURES, needing_clocks
from petrisched.transform.reading import read_as, reading_of
from petrisched.transform.timing import windowed


def fuse_series(net: Net) -> Net:
    """Fuse the places and the transitions that merely follow each other, adding up their times.

    The least makespan stays the same, as do boundedness and freedom from deadlock. The first
    node of a series keeps its id. Nodes stay apart where a part could gain by waiting between
    them: on a resource with windows, or in view of a special arc, a capacity or a shop rule.
    So a net with priorities stays as it is.
    """
    require(net, FEATURES | SHOP_RULES, "fuse_series")
    if "priorities" in features_of(net):
        return net.copy()
    series = _Series(decompose(net))
    waiting = deque(net.transitions)
    while waiting:
        transition = waiting.popleft()
        if transition not in series.gone:
            waiting.extend(series.fuse_places(transition) or series.fuse_transitions(transition))
    try:
        return series.result()
    except UnsupportedError:
        return net.copy()


class _Series:
    """A net whose normal arcs are being rewired. Each fusion removes a transition and a place."""

    def __init__(self, plant: Decomposition) -> None:
        self.net = plant.net.copy()
        self.before, self.after = deepcopy(wiring_of(plant.net))
        self.gone: set[str] = set()
        self.reading = reading_of(plant)
        goal = self.reading.goal
        self.tokens = dict(goal.tokens)
        self.sensitive = _sensitive_nodes(plant)
        if goal.demands:  # a part may then stop just short of a place with a goal
            self.sensitive.update(
                place for place, count in self.tokens.items() if count is not None
            )
        self.kept = {*plant.shared, *plant.idle, *goal.demands, *self.sensitive}

    def fuse_places(self, transition: str) -> list[str]:
        """Fuse place, transition, place into one place. Return the transitions to look at again."""
        ends = [*self.before[transition].items(), *self.after[transition].items()]
        if len(self.before[transition]) != 1 or [weight for _, weight in ends] != [1, 1]:
            return []
        first, second = (self.net.places[place] for place, _ in ends)
        is_series = len(self.after[first.id]) == len(self.before[second.id]) == 1
        if not is_series or first is second or self.kept & {first.id, transition, second.id}:
            return []
        # A source must stay apart from the end of its job, or it would count as finished.
        is_end = second.goal is not None or not self.after[second.id]
        if second.tokens or first.goal or (is_end and not self.before[first.id]):
            return []
        step = self.net.transitions[transition]
        work = step.duration + (step.interval.earliest if step.interval else 0)
        goal = first.goal if second.goal is None else second.goal
        self.net.update(first.id, delay=first.delay + work + second.delay, goal=goal)
        if is_end:
            self.tokens[first.id] = self.tokens[second.id]
        self._bypass(first.id, transition, second.id)
        return list(self.after[first.id])

    def fuse_transitions(self, second: str) -> list[str]:
        """Fuse transition, place, transition into one transition, if the last two take no time."""
        if list(self.before[second].values()) != [1]:
            return []
        place = self.net.places[next(iter(self.before[second]))]
        if list(self.before[place.id].values()) != [1] or len(self.after[place.id]) != 1:
            return []
        first = self.net.transitions[next(iter(self.before[place.id]))]
        if first.id == second or first.interval or _is_timed(self.net.transitions[second]):
            return []
        if place.tokens or place.delay or place.goal is not None:
            return []
        outputs = self.after[second].keys()
        if self.kept & {place.id, second} or not self.sensitive.isdisjoint(outputs):
            return []
        self._bypass(first.id, place.id, second)
        return [first.id, *(t for output in outputs - self.kept for t in self.after[output])]

    def _bypass(self, first: str, middle: str, last: str) -> None:
        del self.after[first][middle]
        for node, weight in self.after[last].items():
            del self.before[node][last]
            total = self.after[first].get(node, 0) + weight
            self.after[first][node] = self.before[node][first] = total
        self.gone.update((middle, last))

    def result(self) -> Net:
        nodes = [node for node in self.net if node.id not in self.gone]
        arcs = [arc for arc in self.net.arcs if self.gone.isdisjoint((arc.source, arc.target))]
        missing = {(n.id, end): w for n in nodes for end, w in self.after[n.id].items()}
        for arc in arcs:
            if arc.kind == "normal":
                missing[arc.source, arc.target] -= arc.weight
        arcs += (Arc(*ends, weight) for ends, weight in missing.items() if weight)
        return read_as(self.net.rebuilt([*nodes, *arcs]), self.reading.with_tokens(self.tokens))


def _sensitive_nodes(plant: Decomposition) -> set[str]:
    """The nodes at which it matters exactly when a token arrives, or when they fire."""
    net = plant.net
    nodes = {end for arc in net.arcs if arc.kind != "normal" for end in (arc.source, arc.target)}
    for place in net.places.values():
        if place.capacity is not None or windowed(plant, plant.held_by(place.id)):
            nodes.add(place.id)
        if place.resumable or (place.max_wait, place.due, place.deadline) != (None, None, None):
            nodes.add(place.id)
    for step in net.transitions.values():
        has_deadline = step.interval and step.interval.latest not in (None, step.interval.earliest)
        if has_deadline or step.distribution or step.fires:
            nodes.add(step.id)
    return nodes.union(needing_clocks(plant))


def _is_timed(transition: Transition) -> bool:
    return bool(transition.duration or (transition.interval and transition.interval.earliest))
