"""What TINA needs of any file: unique names, whole times, and our annotations as labels."""

import re
from dataclasses import dataclass

from petrisched.elements import Node, Transition
from petrisched.errors import warn
from petrisched.formats import labels
from petrisched.formats.features import Feature, described, features_of
from petrisched.formats.values import Namer
from petrisched.net import Net

_ONLY_AS_LABELS: tuple[Feature, ...] = (
    "place delays",
    "durations",
    "maintenance windows",
    "capacities",
    "exponential rates",
    "time distributions",
    "priority levels",
)
_GENERATED_ID = re.compile(r"[pt]-[0-9A-F]+-[0-9A-F]+-[0-9]+")


@dataclass(frozen=True)
class Export:
    names: dict[str, str]
    """TINA's name for each node id."""
    labels: dict[str, str]
    scale: int


def export(net: Net) -> Export:
    used = features_of(net)
    if unseen := {feature: used[feature] for feature in _ONLY_AS_LABELS if feature in used}:
        warn(
            f"TINA has no notion of {described(net, unseen)}: they are written as labels, which "
            "petrisched reads back, but which TINA's own analysis does not see"
        )
    if "reset arcs" in used:
        warn("TINA 3.7 converts reset arcs but does not document them: its analysis may not")
    scale, names = labels.scale_for(net, "TINA"), names_for(net)
    parts = {node.id: _parts(node, names[node.id], scale) for node in net}
    if parts:  # A net has no label of its own, so the first node carries the net's.
        next(iter(parts.values())).extend(labels.net_parts(net, scale))
    return Export(names, {node: "; ".join(found) for node, found in parts.items()}, scale)


def names_for(net: Net) -> dict[str, str]:
    """TINA merges nodes that share a name."""
    return Namer().assign({node.id: node.name for node in net}, spelled)


def spelled(name: str) -> str:
    """A name on one line."""
    if name.isprintable() and name == name.strip():
        return name
    return " ".join("".join(c if c.isprintable() else " " for c in name).split()) or "_"


def _parts(node: Node, name: str, scale: int) -> list[str]:
    parts = list(labels.node_parts(node, scale))
    # TINA replaces ids, but `fires` in a controlled net must still find the plant's transition.
    is_firing = isinstance(node, Transition) and node.fires is not None
    if name != node.id and not is_firing and not _GENERATED_ID.fullmatch(node.id):
        parts.append(f"id {labels.word(node.id)}")
    if name != node.name:
        parts.append(f"name {labels.word(node.name)}")
    return parts
