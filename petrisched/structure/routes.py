"""Following the parts through a net, to find the places that are lent to them.

Parts and machines are both tokens. But a part's place is filled before it is taken from, while a
machine is taken first and given back later. That holds in any marking, so a net that was saved in
the middle of a run is read like one at rest. The marking only settles where to begin.
"""

from collections import deque
from collections.abc import Callable, Iterable, Set
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from petrisched.net import Net
from petrisched.structure.wiring import Wiring, reachable

_Rank: TypeAlias = tuple[bool, ...]


class Bias(NamedTuple):
    """How to decide where the arcs leave a choice."""

    suspects: Set[str] = frozenset()
    """These places are the last to be taken as lent."""
    is_at_rest: bool = False
    """Assume that no part is under way, so that every marked place but a source is lent."""


def lent_places(net: Net, wiring: Wiring, parts: Set[str], lent: Set[str], bias: Bias) -> set[str]:
    """Extend what is known of both roles."""
    before, after = wiring

    def rank(transition: str, undecided: Iterable[str]) -> _Rank:
        places = [net.places[place] for place in undecided]
        return (
            all(place.lots is None for place in places),
            any(place.id in bias.suspects for place in places),
            any(not place.tokens for place in places),
            any(place.delay > 0 and len(after[place.id]) == 1 for place in places),
            any(not _is_taken_beside_another(wiring, place.id) for place in places),
            len(before[transition]) <= len(after[transition]),
        )

    walk = _Pass(wiring, rank)
    walk.decide(lent, is_part=False)
    if bias.is_at_rest:
        walk.decide((p for p in net.marking if before[p] and after[p] and p not in parts), False)
    walk.decide((p for p in net.places if p in parts or (after[p] and not before[p])), is_part=True)
    walk.advance(
        [t for t in net.transitions if not before[t] or (bias.is_at_rest and not walk.undecided(t))]
    )
    # What is left has no source, so parts enter it wherever a transition can begin.
    entries = [t for t in net.transitions if t not in walk.passed]
    for entry in sorted(entries, key=lambda t: rank(t, walk.undecided(t))):
        walk.decide(walk.undecided(entry), is_part=False)
        walk.advance([entry])
    return {place for place, is_part in walk.roles.items() if not is_part}


def likely_parts(wiring: Wiring, transitions: Iterable[str], lent: Set[str]) -> set[str]:
    """The places that the arcs around them show to hold parts, whatever the marking."""
    before, after = wiring

    def onward(place: str) -> Iterable[str]:
        taken = {p for t in before[place] for p in before[t]}
        for transition in after[place]:
            outputs = after[transition].keys() - taken - lent
            if len(outputs) == 1 and len(before[transition]) > 1:
                yield from outputs

    seeds: list[str] = []
    for transition in transitions:
        outputs = after[transition].keys() - lent
        takes = before[transition].keys() - after[transition].keys()
        if len(outputs) == 1 and (takes & lent or len(takes) > len(after[transition])):
            seeds += outputs
    return set(reachable(seeds, onward))


def _is_taken_beside_another(wiring: Wiring, place: str) -> bool:
    """A machine is taken together with a part. A part may also move on alone."""
    return all(len(wiring.before[transition]) > 1 for transition in wiring.after[place])


class _Pass:
    def __init__(self, wiring: Wiring, rank: Callable[[str, Iterable[str]], _Rank]) -> None:
        self.wiring, self.rank = wiring, rank
        self.roles: dict[str, bool] = {}
        """Whether each place holds parts."""
        self.passed: set[str] = set()
        self._reached: set[str] = set()
        self._queue: deque[str] = deque()

    def undecided(self, transition: str) -> list[str]:
        return [place for place in self.wiring.before[transition] if place not in self.roles]

    def decide(self, places: Iterable[str], is_part: bool) -> None:
        for place in places:
            if place not in self.roles:
                self.roles[place] = is_part
                takers = self.wiring.after[place]
                if is_part:
                    self._reached.update(takers)
                self._queue += filter(self._reached.__contains__, takers)

    def advance(self, entries: list[str]) -> None:
        """Go as far as is certain. When stuck, take the likeliest missing inputs as lent."""
        self._queue += entries
        waiting: list[tuple[_Rank, int, str]] = []
        turn = 0
        while self._queue or waiting:
            if not self._queue:
                self.decide(self.undecided(heappop(waiting)[-1]), is_part=False)
            elif (transition := self._queue.popleft()) in self.passed:
                continue
            elif missing := self.undecided(transition):
                heappush(waiting, (self.rank(transition, missing), turn := turn + 1, transition))
            else:
                self.passed.add(transition)
                self.decide(self.wiring.after[transition], is_part=True)
