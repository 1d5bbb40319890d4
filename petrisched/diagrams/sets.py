"""Sets of markings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from math import gcd

import numpy as np

from petrisched.diagrams import nodes
from petrisched.diagrams.counting import counts
from petrisched.diagrams.events import Effect, Event, Vector
from petrisched.diagrams.forest import Forest, Root
from petrisched.diagrams.layers import Diagram
from petrisched.diagrams.machine import ANYWHERE
from petrisched.diagrams.nodes import DIFFERENCE, EMPTY, INTERSECTION, UNION
from petrisched.errors import UndecidedError

_LARGEST_SUM = 2**30


class MarkingSet:
    """A finite set of markings, with `|`, `&`, `-`, `==`, `<=`, `in` and iteration.

    It never changes. Only sets of the same `Space` can be combined.
    """

    def __init__(self, forest: Forest, root: Root | None = None) -> None:
        self._forest, self._root = forest, root or Root(EMPTY)

    def __bool__(self) -> bool:
        return self._root.node != EMPTY

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarkingSet) and self._root.node == other._root.node

    def __le__(self, other: "MarkingSet") -> bool:
        return not self - other

    def __or__(self, other: "MarkingSet") -> "MarkingSet":
        return self._with(UNION, other._root.node)

    def __and__(self, other: "MarkingSet") -> "MarkingSet":
        return self._with(INTERSECTION, other._root.node)

    def __sub__(self, other: "MarkingSet") -> "MarkingSet":
        return self._with(DIFFERENCE, other._root.node) if self and other else self

    def __contains__(self, marking: Sequence[int]) -> bool:
        values = np.array(marking, np.int64)[self._forest.order]
        return nodes.contains(self._forest.tables.pool, self._root.node, values)

    def __iter__(self) -> Iterator[Vector]:
        return self.diagram.markings() if self else iter(())

    @cached_property
    def diagram(self) -> Diagram:
        """The diagram as plain arrays. The set must not be empty."""
        return Diagram(self._forest, self._root.node)

    def count(self) -> int:
        return next(counts(self.diagram, {}, [{}])) if self else 0

    def bounds(self) -> list[int]:
        """The most tokens in each place."""
        return self.diagram.bounds() if self else [0] * len(self._forest.order)

    def pick(self, costs: Sequence[int] | None = None) -> Vector:
        """A marking with the least cost, given a cost for each token of each place."""
        if not self:
            raise ValueError("the set is empty")
        return self.diagram.cheapest(costs or [0] * len(self._forest.order))

    def where(self, weights: Mapping[int, int], relation: str, bound: int) -> "MarkingSet":
        """The markings whose weighted sum of tokens is `<`, `<=`, `=`, `!=`, `>=` or `>` it."""
        if relation in ("<", "<="):
            return self._at_most(weights, bound - (relation == "<"))
        if relation in (">", ">="):
            opposite = {place: -weight for place, weight in weights.items()}
            return self._at_most(opposite, -bound - (relation == ">"))
        equal = self.where(weights, "<=", bound).where(weights, ">=", bound)
        return {"=": equal, "!=": self - equal}[relation]

    def image(self, events: Iterable[Event], within: "MarkingSet | None" = None) -> "MarkingSet":
        """What one firing of any of the events leads to."""
        events = list(events)
        return self._fired(events, False, within) if events else MarkingSet(self._forest)

    def closure(self, events: Iterable[Event], within: "MarkingSet | None" = None) -> "MarkingSet":
        """What any number of firings lead to, on runs that lie wholly `within` a set."""
        return self._fired(events, True, within)

    def project(self, places: Iterable[int]) -> "MarkingSet":
        """The same markings, with all other places emptied."""
        others = set(self._forest.order).difference(places)
        return self.image([tuple(Effect(place, resets=True) for place in others)])

    def minimal(self) -> "MarkingSet":
        """The markings that cover no other one."""
        gains = [(Effect(p, most=most - 1, gain=1),) for p, most in enumerate(self.bounds())]
        return self - self.image(gains).closure(gains)

    def _with(self, operation: int, second: int) -> "MarkingSet":
        return MarkingSet(self._forest, self._forest.compute(operation, self._root.node, second))

    def _fired(
        self, events: Iterable[Event], repeats: bool, within: "MarkingSet | None"
    ) -> "MarkingSet":
        if not self or (within is not None and not within):
            return MarkingSet(self._forest)
        operation = self._forest.firing(events, repeats)
        return self._with(operation, ANYWHERE if within is None else within._root.node)

    def _at_most(self, weights: Mapping[int, int], bound: int) -> "MarkingSet":
        if not self:
            return self
        forest, divisor = self._forest, gcd(*weights.values()) or 1
        widths = forest.tables.frames["width"][1:-1].tolist()
        terms, least, most = [], 0, 0
        for place, width in zip(forest.order, widths, strict=True):
            weight = weights.get(place, 0) // divisor
            least, most = least + min(weight, 0) * width, most + max(weight, 0) * width
            terms.append((weight, least, most))
        if most - least > _LARGEST_SUM:
            raise UndecidedError("a sum that is too large for the diagrams")
        return self._with(forest.selection(terms), max(min(bound // divisor, most), least - 1))
