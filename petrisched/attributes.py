"""Declaring what a place, a transition or a net stores.

Validation, features, annotations, labels, `diff`, scaling and `compose` all read the declarations.
"""

import operator
from collections.abc import Collection, Iterable
from dataclasses import Field, dataclass, field, replace
from typing import Any, Literal, TypeAlias

from petrisched.errors import NetError
from petrisched.times import LARGEST_NUMBER, Distribution, Interval, Time, as_time, as_window

Kind: TypeAlias = Literal[
    "flag", "count", "level", "weight", "time", "windows", "interval", "distribution", "text"
]
"""A level is a count that may be negative, and a weight is a number that no unit of time scales.

An interval is the one that TINA itself spells.
"""

Role: TypeAlias = Literal["rule", "request", "hint", "looks"]
"""A rule changes how the net fires, and a request says what is wanted of it: both are features.

A hint tells how to read the net, and every method may ignore it. Looks are only for people.
"""


@dataclass(frozen=True, slots=True)
class Attribute:
    name: str
    kind: Kind
    default: Any = None
    feature: str = ""
    """Empty for hints and looks."""
    role: Role = "rule"
    choices: tuple[str, ...] = ()
    part_of: str = ""

    @property
    def is_timed(self) -> bool:
        return self.kind in ("time", "windows", "interval")

    def checked(self, value: Any) -> Any:
        """The value in its stored form, or a `NetError`."""
        kind = self.kind
        if kind == "time":
            return as_time(value)
        if kind == "flag":
            return bool(value)
        if kind == "windows":
            return _windows(value)
        what = f"the {self.name.replace('_', ' ')}"
        if kind == "weight":
            return _weight(value, what)
        if kind in ("count", "level"):
            return as_count(value, what, 0 if kind == "count" else -LARGEST_NUMBER)
        wanted, description = _CLASSES[kind]
        if not isinstance(value, wanted):
            raise NetError(f"{what} must be {description}, not {value!r}")
        if self.choices and value not in self.choices:
            raise NetError(f"{what} must be one of {', '.join(self.choices)}, not {value!r}")
        return value

    def times(self, values: Iterable[Any]) -> Iterable[Time]:
        """The times within these values of a timed attribute."""
        stated = (value for value in values if value is not None)
        if self.kind == "windows":
            return (t for windows in stated for w in windows for t in (*w, *w.options.values()))
        if self.kind == "interval":
            return (time for span in stated for time in (span.earliest, span.latest or 0))
        return stated

    def scaled(self, value: Any, factor: Time) -> Any:
        """The value with each time in it multiplied. Times may pass their limit until checked."""
        if self.kind == "windows":
            return tuple(window.scaled(factor) for window in value)
        if self.kind == "interval":
            return value.scaled(factor)
        return value * factor if self.kind == "time" else value


_CLASSES: dict[Kind, tuple[type, str]] = {
    "interval": (Interval, "a pair or an Interval"),
    "distribution": (Distribution, "a Distribution"),
    "text": (str, "text"),
}


def declare(
    kind: Kind,
    default: Any,
    feature: str = "",
    *,
    role: Role = "rule",
    choices: tuple[str, ...] = (),
    part_of: str = "",
) -> Any:
    """A stored attribute, as the default of a field. `max_wait` is `<maxWait>` and `max-wait`.

    `feature` is a plural noun, by default the attribute's name. `choices` limits a text. With
    `part_of="due"`, the attribute `due_weight` is written inside that tag: `<due weight="2">`.
    """
    attribute = Attribute("", kind, default, feature, role, choices, part_of)
    return field(default=default, metadata={Attribute: attribute})


def attributes_of(owner: type, fixed: Collection[str] = ()) -> tuple[Attribute, ...]:
    """What a class declares. Only the `fixed` fields, which each format spells, may be plain."""
    specs = getattr(owner, "__dataclass_fields__", vars(owner))
    found = []
    for name in (name for name in owner.__annotations__ if name not in fixed):
        spec = specs.get(name)
        if not isinstance(spec, Field) or Attribute not in spec.metadata:
            raise TypeError(f"{owner.__name__}.{name} must be made with `declare`")
        attribute = spec.metadata[Attribute]
        is_feature = attribute.role in ("rule", "request")
        feature = (attribute.feature or name.replace("_", " ")) if is_feature else ""
        found.append(replace(attribute, name=name, feature=feature))
    return tuple(found)


def as_count(value: Any, what: str, least: int = 0) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise NetError(f"{what} must be a whole number, not {value!r}") from None
    if not least <= count <= LARGEST_NUMBER:
        raise NetError(f"{what} must be between {least} and 10^18, not {count}")
    return count


def _weight(value: Any, what: str) -> Time:
    try:
        return as_time(value)
    except NetError:
        raise NetError(f"{what} must be a number from 0 to 10^18, not {value!r}") from None


def _windows(spans: Any) -> Any:
    try:
        return tuple(as_window(*span, **getattr(span, "options", {})) for span in spans)
    except TypeError:
        raise NetError(f"give maintenance as pairs, such as [(3, 6)], not {spans!r}") from None


def as_texts(texts: Iterable[str]) -> list[str]:
    """One text counts as a list of one, not as its letters."""
    return [texts] if isinstance(texts, str) else list(texts)
