"""To and from networkx."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any

from petrisched.elements import Arc, Node, Place, Transition
from petrisched.errors import NetError
from petrisched.net import Net

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(net: Net) -> "nx.MultiDiGraph[str]":
    """A graph with a node for each id and an edge for each arc. `from_networkx` gives the net back.

    Nodes have `kind` (`place` or `transition`), `bipartite` (0 or 1), `name`, and those attributes
    of `Place` or `Transition` that are set. Edges have `weight` and `kind`.
    """
    import networkx as nx

    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    graph.graph.update({key: value for key, value in _settings(net).items() if value})
    for node in net:
        side = int(isinstance(node, Transition))
        graph.add_node(node.id, kind=("place", "transition")[side], bipartite=side, **_set(node))
    for arc in net.arcs:
        graph.add_edge(arc.source, arc.target, **{"weight": 1, "kind": arc.kind, **_set(arc)})
    return graph


def from_networkx(graph: "nx.DiGraph[Any]") -> Net:
    """The net of a directed graph whose nodes have `kind` or `bipartite` as in `to_networkx`.

    Attributes that mean nothing to a net are ignored.
    """
    if not graph.is_directed():
        raise NetError("the graph is undirected, and arcs need a direction: use a DiGraph")
    net = Net()
    vars(net).update({key: graph.graph[key] for key in _settings(net) if key in graph.graph})
    for node, data in graph.nodes(data=True):
        if data.get("kind", data.get("bipartite")) in ("place", 0):
            net.add_place(str(node), **_known(Place, data, "id"))
        elif data.get("kind", data.get("bipartite")) in ("transition", 1):
            net.add_transition(str(node), **_known(Transition, data, "id"))
        else:
            raise NetError(f"the node '{node}' needs the attribute kind: 'place' or 'transition'")
    for source, target, data in graph.edges(data=True):
        net.add(Arc(str(source), str(target), **_known(Arc, data, "source", "target")))
    return net


def _settings(net: Net) -> dict[str, Any]:
    return {key: value for key, value in vars(net).items() if not key.startswith("_")}


def _set(element: Node | Arc) -> dict[str, Any]:
    optional = (spec for spec in fields(element) if spec.default is not MISSING)
    values = ((spec, getattr(element, spec.name)) for spec in optional)
    return {spec.name: value for spec, value in values if value != spec.default}


def _known(kind: type[Node | Arc], data: Mapping[str, Any], *given: str) -> dict[str, Any]:
    names = {spec.name for spec in fields(kind)}.difference(given)
    return {key: value for key, value in data.items() if key in names}
