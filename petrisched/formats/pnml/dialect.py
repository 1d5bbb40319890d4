"""The base class of PNML dialects. Its defaults are the ISO standard's."""

import re
from collections.abc import Iterable
from typing import ClassVar

from petrisched.elements import Arc, Node, Place, Point, Transition
from petrisched.formats import named_times
from petrisched.formats.fitting import ARC_TRAITS, EVERY_TRAIT, Trait
from petrisched.formats.markup import Element
from petrisched.formats.pnml import annotations
from petrisched.formats.pnml.document import Document, point_xml
from petrisched.formats.tina.export import names_for
from petrisched.formats.values import identifier
from petrisched.net import TIMES_IN_NAMES, Net

NAMESPACE = "http://www.pnml.org/version-2009/grammar/pnml"
PT_NET = "http://www.pnml.org/version-2009/grammar/ptnet"

# Letters that every edition of XML allows in an id: Latin, Greek, Cyrillic and Chinese.
_LETTERS = (
    "A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u0131"
    "\u0391-\u03a1\u03a3-\u03ce\u0410-\u044f\u4e00-\u9fa5"
)
_XML_ID = re.compile(f"[{_LETTERS}][{_LETTERS}0-9.-]*")


class Dialect:
    """The class methods read. An instance spells the labels of one net."""

    name: ClassVar[str]
    net_type: ClassVar[str] = PT_NET
    holds: ClassVar[frozenset[Trait]] = frozenset()
    own_labels: ClassVar[frozenset[str]] = frozenset()
    """The tags that mean something to this editor only, among those that are kept unread."""
    editor: ClassVar[str | None] = None
    """The name of the editor, if it drops our annotations."""
    spelled_notes: ClassVar[frozenset[str]] = frozenset({"time_unit"})
    """The requests and hints that it keeps all the same, or that are no loss."""
    has_namespace: ClassVar[bool] = True
    has_page: ClassVar[bool] = True
    needs_xml_ids: ClassVar[bool] = True
    allows_negative_positions: ClassVar[bool] = True
    allows_parallel_arcs: ClassVar[bool] = True
    is_strict: ClassVar[bool] = False
    """Whether the file must pass the ISO grammar. Only then are pages kept."""
    text_tag: ClassVar[str] = "text"
    default_offset: ClassVar[Point | None] = None
    """Where a name goes, if the editor needs to be told."""

    @classmethod
    def recognises(cls, document: Document) -> bool:
        return document.type == cls.net_type

    @classmethod
    def read(cls, document: Document) -> None:
        """Turn this dialect's labels into fields. It is called whatever the file's dialect."""

    @classmethod
    def revise(cls, block: Element, transition: Transition, net: Net) -> None:
        """If this is the dialect's `toolspecific` block, make it agree with the transition."""

    @classmethod
    def holds_for(cls, net: Net) -> frozenset[Trait]:
        return cls.holds

    @classmethod
    def can_spell(cls, net: Net, transition: Transition) -> bool:
        """Whether the editor would understand the distribution, of a kind that it holds."""
        return True

    def __init__(self, net: Net) -> None:
        self.net = net

    def valid_id(self, wanted: str) -> str:
        is_valid = _XML_ID.fullmatch(wanted) if self.needs_xml_ids else wanted.isprintable()
        return wanted if is_valid else identifier(wanted)

    def shares_id(self, arc: Arc) -> bool:
        """Whether the arc may have the id of another. Most editors would keep only one."""
        return False

    def block(self, xml: str) -> str:
        """A label or block of a node, as the editor must get it."""
        return xml

    def label(self, tag: str, text: object, graphics: str = "") -> str:
        return f"<{tag}><{self.text_tag}>{text}</{self.text_tag}>{graphics}</{tag}>"

    def node_name(self, node: Node) -> str:
        return node.name

    def name_offset(self, node: Node, kept: Point | None) -> Point | None:
        return kept or self.default_offset

    def dimension(self, kept: Point | None) -> Point | None:
        return kept

    def node_annotations(self, node: Node) -> Iterable[str]:
        return annotations.of(node)

    def net_annotations(self, ids: dict[str, str]) -> Iterable[str]:
        yield from annotations.of_net(self.net, ids)
        if any(named_times.split(node.name) for node in self.net):
            yield "<kept/>"  # any block of ours shows that the names are only names

    def extras(self, node: Node) -> tuple[str, ...]:
        """The node's kept XML, with whatever the editor expects and it lacks."""
        return node.extras

    def arc_extras(self, arc: Arc) -> tuple[str, ...]:
        return arc.extras

    def net_extras(self) -> tuple[str, ...]:
        return tuple(xml for xml in self.net.extras if xml != TIMES_IN_NAMES)

    def place_labels(self, place: Place) -> str:
        return self.label("initialMarking", place.tokens) if place.tokens else ""

    def transition_labels(self, transition: Transition) -> str:
        return ""

    def arc_attributes(self, arc: Arc) -> str:
        return ""

    def arc_labels(self, arc: Arc) -> str:
        weight = self.label("inscription", arc.weight) if arc.weight != 1 else ""
        return weight + bends_xml(arc) if arc.bends else weight

    def priority_arcs(self) -> Iterable[tuple[str, str]]:
        return ()

    def closing_labels(self, ids: dict[str, str]) -> str:
        return ""


class Iso(Dialect):
    """ISO/IEC 15909-2. Another tool would take a special arc for a normal one, so it has none."""

    name = "iso"
    holds = EVERY_TRAIT - ARC_TRAITS
    is_strict = True

    def __init__(self, net: Net) -> None:
        super().__init__(net)
        is_wanted = TIMES_IN_NAMES in net.extras
        self._names = named_times.names_with_annotations(net, names_for(net)) if is_wanted else {}

    def node_name(self, node: Node) -> str:
        return self._names.get(node.id, node.name)

    def net_extras(self) -> tuple[str, ...]:
        return self.net.extras

    def dimension(self, kept: Point | None) -> Point | None:
        fits = kept and all(0.1 <= length <= 999.9 for length in kept)
        return (round(kept[0], 1), round(kept[1], 1)) if kept and fits else None


def bends_xml(arc: Arc) -> str:
    if not arc.bends:
        return ""
    return f"<graphics>{''.join(point_xml('position', bend) for bend in arc.bends)}</graphics>"
