"""The PNML that SNAKES writes. Only black tokens are read, and nothing is ever evaluated."""

from petrisched.errors import FileError
from petrisched.formats import values
from petrisched.formats.draft import Item
from petrisched.formats.markup import Element, child, line_of, local, text_of
from petrisched.formats.pnml.dialect import Dialect
from petrisched.formats.pnml.document import Document

_PLAIN = ("text", "graphics", "toolspecific")


class Snakes(Dialect):
    name = "snakes"

    @classmethod
    def recognises(cls, document: Document) -> bool:
        return not document.type

    @classmethod
    def read(cls, document: Document) -> None:
        if not cls.recognises(document):
            return
        for item, guard in document.take("transition", "guard"):
            if not _is_true(guard):
                raise _coloured(item, guard)
        document.take("place", "type")
        for item, label in document.take("place", "initialMarking"):
            if (multiset := child(label, "multiset")) is not None:
                item.fields["tokens"] = sum(_multiplicity(item, entry) for entry in multiset)
            else:
                document.put_back(item, label)
        for item, label in document.take("arc", "inscription"):
            if parts := [part for part in label if local(part.tag) not in _PLAIN]:
                _read_annotation(item, parts[0])
            else:
                document.put_back(item, label)


def _is_true(condition: Element | None) -> bool:
    return condition is None or "".join(map(str, condition.itertext())).strip() == "True"


def _multiplicity(place: Item, entry: Element) -> int:
    _black_tokens(place, child(entry, "value"))
    text = text_of(child(entry, "multiplicity"))
    return values.count(text, f"the marking of {place}", line_of(entry))


def _read_annotation(arc: Item, annotation: Element) -> None:
    tag = local(annotation.tag)
    if tag == "flush" and (annotation.text or "").strip().isidentifier():
        arc.fields["kind"] = "reset"
        return
    if tag == "inhibitor" and _is_true(child(annotation, "condition")):
        arc.fields["kind"] = "inhibitor"
        annotation = next(annotation.iterfind("annotation/*"), annotation)
    elif tag == "test" and len(annotation) == 1:
        arc.fields["kind"], annotation = "test", annotation[0]
    arc.fields["weight"] = _black_tokens(arc, annotation)


def _black_tokens(item: Item, element: Element | None) -> int:
    if element is not None:
        tag = local(element.tag)
        if tag == "multiarc":
            return sum(_black_tokens(item, part) for part in element)
        if tag == "value" and [local(part.tag) for part in element] == ["token"]:
            return 1
    raise _coloured(item, element)


def _coloured(item: Item, element: Element | None) -> FileError:
    return FileError(
        f"this is a coloured SNAKES net: {item} holds Python values or code, which are never run. "
        "Use black tokens (dot) and no guards, and save it again",
        line=item.line if element is None else line_of(element),
    )
