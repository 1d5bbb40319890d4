"""TINA's PNML: intervals in MathML, typed arcs, and arcs between transitions as priorities."""

from collections.abc import Iterable

from petrisched.elements import Arc, Node, Place, Transition
from petrisched.errors import FileError, NetError
from petrisched.formats import named_times
from petrisched.formats.fitting import EVERY_TRAIT
from petrisched.formats.labels import read_labels
from petrisched.formats.markup import Element, child, escape, line_of, local, text_of
from petrisched.formats.pnml.annotations import closure_of, interval_from
from petrisched.formats.pnml.dialect import Dialect
from petrisched.formats.pnml.document import Document
from petrisched.formats.tina.export import Export, spelled
from petrisched.net import TIMES_IN_NAMES, Net
from petrisched.times import Interval

_MATHML = "http://www.w3.org/1998/Math/MathML"
_ANY_TIME = Interval()


class Tina(Dialect):
    name = "tina"
    net_type = "http://www.laas.fr/tina/tpn"
    holds = EVERY_TRAIT
    allows_parallel_arcs = allows_negative_positions = False

    @classmethod
    def recognises(cls, document: Document) -> bool:
        return document.type == cls.net_type or bool(document.labels("transition", "delay"))

    @classmethod
    def read(cls, document: Document) -> None:
        if cls.recognises(document):
            arcs, document.arcs = document.arcs, []
            for arc in arcs:
                is_priority = document.joins_transitions(arc)
                (document.priorities if is_priority else document.arcs).append(arc)
        for item, delay in document.take("transition", "delay"):
            try:
                interval = _interval(delay)
            except (NetError, FileError) as error:
                raise FileError(f"<delay> of {item}: {error}", line=line_of(delay)) from None
            if interval.latest is not None or interval != _ANY_TIME:
                item.fields["interval"] = interval
        labels = document.take("place", "label") + document.take("transition", "label")
        texts = {item: text_of(label) for item, label in labels}
        if not document.has_annotations:
            named_times.move_to_labels(document, texts)
        elif TIMES_IN_NAMES in document.net.fields.get("extras", ()):
            named_times.compare_with_blocks(document)
        read_labels(document, texts, spelled)

    def __init__(self, net: Net) -> None:
        super().__init__(net)
        self._export = Export(net)

    def node_name(self, node: Node) -> str:
        return self._export.names[node.id]

    def node_annotations(self, node: Node) -> Iterable[str]:
        return ()

    def net_annotations(self, ids: dict[str, str]) -> Iterable[str]:
        return () if ids else super().net_annotations(ids)

    def place_labels(self, place: Place) -> str:
        return self._label(place) + super().place_labels(place)

    def transition_labels(self, transition: Transition) -> str:
        interval, scale = transition.interval, self._export.scale
        if interval is None:
            return self._label(transition)
        end = "<ci>infty</ci>" if interval.latest is None else f"<cn>{interval.latest * scale}</cn>"
        # TINA drops every interval in silence unless `xmlns` is on this very element.
        return (
            f"{self._label(transition)}<delay>"
            f'<interval xmlns="{_MATHML}" closure="{closure_of(interval)}">'
            f"<cn>{interval.earliest * scale}</cn>{end}</interval></delay>"
        )

    def arc_labels(self, arc: Arc) -> str:
        labels = Dialect.arc_labels(self, arc)  # `super` would take as long as all the rest
        return labels if arc.kind == "normal" else f'<type value="{arc.kind}"/>{labels}'

    def priority_arcs(self) -> Iterable[tuple[str, str]]:
        return sorted(self.net.priorities)

    def _label(self, node: Node) -> str:
        text = self._export.labels[node.id]
        return text and self.label("label", escape(text))


def _interval(delay: Element) -> Interval:
    interval = child(delay, "interval")
    if interval is None or len(interval) != 2:
        raise NetError("it must hold an <interval> with two bounds, such as <cn>3</cn><cn>5</cn>")
    start, end = interval
    latest = (end.text or "").strip()
    is_endless = local(end.tag) == "infinity" or (local(end.tag), latest) == ("ci", "infty")
    closure = interval.get("closure", "closed").strip()
    return interval_from(start.text or "", None if is_endless else latest, closure)
