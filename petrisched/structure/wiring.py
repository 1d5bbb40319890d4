"""The graph of a net's normal arcs, and walks on it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple, TypeVar

from petrisched.net import Net, neighbours_of

_Node = TypeVar("_Node")


class Wiring(NamedTuple):
    """For each node id, its neighbours and the weights of the arcs to them. To be read only."""

    before: Mapping[str, dict[str, int]]
    after: Mapping[str, dict[str, int]]

    def without(self, nodes: Collection[str]) -> "Wiring":
        """These nodes stay, but lose their arcs."""
        if not nodes:
            return self
        before, after = dict(self.before), dict(self.after)
        for own, far in ((self.before, after), (self.after, before)):
            for other in {other for node in nodes for other in own[node]}:
                far[other] = {n: weight for n, weight in far[other].items() if n not in nodes}
        for node in nodes:
            before[node], after[node] = {}, {}
        return Wiring(before, after)

    def merged(self, into: Mapping[str, str]) -> "Wiring":
        """Some places hand their arcs to another place."""
        moved = {place: other for place, other in into.items() if place != other}
        if not moved:
            return self
        before, after = map(dict, self.without(moved))
        for other in set(moved.values()):
            before[other], after[other] = dict(before[other]), dict(after[other])
        for place, other in moved.items():
            for own, near, far in ((self.before, before, after), (self.after, after, before)):
                for transition, weight in own[place].items():
                    weight += near[other].get(transition, 0)
                    near[other][transition] = far[transition][other] = weight
        return Wiring(before, after)


def wiring_of(net: Net) -> Wiring:
    found = neighbours_of(net)
    return Wiring(found.before, found.after)


def reachable(
    starts: Iterable[_Node], neighbours: Callable[[_Node], Iterable[_Node]]
) -> list[_Node]:
    """The starts and all that they lead to, the nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for neighbour in neighbours(node):
            if neighbour not in seen:
                seen.add(neighbour)
                found.append(neighbour)
    return found


def components(wiring: Wiring, without: Collection[str]) -> list[list[str]]:
    """The connected parts of the net, leaving some places out."""
    before, after = wiring
    parts: list[list[str]] = []
    seen = set(without)
    for node in before:
        if node not in seen:
            parts.append(part := [node])
            seen.add(node)
            for member in part:
                for other in (*after[member], *before[member]):
                    if other not in seen:
                        seen.add(other)
                        part.append(other)
    return parts


def circuits(wiring: Wiring, without: Collection[str]) -> list[set[str]]:
    """The strongly connected parts of the net that lie on a circuit, leaving some places out."""
    before, after = wiring
    # Most nets are all peeled away from their sources on, and networkx is slow to load.
    left = {node: len(inputs) for node, inputs in before.items()}
    peeled = [*without, *(node for node, count in left.items() if not (count or node in without))]
    for node in peeled:
        del left[node]
    for node in peeled:
        for successor in after[node]:
            if (count := left.get(successor)) == 1:
                del left[successor]
                peeled.append(successor)
            elif count:
                left[successor] = count - 1
    if not left:
        return []
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from((node, other) for node in left for other in after[node] if other in left)
    return [part for part in nx.strongly_connected_components(graph) if len(part) > 1]
