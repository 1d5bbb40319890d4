"""Join nets by fusing places or transitions."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from petrisched.attributes import as_texts
from petrisched.elements import Arc, Node, Place
from petrisched.errors import NetError, listed
from petrisched.net import NET_ATTRIBUTES, Net, fresh_id, stated_on
from petrisched.transform.editing import flatten, lowered_arc, lowered_node, stacked


def compose(first: Net, *others: Net, fuse: Iterable[str] = ()) -> Net:
    """Put nets on one page, and make one node of all that have an id or name listed in `fuse`.

    Fused places share their tokens, as a machine that several cells use. Fused transitions fire
    together: if only they are fused, the runs are exactly those whose share in each net is a run
    of that net. What one net sets on a fused node, the others must set alike or not at all, but
    windows add up. Any other id that is taken gets a suffix, as in `p_2`.
    """
    nets = [flatten(net) for net in (first, *others)]
    wanted = as_texts(fuse)
    keys = [_keys_by_id(net, wanted) for net in nets]
    if lone := [key for key in wanted if sum(key in owners.values() for owners in keys) < 2]:
        raise NetError(f"{listed(lone)} must be in at least two of the nets to be fused")
    result = nets[0].rebuilt(())
    result.time_unit = _time_unit(nets)
    if len(starts := sorted({net.start_date for net in nets if net.start_date})) > 1:
        raise NetError(f"the nets start at {listed(starts)}: give them one start_date")
    result.start_date = starts[0] if starts else None
    for setting in NET_ATTRIBUTES:
        if setting.feature and len({getattr(net, setting.name) for net in nets}) > 1:
            raise NetError(f"the nets differ in {setting.feature}: set {setting.name} alike on all")
    nodes: dict[str, Node] = {}
    arcs: list[Arc] = []
    fused: dict[str, str] = {}
    taken = {node.id for net in nets for node in net}
    for net, owners, drop in zip(nets, keys, stacked(nets), strict=True):
        ids = {}
        for node in net:
            key = owners.get(node.id)
            if key in fused:
                ids[node.id] = fused[key]
                nodes[fused[key]] = _fused(nodes[fused[key]], node)
                continue
            ids[node.id] = new = fresh_id(node.id, taken) if node.id in nodes else node.id
            taken.add(new)
            name = new if node.name == node.id else node.name
            nodes[new] = replace(lowered_node(node, drop), id=new, name=name)
            if key is not None:
                fused[key] = new
        arcs += _new_arcs(arcs, [_moved(arc, ids, owners, drop) for arc in net.arcs])
        result.priorities |= {(ids[high], ids[low]) for high, low in net.priorities}
    return result.rebuilt([*nodes.values(), *arcs])


def _keys_by_id(net: Net, keys: list[str]) -> dict[str, str]:
    names = {node.name for node in net}
    return {net.node(key).id: key for key in keys if key in net or key in names}


def _time_unit(nets: list[Net]) -> str | None:
    units = sorted({net.time_unit for net in nets if net.time_unit})
    if len(units) > 1:
        raise NetError(f"the nets count time in {listed(units)}: use scale_time, and one time_unit")
    return units[0] if units else None


def _fused(kept: Node, other: Node) -> Node:
    if type(kept) is not type(other):
        raise NetError(f"'{kept.name}' is a place in one net and a transition in another")
    stated = [(a.name, a.default, value) for a, value in stated_on(other) if a.name != "label"]
    if isinstance(other, Place) and other.tokens:
        stated.append(("tokens", 0, other.tokens))
    changes: dict[str, Any] = {}
    for name, default, theirs in stated:
        ours = getattr(kept, name)
        if isinstance(theirs, tuple):  # windows
            theirs = tuple(dict.fromkeys(ours + theirs))
        elif ours not in (default, theirs):
            raise NetError(
                f"'{kept.name}' has {name} {ours} in one net and {theirs} in another: "
                "make them equal before fusing"
            )
        changes[name] = theirs
    return replace(kept, **changes)


def _moved(arc: Arc, ids: dict[str, str], owners: dict[str, str], drop: float) -> Arc:
    arc = lowered_arc(arc, drop)
    bends = () if drop and (arc.source in owners or arc.target in owners) else arc.bends
    return replace(arc, source=ids[arc.source], target=ids[arc.target], bends=bends, id=None)


def _new_arcs(known: list[Arc], arcs: list[Arc]) -> list[Arc]:
    """An arc between two fused nodes is kept once."""
    weights = {(arc.source, arc.target, arc.kind): arc.weight for arc in known}
    for arc in arcs:
        if weights.get((arc.source, arc.target, arc.kind), arc.weight) != arc.weight:
            raise NetError(
                f"the arc from '{arc.source}' to '{arc.target}' has different weights in the "
                "nets: make them equal before fusing"
            )
    return [arc for arc in arcs if (arc.source, arc.target, arc.kind) not in weights]
