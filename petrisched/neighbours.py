"""A net's normal arcs, indexed from both ends."""

from collections.abc import Iterable
from dataclasses import dataclass

from petrisched.elements import Arc


@dataclass
class Neighbours:
    """For each node id, the nodes before and after it, and the weights of the arcs to them."""

    before: dict[str, dict[str, int]]
    after: dict[str, dict[str, int]]
    is_shared: bool = False
    """Once others see it, a net that changes must let go of it."""

    @classmethod
    def of(cls, node_ids: Iterable[str], arcs: Iterable[Arc]) -> "Neighbours":
        before: dict[str, dict[str, int]] = {node: {} for node in node_ids}
        found = cls(before, {node: {} for node in before})
        found.add(arcs)
        return found

    def add(self, arcs: Iterable[Arc]) -> None:
        before, after = self.before, self.after
        for arc in arcs:
            if arc.kind == "normal":
                source, target = arc.source, arc.target
                onward = after[source]
                onward[target] = before[target][source] = onward.get(target, 0) + arc.weight
