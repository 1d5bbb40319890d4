"""Annotations as plain text, such as `maintenance 3-6; resource`, for tools that drop our XML.

Parts are joined by `;`. In a word, `%3B` stands for `;` and so on, as in a URL.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from typing import Any
from urllib.parse import quote, unquote

from petrisched.elements import Node, Place
from petrisched.errors import FileError, NetError, UnsupportedError, warn
from petrisched.formats import values
from petrisched.formats.draft import Draft, Item
from petrisched.net import Net
from petrisched.times import (
    LARGEST_NUMBER,
    Distribution,
    Time,
    Window,
    as_time,
    as_window,
    common_scale,
)

_LARGEST_TOOL_TIME = 2**31 - 1
_NOT_IN_A_WORD = re.compile(r"[%;\x00-\x1f\x7f-\x9f\u2028\u2029]|^\s|\s$")
_PART = re.compile(r"([a-zA-Z]+(?:[-_ ]order)?)(?:(?:\s*[:=]\s*|\s+)(.*))?", re.DOTALL | re.I)
_WINDOW = re.compile(r"\s*([0-9./]+)\s*(?:[-:\u2013]|\bto\b)\s*([0-9./]+)\s*")
_DISTRIBUTION = re.compile(r"([^()]+)\(([^()]*)\)")

_FLAGS = {"resource": "place", "control": "node", "same-order": "net"}
_NUMBERS = {
    "delay": "place",
    "maintenance": "place",
    "goal": "place",
    "lots": "place",
    "capacity": "place",
    "duration": "transition",
    "priority": "transition",
    "scale": "net",
}
_WORDS = {
    "distribution": "transition",
    "fires": "transition",
    "id": "node",
    "name": "node",
    "label": "node",
    "time-unit": "net",
}
_OWNERS = _FLAGS | _NUMBERS | _WORDS


# Writing


def scale_for(net: Net, tool: str) -> int:
    """The factor that makes the net's times whole. The user is told of it."""
    times = set(net.times())
    scale = common_scale(times)
    largest = max(times, default=0) * scale
    if max(largest, scale) > LARGEST_NUMBER:
        raise UnsupportedError(
            f"{tool} needs whole times, and these would pass 10^18: round them to fewer decimals"
        )
    if scale > 1:
        warn(f"{tool} needs whole times: all are multiplied by {scale} (label 'scale {scale}')")
    if largest > _LARGEST_TOOL_TIME:
        warn(f"the time {largest} may be too large for {tool}: use a larger unit or fewer decimals")
    return scale


def net_parts(net: Net, scale: int) -> Iterator[str]:
    if scale != 1:
        yield f"scale {scale}"
    if net.same_order:
        yield "same-order"
    if net.time_unit:
        yield f"time-unit {word(net.time_unit)}"


def node_parts(node: Node, scale: int, *, with_timing: bool = True) -> Iterator[str]:
    """The user's own label, and then the annotations. `with_timing` adds delays and durations."""
    if node.label:
        yield node.label if _is_plain(node.label) else f"label {word(node.label)}"
    if isinstance(node, Place):
        if node.delay and with_timing:
            yield f"delay {node.delay * scale}"
        if node.maintenance:
            spans = (f"{begin * scale}-{end * scale}" for begin, end in node.maintenance)
            yield f"maintenance {', '.join(spans)}"
        for key, number in ("goal", node.goal), ("lots", node.lots), ("capacity", node.capacity):
            if number is not None:
                yield f"{key} {number}"
        if node.resource:
            yield "resource"
    else:
        if node.duration and with_timing:
            yield f"duration {node.duration * scale}"
        if node.distribution:
            kind, *numbers = (
                quote(text, safe=" +*/#")
                for text in (node.distribution.kind, *node.distribution.parameters)
            )
            yield f"distribution {kind}({', '.join(numbers)})"
        if node.priority is not None:
            yield f"priority {node.priority}"
        if node.fires is not None:
            yield f"fires {word(node.fires)}"
    if node.control:
        yield "control"


def word(text: str) -> str:
    return _NOT_IN_A_WORD.sub(lambda match: quote(match[0]), text)


def _is_plain(label: str) -> bool:
    """Whether a user's label reads back as itself."""
    parts = [part.strip() for part in label.split(";")]
    return (
        label.isprintable()
        and all(parts)
        and label == label.strip()
        and not any(map(_split, parts))
    )


# Reading


def read_labels(draft: Draft, labels: dict[Item, str], spelled: Callable[[str], str]) -> None:
    """Turn the nodes' labels into fields, and divide all times by the scale that one states.

    `spelled` gives the form in which the tool got a name. A node that no longer starts with it
    was renamed there, and keeps its new name.
    """
    for item, label in labels.items():
        _read_label(label, item, draft.net, spelled)
    scale = draft.net.fields.pop("scale", 1)
    if scale != 1:
        for item in draft.nodes.values():
            _divide(item.fields, scale)


def _split(part: str) -> tuple[str, str] | None:
    """The keyword and argument of an annotation, or None for other text."""
    key, _, argument = part.partition(" ")
    if key not in _OWNERS:
        match = _PART.fullmatch(part)
        if not match:
            return None
        key, argument = re.sub("[_ ]", "-", match[1].lower()), match[2] or ""
    argument = argument.strip()
    if key in _NUMBERS:
        argument = argument.lstrip(":= ")
        return (key, argument) if re.match(r"[-+.(\[]?[0-9]", argument) else None
    return (key, argument) if key in (_WORDS if argument else _FLAGS) else None


def _read_label(label: str, node: Item, net: Item, spelled: Callable[[str], str]) -> None:
    rest = []
    for part in label.split(";"):
        annotation = _split(part.strip())
        if annotation is None:
            _warn_of_typo(part.strip(), node)
            rest.append(part)
            continue
        key, argument = annotation
        if _OWNERS[key] not in ("net", "node", node.kind):
            warn(f"'{part.strip()}' on {node} is only text: it counts on a {_OWNERS[key]}")
            rest.append(part)
        elif key == "name":
            name = unquote(argument)
            if (node.fields.get("name") or node.fields["id"]).startswith(spelled(name)):
                node.fields["name"] = name
            else:
                rest.append(part)
        else:
            try:
                _store(key, _value(key, argument), node, net)
            except (NetError, FileError) as error:
                problem = f"the label '{part.strip()[:60]}' of {node}: {error}"
                raise FileError(problem, line=node.line) from None
    if text := ";".join(part for part in rest if part.strip()).strip():
        node.fields["label"] = "; ".join(filter(None, (node.fields.get("label"), text)))


def _warn_of_typo(part: str, node: Item) -> None:
    """A slip such as `maintenace 3-6` would otherwise change the schedule unnoticed."""
    key, _, argument = part.partition(" ")
    for meant in get_close_matches(key.lower(), _FLAGS | _NUMBERS, n=1, cutoff=0.8):
        if _split(f"{meant} {argument}".strip()):
            warn(f"the label '{part[:60]}' of {node} is only text: did you mean '{meant}'?")


def _value(key: str, argument: str) -> object:
    if key in _FLAGS:
        return True
    if key == "maintenance":
        return tuple(_window(span) for span in argument.rstrip(", ").split(","))
    if key in ("delay", "duration"):
        return values.time(argument, f"the {key}", None)
    if key in _NUMBERS:
        return (values.level if key == "priority" else values.count)(argument, "the number", None)
    if key == "distribution":
        match = _DISTRIBUTION.fullmatch(argument)
        if not match:
            raise NetError("write it like 'distribution uniform(2, 6)'")
        numbers = match[2].split(",") if match[2] else []
        return Distribution(unquote(match[1].strip()), tuple(unquote(n.strip()) for n in numbers))
    return unquote(argument)


def _window(span: str) -> Window:
    match = _WINDOW.fullmatch(span)
    if not match:
        raise NetError("write windows like 'maintenance 3-6, 20-25.5', and put ';' before more")
    return as_window(match[1], match[2])


def _store(key: str, value: Any, node: Item, net: Item) -> None:
    fields = net.fields if _OWNERS[key] == "net" else node.fields
    key = key.replace("-", "_")
    if key == "maintenance":
        known = fields.get(key, ())
        value = (*known, *(window for window in value if window not in known))
    elif key == "id":
        fields["name"] = fields.get("name") or fields["id"]
    elif key == "scale" and value == 0:
        raise NetError("the scale must be at least 1")
    elif fields.get(key, value) != value:
        raise NetError(f"the {key} is also given as {fields[key]}: keep one")
    fields[key] = value


def _divide(fields: dict[str, Any], scale: int) -> None:
    def divided(time: Time) -> Time:
        return as_time(Fraction(time, scale)) if time else 0

    for key in ("delay", "duration"):
        if key in fields:
            fields[key] = divided(fields[key])
    if "maintenance" in fields:
        fields["maintenance"] = tuple(Window(*map(divided, w)) for w in fields["maintenance"])
    if (interval := fields.get("interval")) and interval.latest != 0:
        latest = interval.latest and divided(interval.latest)
        fields["interval"] = replace(interval, earliest=divided(interval.earliest), latest=latest)
