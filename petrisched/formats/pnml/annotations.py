"""Our own `toolspecific` block, which holds what the standard has no label for."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from petrisched.elements import Node, Place
from petrisched.errors import FileError, NetError, suggestion
from petrisched.formats import values
from petrisched.formats.draft import Item
from petrisched.formats.markup import Element, children, escape, fragment, line_of, local, parts_of
from petrisched.formats.pnml.document import Document
from petrisched.net import Net
from petrisched.times import Distribution, Interval, as_window, format_time

TOOL, VERSION = "petrisched", "1"

_CLOSURES = {
    "closed": (False, False),
    "closed-open": (False, True),
    "open-closed": (True, False),
    "open": (True, True),
}
_CLOSURE_NAMES = {ends: name for name, ends in _CLOSURES.items()}


def closure_of(interval: Interval) -> str:
    return _CLOSURE_NAMES[interval.open_start, interval.open_end]


@lru_cache(maxsize=1024)
def interval_from(earliest: str, latest: str | None, closure: str) -> Interval:
    if closure not in _CLOSURES:
        raise NetError(f"the closure '{closure}' is none of {', '.join(_CLOSURES)}")
    end = None if latest is None else values.time(latest, "its end", None)
    return Interval(values.time(earliest, "its start", None), end, *_CLOSURES[closure])


# Writing


def block(content: str) -> str:
    return content and f'<toolspecific tool="{TOOL}" version="{VERSION}">{content}</toolspecific>'


def of_net(net: Net, ids: dict[str, str]) -> Iterator[str]:
    if net.same_order:
        yield "<sameOrder/>"
    if net.time_unit:
        yield f"<timeUnit>{escape(net.time_unit)}</timeUnit>"
    for winner, loser in sorted(net.priorities):
        yield f'<priority higher="{escape(ids[winner])}" lower="{escape(ids[loser])}"/>'


def of_node(node: Node) -> Iterator[str]:
    if isinstance(node, Place):
        if node.delay:
            yield f"<delay>{format_time(node.delay)}</delay>"
        for begin, end in node.maintenance:
            yield f'<maintenance begin="{format_time(begin)}" end="{format_time(end)}"/>'
        for tag, number in ("goal", node.goal), ("lots", node.lots), ("capacity", node.capacity):
            if number is not None:
                yield f"<{tag}>{number}</{tag}>"
        if node.resource:
            yield "<resource/>"
    else:
        if node.duration:
            yield f"<duration>{format_time(node.duration)}</duration>"
        if node.interval:
            yield _interval_xml(node.interval)
        if node.distribution:
            numbers = (f"<parameter>{escape(p)}</parameter>" for p in node.distribution.parameters)
            kind = escape(node.distribution.kind)
            yield f'<distribution kind="{kind}">{"".join(numbers)}</distribution>'
        if node.priority is not None:
            yield f"<priority>{node.priority}</priority>"
        if node.fires is not None:
            yield f"<fires>{escape(node.fires)}</fires>"
    if node.control:
        yield "<control/>"
    if node.label:
        yield f"<label>{escape(node.label)}</label>"


def _interval_xml(interval: Interval) -> str:
    attributes = f'earliest="{format_time(interval.earliest)}"'
    if interval.latest is not None:
        attributes += f' latest="{format_time(interval.latest)}"'
    if interval.open_start or (interval.open_end and interval.latest is not None):
        attributes += f' closure="{closure_of(interval)}"'
    return f"<interval {attributes}/>"


# Reading


def read(document: Document) -> None:
    for kind, known in _KNOWN.items():
        for item, element in document.take(kind, f"tool {TOOL}"):
            if (version := element.get("version", VERSION)) not in (VERSION, f"{VERSION}.0"):
                raise FileError(
                    f"{item} has annotations of version {version}, and this petrisched reads "
                    f"version {VERSION}: upgrade it",
                    line=line_of(element),
                )
            for part in parts_of(element):
                try:
                    _read_part(document, item, part, known)
                except (NetError, FileError) as error:
                    problem = f"<{local(part.tag)}> of {item}: {error}"
                    raise FileError(problem, line=line_of(part)) from None


def _read_part(document: Document, item: Item, part: Element, known: "_Readers") -> None:
    tag = local(part.tag)
    if tag == "kept":
        for kept in part:
            item.keep(fragment(kept))
    elif tag == "priority" and item.kind == "net":
        document.add_priority(_given(part, "higher"), _given(part, "lower"), line_of(part))
    elif tag not in known:
        allowed = ", ".join(known) or "none"
        raise NetError(
            f"there is no such annotation here (known: {allowed}).{suggestion(tag, known)}"
        )
    else:
        field, reader = known[tag]
        value = reader(part)
        fields = document.net.fields if item.kind == "page" else item.fields
        if field == "maintenance":
            value = (*fields.get(field, ()), value)
        elif field == "id":
            fields["name"] = fields.get("name") or value
        elif fields.get(field, value) != value:
            raise NetError("it is given twice: keep one")
        fields[field] = value


def _given(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        raise NetError(f"the attribute '{attribute}' is missing: add it")
    return value


def _text(element: Element) -> str:
    return element.text or ""


def _time(element: Element) -> object:
    return values.time(_text(element), "the value", None)


def _count(element: Element) -> int:
    return values.count(_text(element).strip(), "the value", None)


def _flag(element: Element) -> bool:
    return _text(element).strip().lower() not in ("false", "0")


def _interval(element: Element) -> Interval:
    latest = element.get("latest")
    if latest is not None and latest.strip() in ("inf", "infty", "w"):
        latest = None
    return interval_from(_given(element, "earliest"), latest, element.get("closure", "closed"))


def _distribution(element: Element) -> Distribution:
    return Distribution(_given(element, "kind"), tuple(map(_text, children(element, "parameter"))))


_Readers = dict[str, tuple[str, Callable[[Element], Any]]]
_ON_NODES: _Readers = {
    "id": ("id", _text),
    "label": ("label", _text),
    "control": ("control", _flag),
}
_ON_NETS: _Readers = {"sameOrder": ("same_order", _flag), "timeUnit": ("time_unit", _text)}
_KNOWN: dict[str, _Readers] = {
    "place": {
        "delay": ("delay", _time),
        "maintenance": ("maintenance", lambda e: as_window(_given(e, "begin"), _given(e, "end"))),
        "goal": ("goal", _count),
        "lots": ("lots", _count),
        "capacity": ("capacity", _count),
        "resource": ("resource", _flag),
        **_ON_NODES,
    },
    "transition": {
        "duration": ("duration", _time),
        "interval": ("interval", _interval),
        "distribution": ("distribution", _distribution),
        "priority": ("priority", lambda e: values.level(_text(e), "the value", None)),
        "fires": ("fires", _text),
        **_ON_NODES,
    },
    "arc": {},
    "reference": {},
    "net": _ON_NETS,
    "page": _ON_NETS,
}
