"""A net's normal arcs, indexed from both ends."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from petrisched.net import Net


class Wiring(NamedTuple):
    """For each node id, its neighbours and the weights of the arcs to them."""

    before: Mapping[str, dict[str, int]]
    after: Mapping[str, dict[str, int]]


def wiring_of(net: Net) -> Wiring:
    before: dict[str, dict[str, int]] = {node.id: {} for node in net}
    after: dict[str, dict[str, int]] = {node: {} for node in before}
    for arc in net.arcs:
        if arc.kind == "normal":
            weight = after[arc.source].get(arc.target, 0) + arc.weight
            after[arc.source][arc.target] = before[arc.target][arc.source] = weight
    return Wiring(before, after)


def reachable(starts: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> list[str]:
    """The starts and all that they lead to, the nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for neighbour in neighbours(node):
            if neighbour not in seen:
                seen.add(neighbour)
                found.append(neighbour)
    return found


def circuits(wiring: Wiring, without: set[str]) -> list[set[str]]:
    """The strongly connected parts of the net that lie on a circuit, leaving some places out."""
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from(
        (node, successor)
        for node, successors in wiring.after.items()
        for successor in successors
        if node not in without and successor not in without
    )
    return [part for part in nx.strongly_connected_components(graph) if len(part) > 1]
