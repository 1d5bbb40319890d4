"""Writing PNML of any dialect. It is put together as text: a tree takes several times as long."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, filterfalse

from petrisched.elements import Arc, Node, Place, Point, Reference, Transition
from petrisched.errors import listed, warn
from petrisched.formats.fitting import check_counts, fitted, merged_arcs, on_one_page, warn_of_notes
from petrisched.formats.markup import escape, fragment
from petrisched.formats.pnml import annotations, corner, extras
from petrisched.formats.pnml.dialect import NAMESPACE, Dialect
from petrisched.formats.pnml.dialects import READ
from petrisched.formats.pnml.document import point_xml
from petrisched.formats.pnml.pages import PageBody, all_pages, one_page
from petrisched.formats.values import Namer
from petrisched.layout.placement import lay_out
from petrisched.net import Net

_NEVER_LABELS = frozenset({"note", "inside", "look", corner.TAG})


def generate(net: Net, dialect: type[Dialect], lossy: bool) -> str:
    net = fitted(net, dialect.name, dialect.holds_for(net), lossy, dialect.can_spell)
    if dialect.editor:
        check_counts(net, dialect.name)
        warn_of_notes(net, dialect.editor, dialect.spelled_notes)
    if not dialect.is_strict:
        net = on_one_page(net, dialect.name)
    net = lay_out(net) if dialect.allows_negative_positions else corner.on_canvas(lay_out(net))
    return "\n".join(_Writer(dialect(net)).lines()) + "\n"


class _Writer:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.net = dialect.net
        self.namer = Namer()
        self.ids = self.namer.assign({node.id: node.id for node in self.net}, dialect.valid_id)
        self.escaped = {key: escape(written) for key, written in self.ids.items()}
        stated = {arc.id for arc in self.net.arcs}
        numbered = filterfalse(stated.__contains__, map("a{}".format, count(1)))
        self.new_arc_ids = filter(self.namer.claim, numbered)
        others = (known.own_labels for known in READ if not isinstance(dialect, known))
        self.foreign_labels = _NEVER_LABELS.union(*others)

    def lines(self) -> Iterator[str]:
        net, dialect = self.net, self.dialect
        self._warn_of_changes()
        if dialect.is_strict:
            bodies = all_pages(net)
        else:
            arcs = list(net.arcs) if dialect.allows_parallel_arcs else merged_arcs(net.arcs)
            bodies = one_page(net, arcs)
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield f'<pnml xmlns="{NAMESPACE}">' if dialect.has_namespace else "<pnml>"
        yield f' <net id="{self._fresh(net.id or net.name or "net")}" type="{dialect.net_type}">'
        yield f"  {dialect.label('name', escape(net.name))}"
        kept = extras.still_true(dialect.net_extras(), net, self.ids)
        if labels := self._kept_and_own(kept, dialect.net_annotations(self.ids)):
            yield f"  {labels}"
        for body in bodies:
            yield from self._page(body, "  ")
        if closing := dialect.closing_labels(self.ids):
            yield f"  {closing}"
        yield " </net>"
        yield "</pnml>"

    def _warn_of_changes(self) -> None:
        if changed := [key for key, written in self.ids.items() if key != written]:
            warn(
                f"the format '{self.dialect.name}' forbids the ids {listed(changed, 3)}: other "
                "tools see them respelled, and petrisched reads the originals back"
            )

    def _fresh(self, wanted: str) -> str:
        return escape(self.namer.fresh(self.dialect.valid_id(wanted)))

    def _page(self, body: PageBody, margin: str) -> Iterator[str]:
        page, inner = body.page, margin
        if self.dialect.has_page:
            inner += " "
            yield f'{margin}<page id="{self._fresh(page.id)}">'
            if page.name:
                yield inner + self.dialect.label("name", escape(page.name))
        if labels := self._kept_and_own(extras.still_true(page.extras, self.net, self.ids), ()):
            yield inner + labels
        for node in body.nodes:
            yield inner + self._node(node)
        ends = {node.id: self.escaped[node.id] for node in body.nodes}
        for reference in chain(*body.references.values()):
            written = self._fresh(reference.id)
            ends.setdefault(reference.node, written)
            yield inner + self._reference(reference, written)
        for arc in body.arcs:
            yield inner + self._arc(arc, ends)
        for winner, loser in self.dialect.priority_arcs():
            joins = f'source="{ends[winner]}" target="{ends[loser]}"'
            yield f'{inner}<arc id="{self._arc_id(None)}" {joins}/>'
        for inner_body in body.children:
            yield from self._page(inner_body, inner)
        if self.dialect.has_page:
            yield f"{margin}</page>"

    def _node(self, node: Node) -> str:
        dialect, written = self.dialect, self.ids[node.id]
        kept: Iterable[str] = dialect.extras(node)
        offset = dialect.name_offset(node, extras.drawn_point(kept, "offset") if kept else None)
        name = self._name(dialect.node_name(node), offset)
        if isinstance(node, Place):
            tag, labels = "place", dialect.place_labels(node)
        else:
            tag, labels = "transition", dialect.transition_labels(node)
            kept = kept and [self._revised(xml, node) for xml in kept]
        labels = name + labels + self._graphics(node.position or (0, 0), kept)
        own = dialect.node_annotations(node)
        if written != node.id:
            own = [f"<id>{escape(node.id)}</id>", *own]
        content = self._content(labels, kept, own) if kept or own else labels
        return f'<{tag} id="{self.escaped[node.id]}">{content}</{tag}>'

    def _reference(self, reference: Reference, written: str) -> str:
        tag = "referencePlace" if reference.node in self.net.places else "referenceTransition"
        offset = extras.drawn_point(reference.extras, "offset")
        labels = reference.name and self._name(reference.name, offset)
        if reference.position:
            labels += self._graphics(reference.position, reference.extras)
        content = self._content(labels, reference.extras)
        return f'<{tag} id="{written}" ref="{self.ids[reference.node]}">{content}</{tag}>'

    def _name(self, name: str, offset: Point | None) -> str:
        graphics = f"<graphics>{point_xml('offset', offset)}</graphics>" if offset else ""
        return self.dialect.label("name", escape(name), graphics)

    def _graphics(self, position: Point, kept: Iterable[str]) -> str:
        size = self.dialect.dimension(extras.drawn_point(kept, "dimension") if kept else None)
        dimension = point_xml("dimension", size) if size else ""
        return f"<graphics>{point_xml('position', position)}{dimension}</graphics>"

    def _arc(self, arc: Arc, ends: dict[str, str]) -> str:
        start = (
            f'<arc id="{self._arc_id(arc)}" source="{ends[arc.source]}" '
            f'target="{ends[arc.target]}"{self.dialect.arc_attributes(arc)}'
        )
        labels = self.dialect.arc_labels(arc)
        if kept := self.dialect.arc_extras(arc):
            names = [xml for xml in kept if xml.startswith("<name>")]
            labels = self._content("".join(names) + labels, (x for x in kept if x not in names))
        return f"{start}>{labels}</arc>" if labels else f"{start}/>"

    def _content(self, labels: str, kept: Iterable[str], own: Iterable[str] = ()) -> str:
        labels, rest = extras.put_inside(labels, kept, self.dialect.is_strict)
        return labels + self._kept_and_own(rest, own)

    def _arc_id(self, arc: Arc | None) -> str:
        if arc and arc.id:
            return escape(arc.id) if self.dialect.shares_id(arc) else self._fresh(arc.id)
        return next(self.new_arc_ids)

    def _revised(self, xml: str, transition: Transition) -> str:
        if not xml.startswith("<toolspecific"):
            return xml
        block = extras.parsed(xml)
        for known in READ:
            known.revise(block, transition, self.net)
        return fragment(block)

    def _kept_and_own(self, kept: Iterable[str], own: Iterable[str]) -> str:
        """Kept XML that this dialect does not allow goes inside our own block."""
        allowed = wrapped = ""
        for xml in kept:
            if not xml.startswith(extras.DRAWING):
                tag, is_standard = extras.inspected(xml)
                if is_standard or not (self.dialect.is_strict or tag in self.foreign_labels):
                    allowed += self.dialect.block(xml)
                else:
                    wrapped += xml
        ours = annotations.block("".join(own) + (wrapped and f"<kept>{wrapped}</kept>"))
        return allowed + self.dialect.block(ours)
