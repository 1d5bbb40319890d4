"""The PNML that TAPAAL exports and imports: untimed, with the kind of an arc as an attribute."""

from petrisched.elements import Arc, Node, Place, Point
from petrisched.formats.pnml.dialect import Dialect
from petrisched.formats.pnml.document import Document


class Tapaal(Dialect):
    name = "tapaal"
    editor = "TAPAAL"
    holds = frozenset({"inhibitor arcs", "weighted inhibitor arcs"})
    own_labels = frozenset({"player"})
    allows_parallel_arcs = False

    @classmethod
    def recognises(cls, document: Document) -> bool:
        is_marked = document.labels("arc", "@type") or document.element.get("id") == "ComposedModel"
        return document.type == cls.net_type and bool(is_marked)

    def name_offset(self, node: Node, kept: Point | None) -> Point | None:
        return kept or (0, 0)

    def place_labels(self, place: Place) -> str:
        return self.label("initialMarking", place.tokens)

    def arc_attributes(self, arc: Arc) -> str:
        return f' type="{arc.kind}"'
