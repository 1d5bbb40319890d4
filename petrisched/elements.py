"""Places, transitions and arcs. They are immutable, so nets can share them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass, field, fields, make_dataclass
from functools import cache
from operator import attrgetter
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from petrisched.attributes import Attribute, as_count, attributes_of, declare
from petrisched.errors import NetError
from petrisched.pickling import pickled_by_name
from petrisched.times import Distribution, Interval, Time, Window

Point: TypeAlias = tuple[float, float]
"""A position in an editor's pixels. The y axis points down."""

ArcKind: TypeAlias = Literal["normal", "test", "inhibitor", "reset"]
ARC_KINDS: tuple[ArcKind, ...] = get_args(ArcKind)

_set = object.__setattr__


@pickled_by_name(
    "id name tokens delay maintenance goal lots resource control capacity label position page "
    "extras"
)
@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Place:
    """A place. Its `name` is for people, need not be unique, and defaults to the `id`."""

    id: str
    name: str = ""
    tokens: int = 0
    delay: Time = declare("time", 0, "delays")
    """A token that enters is ready after this time."""
    maintenance: tuple[Window, ...] = declare("windows", (), "maintenance")
    max_wait: Time | None = declare("time", None, "maximum waits")
    """A token leaves at most this long after it is ready."""
    resumable: bool = declare("flag", False, "resumable work")
    """The delay pauses through the fixed windows that it meets."""
    due: Time | None = declare("time", None, "due dates", role="request")
    """Each token that ends here is late if it is ready after this time."""
    due_weight: Time = declare("weight", 1, "due dates", role="request", part_of="due")
    """What each such token counts for in the objective."""
    deadline: Time | None = declare("time", None, "deadlines", role="request")
    """Each token that ends here must be ready by this time."""
    goal: int | None = declare("count", None, "goals", role="request")
    """The tokens wanted here at the end."""
    lots: int | None = declare("count", None, "lots", role="request")
    """The returns wanted to this idle place of a cyclic job."""
    demand: int | None = declare("count", None, "demands", role="request")
    """How many more tokens must become ready here."""
    spare: bool = declare("flag", False, "spare places", role="request")
    """Its tokens are no parts, and any number may be left, as with a count of free room."""
    capacity: int | None = declare("count", None, "capacities")
    resource: bool = declare("flag", False, role="hint")
    """Declares a resource. Resources are also found without it."""
    control: bool = declare("flag", False, role="looks")
    """Marks a node that a supervisor added. Only pictures rely on it."""
    label: str = declare("text", "", role="looks")
    position: Point | None = None
    page: str | None = None
    """The id of one of `Net.pages`, or None for the first."""
    extras: tuple[str, ...] = field(default=(), compare=False)
    """XML from other tools, kept to be written back."""

    def __post_init__(self) -> None:
        check_node(self, PLACE_ATTRIBUTES)

    def __repr__(self) -> str:
        return _short_repr(self)


@pickled_by_name(
    "id name duration interval distribution priority fires control label position page extras"
)
@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Transition:
    """A transition, with its timing as the file gave it."""

    id: str
    name: str = ""
    duration: Time = declare("time", 0, "durations")
    """Inputs are taken at the start, and outputs come this much later."""
    interval: Interval | None = declare("interval", None, "intervals")
    distribution: Distribution | None = declare("distribution", None, "distributions")
    resumable: bool = declare("flag", False, "resumable work")
    """The duration, or the work of the interval, pauses through the fixed windows that it meets."""
    priority: int | None = declare("level", None, "priorities")
    """A level: the higher one wins. `Net.priorities` holds TINA's pairs."""
    demand: int | None = declare("count", None, "demands", role="request")
    """How many of its firings must end."""
    uncontrollable: bool = declare("flag", False, role="hint")
    """No monitor may hold it back."""
    fires: str | None = declare("text", None, role="hint")
    """In a controlled net, the id of the plant's transition that this one fires."""
    control: bool = declare("flag", False, role="looks")
    label: str = declare("text", "", role="looks")
    position: Point | None = None
    page: str | None = None
    extras: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        check_node(self, TRANSITION_ATTRIBUTES)

    def __repr__(self) -> str:
        return _short_repr(self)


@pickled_by_name("source target weight kind bends id extras")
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
            _set(self, "weight", as_count(self.weight, "the weight", least=1))
            if self.kind not in ARC_KINDS:
                raise NetError(f"the kind {self.kind!r} is none of {', '.join(ARC_KINDS)}")
        except NetError as error:
            raise NetError(f"arc from '{self.source}' to '{self.target}': {error}") from None

    def __repr__(self) -> str:
        return _short_repr(self)


Node: TypeAlias = Place | Transition
_Element = TypeVar("_Element", bound=Node | Arc)

_FIXED = ("id", "name", "tokens", "position", "page", "extras")
PLACE_ATTRIBUTES = attributes_of(Place, _FIXED)
TRANSITION_ATTRIBUTES = attributes_of(Transition, _FIXED)


@pickled_by_name("id node name position extras")
@dataclass(frozen=True, slots=True)
class Reference:
    """A stand-in for a node of another page. Arcs join the node itself."""

    id: str
    node: str
    name: str = ""
    position: Point | None = None
    extras: tuple[str, ...] = field(default=(), compare=False)


@pickled_by_name("id name parent references extras")
@dataclass(frozen=True, slots=True)
class Page:
    """A page of the drawing. Pages play no part in the behaviour."""

    id: str
    name: str = ""
    parent: str | None = None
    references: tuple[Reference, ...] = ()
    extras: tuple[str, ...] = field(default=(), compare=False)


def unchecked_replace(element: _Element, **changes: Any) -> _Element:
    """Like `replace` for values that are known to be right, and several times as fast."""
    kind: type = type(element)
    copy: _Element = unchecked(kind)(*_getter(kind)(element))
    for name, value in changes.items():
        _set(copy, name, value)
    return copy


@cache
def unchecked(kind: type[_Element]) -> Callable[..., _Element]:
    """A constructor for values that are known to be right. A node must be given its name.

    A frozen class is slow to fill, so the element starts out in a twin with the same slots.
    """

    def freeze(element: Any) -> None:
        element.__class__ = kind

    specs = [(spec.name, spec.type, field(default=spec.default)) for spec in fields(kind)]
    name = f"Unchecked{kind.__name__}"
    return make_dataclass(name, specs, namespace={"__post_init__": freeze}, slots=True)


@cache
def _getter(kind: type) -> Callable[[Any], tuple[Any, ...]]:
    return attrgetter(*(spec.name for spec in fields(kind)))


def check_node(node: Node, attributes: Iterable[Attribute]) -> None:
    """Check its fixed fields and these attributes, and give them their stored forms."""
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
    try:
        if isinstance(node, Place):
            _set(node, "tokens", as_count(node.tokens, "the token count"))
            if node.capacity is not None:
                as_count(node.capacity, "the capacity", least=max(node.tokens, 1))
        for attribute in attributes:
            if (value := getattr(node, attribute.name)) is not attribute.default:
                _set(node, attribute.name, attribute.checked(value))
                if attribute.part_of and getattr(node, attribute.part_of) is None:
                    raise NetError(f"{attribute.name} needs {attribute.part_of}: give both")
    except NetError as error:
        raise NetError(f"{type(node).__name__.lower()} '{node.name}': {error}") from None


def _short_repr(element: Node | Arc) -> str:
    """Show only what differs from the defaults."""
    shown = []
    for spec in fields(element):
        value = getattr(element, spec.name)
        default = element.id if spec.name == "name" else spec.default
        if spec.compare and (default is MISSING or value != default):
            shown.append(f"{spec.name}={value!r}")
    return f"{type(element).__name__}({', '.join(shown)})"
