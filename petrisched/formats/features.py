"""The parts of a net's behaviour that some formats cannot hold."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from petrisched.elements import Arc, Node
from petrisched.errors import UnsupportedError, listed, warn
from petrisched.net import Net

Feature: TypeAlias = Literal[
    "place delays",
    "maintenance windows",
    "capacities",
    "durations",
    "firing intervals",
    "exponential rates",
    "time distributions",
    "priority levels",
    "priority pairs",
    "test arcs",
    "inhibitor arcs",
    "weighted inhibitor arcs",
    "reset arcs",
]
SPECIAL_ARCS: frozenset[Feature] = frozenset(
    {"test arcs", "inhibitor arcs", "weighted inhibitor arcs", "reset arcs"}
)

_BLANKS: dict[Feature, dict[str, Any]] = {
    "place delays": {"delay": 0},
    "maintenance windows": {"maintenance": ()},
    "capacities": {"capacity": None},
    "durations": {"duration": 0},
    "firing intervals": {"interval": None},
    "exponential rates": {"distribution": None},
    "time distributions": {"distribution": None},
    "priority levels": {"priority": None},
}
EVERY_FEATURE: frozenset[Feature] = frozenset({*_BLANKS, *SPECIAL_ARCS, "priority pairs"})


def features_of(net: Net) -> dict[Feature, list[str]]:
    """The features that the net uses, each with the ids of the nodes that have it."""
    places, transitions = net.places.values(), net.transitions.values()
    rates = {t.id: t.distribution.kind == "exponential" for t in transitions if t.distribution}
    found: dict[Feature, list[str]] = {
        "place delays": [p.id for p in places if p.delay],
        "maintenance windows": [p.id for p in places if p.maintenance],
        "capacities": [p.id for p in places if p.capacity is not None],
        "durations": [t.id for t in transitions if t.duration],
        "firing intervals": [t.id for t in transitions if t.interval],
        "exponential rates": [t for t, is_rate in rates.items() if is_rate],
        "time distributions": [t for t, is_rate in rates.items() if not is_rate],
        "priority levels": [t.id for t in transitions if t.priority is not None],
        "priority pairs": sorted({winner for winner, _ in net.priorities}),
    }
    for arc in net.arcs:
        if feature := _feature_of(arc):
            found.setdefault(feature, []).append(arc.target)
    return {feature: ids for feature, ids in found.items() if ids}


def described(net: Net, features: dict[Feature, list[str]]) -> str:
    return " and ".join(
        f"the {feature} (at {listed(dict.fromkeys(net[node].name for node in ids), 3)})"
        for feature, ids in features.items()
    )


def fitted(net: Net, format: str, holds: Collection[Feature], lossy: bool) -> Net:
    """The net without what the format cannot hold. Unless `lossy`, that must be nothing."""
    used = features_of(net)
    lost = {feature: ids for feature, ids in used.items() if feature not in holds}
    if not lost:
        return net
    problem = f"the format '{format}' cannot hold {described(net, lost)}"
    if not lossy:
        better = "tina" if SPECIAL_ARCS & used.keys() else "iso or tina"
        raise UnsupportedError(f"{problem}: use --format {better}, or --lossy to do without")
    loops = "; a test arc becomes a loop of two arcs" if "test arcs" in lost else ""
    warn(f"{problem}: left out{loops}")
    result = net.rebuilt([*net, *_arcs_without(net.arcs, lost)])
    for feature in lost.keys() & _BLANKS.keys():
        for node in lost[feature]:
            result.update(node, **_BLANKS[feature])
    if "priority pairs" in lost:
        result.priorities = frozenset()
    return result


def merged_arcs(arcs: Iterable[Arc]) -> list[Arc]:
    """The same behaviour without parallel arcs, which several editors refuse."""
    merged: dict[tuple[str, str, str], Arc] = {}
    for arc in arcs:
        key = arc.source, arc.target, arc.kind
        if twin := merged.get(key):
            arc = replace(twin, weight=merged_weight(arc.kind, twin.weight, arc.weight))
        merged[key] = arc
    return list(merged.values())


def merged_weight(kind: str, first: int, second: int) -> int:
    rule: Callable[[tuple[int, int]], int] = (
        sum if kind == "normal" else min if kind == "inhibitor" else max
    )
    return rule((first, second))


def scheduling_notes(net: Net) -> list[Node]:
    """The nodes with a goal, a lot size or another note that only petrisched reads."""
    return [
        *(p for p in net.places.values() if p.goal is not None or p.lots is not None or p.resource),
        *(t for t in net.transitions.values() if t.fires),
    ]


def _feature_of(arc: Arc) -> Feature | None:
    if arc.kind == "normal":
        return None
    if arc.kind == "inhibitor":
        return "inhibitor arcs" if arc.weight == 1 else "weighted inhibitor arcs"
    return "test arcs" if arc.kind == "test" else "reset arcs"


def _arcs_without(arcs: Iterable[Arc], lost: Collection[Feature]) -> Iterator[Arc]:
    for arc in arcs:
        if _feature_of(arc) not in lost:
            yield arc
        elif arc.kind == "test":
            yield replace(arc, kind="normal")
            yield Arc(arc.target, arc.source, arc.weight)
