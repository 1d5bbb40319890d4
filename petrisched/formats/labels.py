"""Annotations as plain text, such as `maintenance 3-6; resource`, for tools that drop our XML.

Parts are joined by `;`. In a word, `%3B` stands for `;` and so on, as in a URL.

Files hold users' own text beside the annotations. So the bare keywords are a closed list, and
every other one has a prefix, as in `petrisched:demand 3`: it cannot claim text in an older file.
"""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

from petrisched.attributes import Attribute
from petrisched.elements import Node
from petrisched.errors import FileError, NetError, UnsupportedError, warn
from petrisched.formats import values
from petrisched.formats.draft import Draft, Item
from petrisched.net import ATTRIBUTES, Net, stated_on
from petrisched.times import LARGEST_NUMBER, Distribution, Window, as_window, common_scale

_NOT_IN_A_WORD = re.compile(r"[%;\x00-\x1f\x7f-\x9f\u2028\u2029]|^\s|\s$")
_WINDOW_OPTION = re.compile(r"(every|length)\s*([0-9./]+)\s*")
_WINDOW = re.compile(
    rf"\s*([0-9./]+)\s*(?:[-:\u2013]|\bto\b)\s*([0-9./]+)\s*((?:{_WINDOW_OPTION.pattern})*)"
)
_DISTRIBUTION = re.compile(r"([^()]+)\(([^()]*)\)")

_PREFIX = "petrisched:"
_BARE = frozenset(
    {"delay", "maintenance", "goal", "lots", "capacity", "resource", "duration"}
).union(
    ("distribution", "priority", "fires", "control", "id", "name", "label"),
    ("same-order", "time-unit", "scale"),
)

_UNLABELLED = ("label", "interval")
_NAMING = Attribute("id", "text"), Attribute("name", "text")
_UNDECLARED = {"place": _NAMING, "transition": _NAMING, "net": (Attribute("scale", "count"),)}
_KEYWORDS = {
    owner: {
        a.name.replace("_", "-"): a for a in declared + _UNDECLARED[owner] if a.kind != "interval"
    }
    for owner, declared in ATTRIBUTES.items()
}
_KINDS = {key: a.kind for known in _KEYWORDS.values() for key, a in known.items()}
_WORDS = {key for key, kind in _KINDS.items() if kind in ("text", "distribution")}
_TYPED = _KINDS.keys() - _WORDS
"""Flags and numbers, which people type in many ways."""
_COMPOUNDS = "".join(f"{key.replace('-', '[-_ ]')}|" for key in sorted(_TYPED) if "-" in key)
_PART = re.compile(rf"({_COMPOUNDS}[a-z]+)(?:(?:\s*[:=]\s*|\s+)(.*))?", re.DOTALL | re.I)


# Writing


def scale_for(net: Net, tool: str, largest_time: int = 2**31 - 1) -> int:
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
    if largest > largest_time:
        warn(f"the time {largest} may be too large for {tool}: use a larger unit or fewer decimals")
    return scale


def labels_of(
    net: Net,
    names: dict[str, str],
    scale: int,
    left_out: Callable[[Node], Collection[str]],
    with_text: bool = True,
) -> dict[str, str]:
    """A label for each node id, given the tool's `names`, and without the attributes `left_out`."""
    parts: dict[str, list[str]] = {node.id: [] for node in net}
    for node in (node for node in net if node.label and with_text):
        parts[node.id].append(node.label if _is_plain(node.label) else f"label {_word(node.label)}")
    for attribute, ids in net.stated():
        for node in map(net.__getitem__, ids if attribute.name not in _UNLABELLED else ()):
            value = getattr(node, attribute.name)
            if value != "" and attribute.name not in left_out(node):
                parts[node.id].append(_part(attribute, value, scale))
    for node in net:
        if names[node.id] != node.id and "id" not in left_out(node):
            parts[node.id].append(f"id {_word(node.id)}")
        if names[node.id] != node.name:
            parts[node.id].append(f"name {_word(node.name)}")
    if parts:  # A net has no label of its own, so the first node carries the net's.
        first = parts[next(iter(net)).id]
        first += [f"scale {scale}"] * (scale != 1)
        first += (_part(attribute, value, scale) for attribute, value in stated_on(net))
    return {node: "; ".join(found) for node, found in parts.items()}


def _part(attribute: Attribute, value: Any, scale: int) -> str:
    key, value = _spelled(attribute.name.replace("_", "-")), attribute.scaled(value, scale)
    match attribute.kind:
        case "flag":
            return key
        case "windows":
            return f"{key} {', '.join(map(_window_text, value))}"
        case "distribution":
            kind, *numbers = (quote(text, safe=" +*/#") for text in (value.kind, *value.parameters))
            return f"{key} {kind}({', '.join(numbers)})"
    return f"{key} {_word(value) if attribute.kind == 'text' else value}"


def _window_text(window: Window) -> str:
    options = "".join(f" {name} {time}" for name, time in window.options.items())
    return f"{window.begin}-{window.end}{options}"


def _spelled(key: str) -> str:
    return key if key in _BARE else _PREFIX + key


def _word(text: str) -> str:
    return _NOT_IN_A_WORD.sub(lambda match: quote(match[0]), text)


def _is_plain(label: str) -> bool:
    """Whether a user's label reads back as itself."""
    parts = [part.strip() for part in label.split(";")]
    return (
        label.isprintable()
        and all(parts)
        and label == label.strip()
        and not any(_has_prefix(part) or _parse(part) for part in parts)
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
        unit = Fraction(1, scale)
        for item in (draft.net, *draft.nodes.values()):
            for attribute in ATTRIBUTES[item.kind]:
                if value := item.fields.get(attribute.name):
                    item.fields[attribute.name] = attribute.scaled(value, unit)


@lru_cache(maxsize=1024)
def are_annotations(label: str) -> bool:
    return all(_split(part.strip()) for part in label.split(";"))


def _split(part: str) -> tuple[str, str] | None:
    """The keyword and argument of an annotation, or None for other text."""
    if _has_prefix(part):
        return _parse(part[len(_PREFIX) :].lstrip())
    found = _parse(part)
    return found if found and found[0] in _BARE else None


def _has_prefix(part: str) -> bool:
    return part.lower().startswith(_PREFIX)


def _parse(part: str) -> tuple[str, str] | None:
    key, _, argument = part.partition(" ")
    if key not in _KINDS:
        match = _PART.fullmatch(part)
        if not match:
            return None
        key, argument = re.sub("[_ ]", "-", match[1].lower()), match[2] or ""
    argument = argument.strip()
    if key in _TYPED and _KINDS[key] != "flag":
        argument = argument.lstrip(":= ")
        return (key, argument) if re.match(r"[-+.(\[]?[0-9]", argument) else None
    return (key, argument) if key in (_WORDS if argument else _TYPED) else None


def _read_label(label: str, node: Item, net: Item, spelled: Callable[[str], str]) -> None:
    rest = []
    for part in label.split(";"):
        annotation = _split(part.strip())
        if annotation is None:
            _warn_of_typo(part.strip(), node)
            rest.append(part)
            continue
        key, argument = annotation
        owner = net if key in _KEYWORDS["net"] else node
        if key not in _KEYWORDS[owner.kind]:
            other = "place" if node.kind == "transition" else "transition"
            warn(f"'{part.strip()}' on {node} is only text: it counts on a {other}")
            rest.append(part)
        elif key == "name":
            name = unquote(argument)
            if (node.fields.get("name") or node.fields["id"]).startswith(spelled(name)):
                node.fields["name"] = name
            else:
                rest.append(part)
        else:
            try:
                _store(_KEYWORDS[owner.kind][key], argument, owner.fields)
            except (NetError, FileError) as error:
                problem = f"the label '{part.strip()[:60]}' of {node}: {error}"
                raise FileError(problem, line=node.line) from None
    if text := ";".join(part for part in rest if part.strip()).strip():
        node.fields["label"] = "; ".join(filter(None, (node.fields.get("label"), text)))


def _warn_of_typo(part: str, node: Item) -> None:
    """A slip such as `maintenace 3-6` would otherwise change the schedule unnoticed."""
    key, _, argument = part.lower().removeprefix(_PREFIX).partition(" ")
    close = get_close_matches(key, _TYPED, n=1, cutoff=0.8)
    found = _parse(part) or (_parse(f"{close[0]} {argument}".strip()) if close else None)
    problem = f"the label '{part[:60]}' of {node} is only text"
    if found:
        warn(f"{problem}: did you mean '{_spelled(found[0])}'?")
    elif _has_prefix(part):
        warn(f"{problem}: correct it, or upgrade petrisched if a newer one wrote it")


def _value(attribute: Attribute, argument: str) -> Any:
    match attribute.kind:
        case "flag":
            return True
        case "text":
            return unquote(argument)
        case "windows":
            return tuple(_window(span) for span in argument.rstrip(", ").split(","))
        case "distribution":
            return _distribution(argument)
    what = f"the {attribute.name}" if attribute.kind == "time" else "the number"
    return values.NUMBERS[attribute.kind](argument, what, None)


def _distribution(text: str) -> Distribution:
    match = _DISTRIBUTION.fullmatch(text)
    if not match:
        raise NetError("write it like 'distribution uniform(2, 6)'")
    numbers = match[2].split(",") if match[2] else []
    return Distribution(unquote(match[1].strip()), tuple(unquote(n.strip()) for n in numbers))


def _window(span: str) -> Window:
    match = _WINDOW.fullmatch(span)
    options = _WINDOW_OPTION.findall(match[3]) if match else []
    if not match or len(dict(options)) < len(options):
        raise NetError(
            "write windows like 'maintenance 3-6, 20-25.5', '8-24 every 24' or '10-30 length 5', "
            "and put ';' before more"
        )
    return as_window(match[1], match[2], **dict(options))


def _store(attribute: Attribute, argument: str, fields: dict[str, Any]) -> None:
    key, value = attribute.name, _value(attribute, argument)
    if attribute.kind == "windows":
        known = fields.get(key, ())
        value = (*known, *(window for window in value if window not in known))
    elif key == "id":
        fields["name"] = fields.get("name") or fields["id"]
    elif key == "scale" and value == 0:
        raise NetError("the scale must be at least 1")
    elif fields.get(key, value) != value:
        raise NetError(f"the {key} is also given as {fields[key]}: keep one")
    fields[key] = value
