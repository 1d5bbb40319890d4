"""A net as a reader collects it, before it is checked."""

from collections.abc import Callable
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from petrisched.attributes import Attribute
from petrisched.elements import Arc, Node, Place, Transition, check_node, unchecked
from petrisched.errors import FileError, NetError, listed, suggestion
from petrisched.net import ATTRIBUTES, Net

_UNCHECKED: dict[str, Callable[..., Node]] = {
    "place": unchecked(Place),
    "transition": unchecked(Transition),
}


@lru_cache(maxsize=256)
def _attributes(kind: str, *fields: str) -> list[Attribute]:
    """The others have their defaults, and need no check."""
    return [attribute for attribute in ATTRIBUTES[kind] if attribute.name in fields]


class Item:
    """A place, transition, arc, page or net: the fields found so far, and its line in the file."""

    __slots__ = ("fields", "kind", "line")

    def __init__(self, kind: str, fields: dict[str, Any], line: int | None) -> None:
        self.kind = kind
        self.fields = fields
        self.line = line

    def __str__(self) -> str:
        if self.kind == "arc":
            return f"the arc from '{self.fields['source']}' to '{self.fields['target']}'"
        return f"{self.kind} '{self.fields.get('name') or self.fields.get('id', '')}'"

    def keep(self, *xml: str) -> None:
        self.fields["extras"] = (*self.fields.get("extras", ()), *xml)


class Draft:
    """Nodes are known by their key in the file. Their `id` field may come to differ from it."""

    def __init__(self) -> None:
        self.net = Item("net", {}, None)
        self.nodes: dict[str, Item] = {}
        self.arcs: list[Item] = []
        self.priorities: list[Item] = []
        """Like arcs, from the winner to the loser."""

    def add_node(self, kind: str, key: str, line: int | None) -> Item:
        if key in self.nodes:
            raise FileError(
                f"the id '{key}' is used twice, first on line {self.nodes[key].line}: "
                "give each node its own",
                line=line,
            )
        item = self.nodes[key] = Item(kind, {"id": key}, line)
        return item

    def add_arc(self, source: str, target: str, line: int | None, **fields: Any) -> Item:
        item = Item("arc", {"source": source, "target": target, **fields}, line)
        self.arcs.append(item)
        return item

    def add_priority(self, winner: str, loser: str, line: int | None) -> None:
        self.priorities.append(Item("arc", {"source": winner, "target": loser}, line))

    def joins_transitions(self, arc: Item) -> bool:
        ends = self.nodes.get(arc.fields["source"]), self.nodes.get(arc.fields["target"])
        return all(end is not None and end.kind == "transition" for end in ends)

    def build(self, dialect: str | None) -> Net:
        net = Net()
        net.dialect = dialect
        ids = self._ids()
        are_ids_keys = list(ids) == list(ids.values())
        item, new_arc = self.net, unchecked(Arc)
        try:
            for name, value in item.fields.items():
                setattr(net, name, value)
            for key, item in self.nodes.items():
                fields = item.fields
                if ids[key] != fields["id"]:
                    fields.update(id=ids[key], name=fields.get("name") or fields["id"])
                node = _UNCHECKED[item.kind](**fields)
                check_node(node, _attributes(item.kind, *fields))
                net.add(node)
            for item in self.arcs:
                fields = item.fields
                if not are_ids_keys:
                    fields["source"], fields["target"] = self._ends(item, ids)
                arc = new_arc(**fields)
                arc.__post_init__()
                net.add(arc)
        except NetError as error:
            if item.kind == "arc" and are_ids_keys:
                self._ends(item, ids)
            raise FileError(str(error), line=item.line) from None
        net.priorities = self._checked_priorities(ids)
        return net

    def _ids(self) -> dict[str, str]:
        """The id of each key. A node copied in an editor repeats an id, and then keeps its key."""
        ids = {key: item.fields["id"] for key, item in self.nodes.items()}
        if len(set(ids.values())) == len(ids):
            return ids
        taken = set(ids)
        for key, wanted in ids.items():
            if wanted in taken:
                ids[key] = key
            taken.add(wanted)
        return ids

    def _ends(self, arc: Item, ids: dict[str, str]) -> tuple[str, str]:
        try:
            return ids[arc.fields["source"]], ids[arc.fields["target"]]
        except KeyError as error:
            missing = error.args[0]
            raise FileError(
                f"{arc} names '{missing}', which is no place or transition of this net: "
                f"mend the id or remove the arc.{suggestion(missing, ids)}",
                line=arc.line,
            ) from None

    def _checked_priorities(self, ids: dict[str, str]) -> frozenset[tuple[str, str]]:
        order: TopologicalSorter[str] = TopologicalSorter()
        pairs = set()
        for item in self.priorities:
            winner, loser = self._ends(item, ids)
            if not self.joins_transitions(item):
                raise FileError(
                    f"the priority of '{winner}' over '{loser}' must join two transitions",
                    line=item.line,
                )
            order.add(loser, winner)
            pairs.add((winner, loser))
        try:
            order.prepare()
        except CycleError as error:
            raise FileError(
                f"the priorities of {listed(error.args[1][1:])} form a cycle: remove one",
                line=self.priorities[-1].line,
            ) from None
        return frozenset(pairs)
