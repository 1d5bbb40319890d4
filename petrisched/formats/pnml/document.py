"""The standard part of a PNML net, with an index of the labels that dialects add."""

from collections import defaultdict
from itertools import groupby
from operator import itemgetter

from petrisched.elements import Page, Point, Reference
from petrisched.errors import FileError, listed, warn
from petrisched.formats import markup, values
from petrisched.formats.draft import Draft, Item
from petrisched.formats.markup import Element, children, line_of, local, parts_of, required, text_of
from petrisched.formats.values import Namer, is_plain

Labels = list[tuple[Item, Element]]

HIDDEN_BLOCK = "otherTool"
"""A `toolspecific` block, for an editor that would take any for its own."""
COUNTS = {("place", "initialMarking"): "tokens", ("arc", "inscription"): "weight"}
_REWRITTEN = {
    "place": ("name", "initialMarking", "capacity", "label"),
    "transition": ("name", "delay", "label"),
    "arc": ("name", "inscription"),
    "reference": ("name",),
}
"""The labels that writers generate, so that any other content of theirs is stored separately."""
_USUAL_ARC_ATTRIBUTES = ["id", "source", "target"]
_KNOWN_ARC_ATTRIBUTES = {*_USUAL_ARC_ATTRIBUTES, "weight", "type"}
_TYPED_ARCS = {f"{kind}Arc": kind for kind in ("inhibitor", "test", "reset")} | {"readArc": "test"}


class Document(Draft):
    """Reads what every dialect spells alike. Dialects `take` the rest."""

    def __init__(self, element: Element) -> None:
        super().__init__()
        self.element = element
        self.type = (element.get("type") or "").strip()
        self.net.line = line_of(element)
        self.has_annotations = False
        """Whether a block of ours was read, so that the file has not been through TINA."""
        self._labels: defaultdict[tuple[str, str], Labels] = defaultdict(list)
        self._pages: list[Item] = []
        self._references: dict[str, Item] = {}
        self._page_ids = Namer()
        self._unread_attributes: set[str] = set()
        if net_id := element.get("id"):
            self.net.fields.update(id=net_id, name=net_id)
        self._read_container(element, self.net, None)
        self._resolve_references()

    def labels(self, kind: str, key: str) -> Labels:
        """The labels with this tag on one kind of item. The key of a block is `tool NAME`."""
        return self._labels.get((kind, key), [])

    def take(self, kind: str, key: str) -> Labels:
        """Like `labels`, for those that become fields and are not to be kept as they are."""
        return self._labels.pop((kind, key), [])

    def unread(self, *kinds: str) -> list[Element]:
        return [e for (kind, _), found in self._labels.items() if kind in kinds for _, e in found]

    def page_names(self) -> dict[str | None, str]:
        """By the `page` field of the nodes."""
        names = {p.fields["id"]: p.fields.get("name") or p.fields["id"] for p in self._pages}
        return names | {None: next(iter(names.values()), "")}

    def put_back(self, item: Item, label: Element) -> None:
        self._index(item, local(label.tag), label)

    def keep_the_rest(self) -> None:
        if self._unread_attributes:
            names = listed(sorted(self._unread_attributes))
            warn(f"nodes or arcs have attributes that are neither read nor kept: {names}")
        for labels in self._labels.values():
            for item, run in groupby(labels, key=itemgetter(0)):
                item.keep(*(markup.fragment(element) for _, element in run))
        references = defaultdict(list)
        for key, item in self._references.items():
            fields = item.fields
            node = self.nodes[fields["ref"]].fields["id"]
            own = {name: fields[name] for name in ("name", "position", "extras") if name in fields}
            references[fields["page"]].append(Reference(key, node, **own))
        self.net.fields["pages"] = tuple(
            Page(**page.fields, references=tuple(references[page.fields["id"]]))
            for page in self._pages
        )

    def _read_container(self, element: Element, owner: Item, page: str | None) -> None:
        is_first_page = page is None or owner is self._pages[0]
        for part in element:
            tag = local(part.tag)
            if tag == "arc":
                self._read_arc(part)
            elif tag in ("place", "transition"):
                node = self.add_node(tag, required(part, "id"), line_of(part))
                if len(attributes := part.keys()) > 1:
                    self._unread_attributes.update(set(map(str, attributes)) - {"id"})
                if not is_first_page:
                    node.fields["page"] = page
                self._read_labels(part, node)
            elif tag in _TYPED_ARCS:
                self._read_arc(part).fields["kind"] = _TYPED_ARCS[tag]
            elif tag == "page":
                page_id = self._page_ids.fresh(part.get("id") or "unnamed_page")
                self._pages.append(Item("page", {"id": page_id, "parent": page}, line_of(part)))
                self._read_container(part, self._pages[-1], page_id)
            elif tag in ("referencePlace", "referenceTransition"):
                self._read_reference(part, tag.removeprefix("reference").lower(), page)
            elif tag == "name":
                if name := text_of(part):
                    owner.fields["name"] = name
                for block in children(part, "toolspecific"):
                    owner.keep(markup.fragment(block))
            elif tag != "graphics" or len(part):
                self._index(owner, tag, part)

    def _read_arc(self, element: Element) -> Item:
        if element.keys() == _USUAL_ARC_ATTRIBUTES:
            arc_id, source, target = element.values()
            arc = Item("arc", {"source": source, "target": target, "id": arc_id}, line_of(element))
            self.arcs.append(arc)
        else:
            ends = required(element, "source"), required(element, "target")
            arc = self.add_arc(*ends, line_of(element), id=element.get("id"))
            self._unread_attributes.update(set(map(str, element.keys())) - _KNOWN_ARC_ATTRIBUTES)
            if (weight := element.get("weight")) is not None:
                arc.fields["weight"] = values.count(weight, f"the weight of {arc}", arc.line)
            if element.get("type") is not None:
                self._labels["arc", "@type"].append((arc, element))
        if len(element):
            self._read_labels(element, arc)
        return arc

    def _read_labels(self, element: Element, item: Item) -> None:
        for label in parts_of(element):
            tag = local(label.tag)
            if len(label) > 1 and tag in _REWRITTEN[item.kind]:
                _keep_inner_parts(label, item)
            if tag == "name" and item.kind == "arc":
                item.keep(f"<name><text>{markup.escape(text_of(label))}</text></name>")
            elif tag == "name":
                item.fields["name"] = text_of(label)
            elif tag == "graphics":
                _read_graphics(label, item)
            elif (field := COUNTS.get((item.kind, tag))) and is_plain(text := text_of(label)):
                if item.fields.setdefault(field, int(text)) != int(text):
                    raise FileError(f"{item} has two <{tag}>: keep one", line=line_of(label))
            else:
                self._index(item, tag, label)

    def _index(self, item: Item, tag: str, label: Element) -> None:
        if tag == HIDDEN_BLOCK:
            tag = label.tag = "toolspecific"
        key = f"tool {label.get('tool', '').strip()}" if tag == "toolspecific" else tag
        self._labels[item.kind, key].append((item, label))

    def _read_reference(self, element: Element, kind: str, page: str | None) -> None:
        key = required(element, "id")
        fields = {"id": key, "ref": required(element, "ref"), "page": page, "kind": kind}
        if key in self._references:
            raise _used_twice(key, line_of(element))
        self._references[key] = Item("reference", fields, line_of(element))
        self._read_labels(element, self._references[key])

    def _resolve_references(self) -> None:
        if not self._references:
            return
        for key, item in self._references.items():
            if key in self.nodes:
                raise _used_twice(key, item.line)
            chain = {key: item}
            end, kind = item.fields["ref"], item.fields["kind"]
            while end in self._references and end not in chain:
                chain[end] = self._references[end]
                end = chain[end].fields["ref"]
            if end not in self.nodes or self.nodes[end].kind != kind:
                fault = "is part of a cycle" if end in chain else f"leads to '{end}'"
                raise FileError(
                    f"the reference '{key}' {fault}: point it at a {kind} of this net",
                    line=item.line,
                )
            for link in chain.values():
                link.fields["ref"] = end
        for arc in self.arcs:
            for side in ("source", "target"):
                if reference := self._references.get(arc.fields[side]):
                    arc.fields[side] = reference.fields["ref"]


def point(element: Element) -> Point:
    return values.position(element.get("x"), element.get("y"), line_of(element))


def point_xml(tag: str, position: Point) -> str:
    x, y = position
    if type(x) is int is type(y):
        return f'<{tag} x="{x}" y="{y}"/>'
    return f'<{tag} x="{values.decimal(x)}" y="{values.decimal(y)}"/>'


def _keep_inner_parts(label: Element, item: Item) -> None:
    tag = local(label.tag)
    for block in children(label, "toolspecific"):
        item.keep(f'<inside label="{tag}">{markup.fragment(block)}</inside>')
    for graphics in children(label, "graphics"):
        look = ""
        for part in parts_of(graphics):
            if local(part.tag) != "offset":
                look += markup.fragment(part)
            elif tag == "name" and item.kind != "arc":
                item.keep(point_xml("offset", point(part)))
            elif any(offset := point(part)):
                look += point_xml("offset", offset)
        if look:
            item.keep(f'<look of="{tag}">{look}</look>')


def _read_graphics(graphics: Element, item: Item) -> None:
    look, bends = "", []
    for part in parts_of(graphics):
        tag = local(part.tag)
        if tag == "position" and item.kind == "arc":
            bends.append(point(part))
        elif tag == "position":
            item.fields["position"] = point(part)
        elif tag == "dimension":
            item.keep(point_xml("dimension", point(part)))
        else:
            look += markup.fragment(part)
    if bends:
        item.fields["bends"] = tuple(bends)
    if look:
        item.keep(f'<look of="{"arc" if item.kind == "arc" else "node"}">{look}</look>')


def _used_twice(key: str, line: int | None) -> FileError:
    return FileError(f"the id '{key}' is used twice: give each node its own", line=line)
