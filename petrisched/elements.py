"""Places, transitions and arcs. They are immutable, so nets can share them."""

import math
import operator
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal, TypeAlias, get_args

from petrisched.errors import NetError
from petrisched.times import (
    LARGEST_NUMBER,
    Distribution,
    Interval,
    Time,
    Window,
    as_time,
    as_window,
)

Point: TypeAlias = tuple[float, float]
"""A position in an editor's pixels. The y axis points down."""

ArcKind: TypeAlias = Literal["normal", "test", "inhibitor", "reset"]
ARC_KINDS: tuple[ArcKind, ...] = get_args(ArcKind)

_set = object.__setattr__


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Place:
    """A place. Its `name` is for people, need not be unique, and defaults to the `id`."""

    id: str
    name: str = ""
    tokens: int = 0
    delay: Time = 0
    """A token that enters is ready after this time."""
    maintenance: tuple[Window, ...] = ()
    goal: int | None = None
    """The tokens wanted here at the end."""
    lots: int | None = None
    """The returns wanted to this idle place of a cyclic job."""
    resource: bool = False
    """Declares a resource. Resources are also found without it."""
    control: bool = False
    """Marks a node that a supervisor added. Only pictures rely on it."""
    capacity: int | None = None
    label: str = ""
    position: Point | None = None
    page: str | None = None
    """The id of one of `Net.pages`, or None for the first."""
    extras: tuple[str, ...] = field(default=(), compare=False)
    """XML from other tools, kept for the way back."""

    def __post_init__(self) -> None:
        _check_node(self)
        try:
            _set(self, "tokens", _count(self.tokens, "the token count"))
            _set(self, "delay", as_time(self.delay))
            if self.maintenance != ():
                _set(self, "maintenance", _windows(self.maintenance))
            if self.goal is not None:
                _set(self, "goal", _count(self.goal, "the goal"))
            if self.lots is not None:
                _set(self, "lots", _count(self.lots, "the lot size"))
            if self.capacity is not None:
                _set(self, "capacity", _count(self.capacity, "the capacity", max(self.tokens, 1)))
        except NetError as error:
            raise NetError(f"place '{self.name}': {error}") from None

    def __repr__(self) -> str:
        return _short_repr(self)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Transition:
    """A transition, with its timing as the file gave it."""

    id: str
    name: str = ""
    duration: Time = 0
    """Inputs are taken at the start, and outputs come this much later."""
    interval: Interval | None = None
    distribution: Distribution | None = None
    priority: int | None = None
    """A level: the higher one wins. `Net.priorities` holds TINA's pairs."""
    fires: str | None = None
    """In a controlled net, the id of the plant's transition that this one fires."""
    control: bool = False
    label: str = ""
    position: Point | None = None
    page: str | None = None
    extras: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        _check_node(self)
        try:
            _set(self, "duration", as_time(self.duration))
            if self.interval is not None and not isinstance(self.interval, Interval):
                raise NetError(f"the interval must be a pair or an Interval, not {self.interval!r}")
            if self.distribution is not None and not isinstance(self.distribution, Distribution):
                raise NetError(f"the distribution must be a Distribution: {self.distribution!r}")
            if self.priority is not None:
                _set(self, "priority", _count(self.priority, "the priority", -LARGEST_NUMBER))
        except NetError as error:
            raise NetError(f"transition '{self.name}': {error}") from None

    def __repr__(self) -> str:
        return _short_repr(self)


@dataclass(frozen=True, slots=True, repr=False)
class Arc:
    """An arc between two ids. Test, inhibitor and reset arcs run from the place."""

    source: str
    target: str
    weight: int = 1
    kind: ArcKind = "normal"
    bends: tuple[Point, ...] = field(default=(), kw_only=True)
    id: str | None = field(default=None, compare=False, kw_only=True)
    extras: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.weight == 1 and type(self.weight) is int and self.kind == "normal":
            return
        try:
            _set(self, "weight", _count(self.weight, "the weight", least=1))
            if self.kind not in ARC_KINDS:
                raise NetError(f"the kind {self.kind!r} is none of {', '.join(ARC_KINDS)}")
        except NetError as error:
            raise NetError(f"arc from '{self.source}' to '{self.target}': {error}") from None

    def __repr__(self) -> str:
        return _short_repr(self)


Node: TypeAlias = Place | Transition


@dataclass(frozen=True, slots=True)
class Reference:
    """A stand-in for a node of another page. Arcs join the node itself."""

    id: str
    node: str
    name: str = ""
    position: Point | None = None
    extras: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True, slots=True)
class Page:
    """A sheet of the drawing. Pages play no part in the behaviour."""

    id: str
    name: str = ""
    parent: str | None = None
    references: tuple[Reference, ...] = ()
    extras: tuple[str, ...] = field(default=(), compare=False)


def _check_node(node: Node) -> None:
    if not isinstance(node.id, str) or not node.id:
        raise NetError(f"an id must be text that is not empty, not {node.id!r}")
    if not node.name:
        _set(node, "name", node.id)
    if not isinstance(node.name, str) or not isinstance(node.label, str):
        raise NetError(f"the name and the label of '{node.id}' must be text")
    if node.position is not None:
        try:
            x, y = node.position
            is_point = math.isfinite(x + y)
        except (TypeError, ValueError):
            is_point = False
        if not is_point:
            raise NetError(f"the position of '{node.name}' must be two numbers: {node.position!r}")


def _windows(spans: Any) -> tuple[Window, ...]:
    try:
        return tuple(as_window(*span) for span in spans)
    except TypeError:
        raise NetError(f"give maintenance as pairs, such as [(3, 6)], not {spans!r}") from None


def _count(value: Any, what: str, least: int = 0) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise NetError(f"{what} must be a whole number, not {value!r}") from None
    if not least <= count <= LARGEST_NUMBER:
        raise NetError(f"{what} must be between {least} and 10^18, not {count}")
    return count


def _short_repr(element: Node | Arc) -> str:
    """Show only what differs from the defaults."""
    shown = []
    for spec in fields(element):
        value = getattr(element, spec.name)
        default = element.id if spec.name == "name" else spec.default
        if spec.compare and (default is MISSING or value != default):
            shown.append(f"{spec.name}={value!r}")
    return f"{type(element).__name__}({', '.join(shown)})"
