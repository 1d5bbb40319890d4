"""One P-invariant for each candidate resource: the free units plus the units that parts hold.

Listing all minimal semiflows can take exponential time, and only these few are needed. So what a
part holds is carried along its route, for all resources at once, in one pass over the net. Where
that pass cannot settle a resource, a small linear program does.
"""

import math
from collections import Counter, deque
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

from petrisched.net import Net
from petrisched.runtime.deadline import Deadline
from petrisched.structure.wiring import Wiring, reachable

if TYPE_CHECKING:
    from petrisched.runtime.smt import Solver

Share: TypeAlias = int | Fraction


@dataclass
class Semiflows:
    holds: dict[str, dict[str, Share]] = field(default_factory=dict)
    """For each job place, the units of each candidate that one token stands for."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why a candidate has no invariant."""


def find_semiflows(
    net: Net, wiring: Wiring, candidates: set[str], idle: set[str], prover: "Prover"
) -> Semiflows:
    """Sinks and idle places hold nothing. A source holds only what its job must give back."""
    holds, doubts = carry(net, wiring, candidates, idle)
    for place in net.marking:  # an even share at a fork may count tokens that hold nothing
        for resource, share in holds.get(place, {}).items():
            if share.denominator > 1:
                doubts.setdefault(resource, "what is taken is not always given back")
    result = Semiflows(holds)
    for resource, doubt in doubts.items():
        for holding in holds.values():
            holding.pop(resource, None)
        shares = prover.semiflow_of(wiring, resource, candidates | idle)
        if shares is None:
            result.failures[resource] = doubt
        for place, share in (shares or {}).items():
            holds.setdefault(place, {})[resource] = share
    result.holds = {place: holding for place, holding in holds.items() if holding}
    return result


def carry(
    net: Net, wiring: Wiring, candidates: set[str], idle: set[str]
) -> tuple[dict[str, dict[str, Share]], dict[str, str]]:
    """Carry holdings from the sources on, sharing them evenly at forks. Note what does not fit."""
    before, after = wiring
    holds: dict[str, dict[str, Share]] = {
        p: {} for p in net.places if p in idle or not (before[p] or p in candidates)
    }
    doubts: dict[str, str] = {}
    lent = candidates | idle
    known = Counter(chain.from_iterable(after[place] for place in candidates | holds.keys()))
    missing = {t: len(before[t]) - known.get(t, 0) for t in net.transitions}
    ready = deque(t for t, count in missing.items() if not count)
    while ready:
        transition = ready.popleft()
        load = _load(wiring, transition, candidates, holds)
        carriers = [p for p in after[transition] if p not in lent and after[p]]
        for resource, amount in load.items():
            if amount < 0:
                doubts.setdefault(resource, f"'{net[transition].name}' adds more than was taken")
            elif not carriers:
                doubts.setdefault(resource, f"it is not given back by '{net[transition].name}'")
        for place in carriers:
            tokens = len(carriers) * after[transition][place]
            holding = load if tokens == 1 else _divided(load, tokens)
            if place in holds:
                for resource, _ in holding.items() ^ holds[place].items():
                    doubts.setdefault(resource, f"the routes into '{net[place].name}' disagree")
                continue
            holds[place] = holding
            for consumer in after[place]:
                missing[consumer] -= 1
                if not missing[consumer]:
                    ready.append(consumer)
    for transition in (t for t, count in missing.items() if count):
        for place in (*before[transition], *after[transition]):
            for resource in [place] if place in candidates else holds.get(place, ()):
                doubts.setdefault(resource, "what is taken is not always given back")
    return holds, doubts


def _divided(load: dict[str, Share], tokens: int) -> dict[str, Share]:
    return {resource: _exact(Fraction(amount, tokens)) for resource, amount in load.items()}


def _load(
    wiring: Wiring, transition: str, candidates: set[str], holds: dict[str, dict[str, Share]]
) -> dict[str, Share]:
    """What the outputs of a transition must hold together."""
    load: dict[str, Share] = {}
    for place, weight in wiring.before[transition].items():
        if place in candidates:
            load[place] = load.get(place, 0) + weight
            continue
        for resource, share in holds[place].items():
            load[resource] = load.get(resource, 0) + weight * share
    for place, weight in wiring.after[transition].items():
        if place in candidates:
            load[place] = load.get(place, 0) - weight
    return load if all(load.values()) else {r: amount for r, amount in load.items() if amount}


class Prover:
    """Finds single invariants by linear programming, and remembers them for the next question."""

    def __init__(self, net: Net, deadline: Deadline) -> None:
        self._net, self._deadline = net, deadline
        self._solver: Solver | None = None
        self._found: dict[str, dict[str, Share]] = {}
        self._refuted: list[tuple[dict[str, Share], set[str]]] = []

    def semiflow_of(
        self, wiring: Wiring, resource: str, barred: Set[str]
    ) -> dict[str, Share] | None:
        """The other places of a resource's invariant, none of them barred. None if it has none."""
        before, after = wiring
        change = _gains(wiring, {resource: 1})
        # A place that was since merged into the resource has no arcs, and must not count twice.
        known = {p: n for p, n in self._found.get(resource, {}).items() if before[p] or after[p]}
        if known and barred.isdisjoint(known) and not _gains(wiring, {resource: 1, **known}):
            return known
        givers = [t for t, amount in change.items() if amount > 0]
        takers = [t for t, amount in change.items() if amount < 0]

        def closure(starts: list[str], side: Mapping[str, dict[str, int]]) -> list[str]:
            return reachable(
                starts, lambda n: (m for m in side[n] if m not in barred and m != resource)
            )

        upstream, downstream = closure(givers, before), set(closure(takers, after))
        between = [node for node in upstream if node in downstream]
        # The second try lets a part that starts inside a machine hold it.
        for region in (between, upstream):
            places = _balanceable(wiring, change, [n for n in region if n in self._net.places])
            if places is None or any(
                c == change and tried >= set(places) for c, tried in self._refuted
            ):
                continue
            if (shares := self._solve(wiring, change, places) if change else {}) is not None:
                self._found[resource] = shares
                return shares
            self._refuted.append((change, set(places)))
        return None

    def _solve(
        self, wiring: Wiring, change: Mapping[str, Share], places: list[str]
    ) -> dict[str, Share] | None:
        """Of the invariants with fewest units the widest, so each parallel branch holds a share."""
        from petrisched.runtime.smt import Solver

        names = {place: f"y{number}" for number, place in enumerate(places)}
        tokens = {name: self._net.places[place].tokens for place, name in names.items()}
        solver = self._solver = Solver(self._deadline, beside=self._solver)
        solver.add_smtlib(_balance(wiring, change, names))
        in_use = solver.total(count * solver.real(name) for name, count in tokens.items() if count)
        if not solver.is_satisfiable():
            return None
        solutions = [solver.values()]
        while least := sum(tokens[name] * share for name, share in solutions[0].items()):
            if not solver.is_satisfiable(in_use <= math.ceil(least) - 1):
                break
            solutions = [solver.values()]
        solver.add(in_use <= least)
        while empty := [name for name in tokens if not any(name in found for found in solutions)]:
            solver.add_smtlib(f"(assert (> (+ 0 {' '.join(empty)}) 0))")
            if not solver.is_satisfiable():
                break
            solutions.append(solver.values())
        totals = {p: sum(found.get(name, 0) for found in solutions) for p, name in names.items()}
        return {p: _exact(Fraction(total, len(solutions))) for p, total in totals.items() if total}


def _gains(wiring: Wiring, weights: Mapping[str, Share]) -> dict[str, Share]:
    """By how much each transition changes a weighted sum of places, if at all."""
    gains: dict[str, Share] = {}
    for place, share in weights.items():
        for sign, arcs in ((1, wiring.before[place]), (-1, wiring.after[place])):
            for transition, weight in arcs.items():
                gains[transition] = gains.get(transition, 0) + sign * weight * share
    return {transition: gain for transition, gain in gains.items() if gain}


def _balanceable(
    wiring: Wiring, change: Mapping[str, Share], places: list[str]
) -> list[str] | None:
    """Drop the places of each transition that could only gain by them, or only lose."""
    (before, after), kept = wiring, dict.fromkeys(places)
    pending = [*change, *(t for place in places for t in (*before[place], *after[place]))]
    while pending:
        transition = pending.pop()
        gain = change.get(transition, 0)
        inputs, outputs = ([p for p in side[transition] if p in kept] for side in wiring)
        if (gain > 0 and not inputs) or (gain < 0 and not outputs):
            return None
        for place in inputs + outputs if not gain and not (inputs and outputs) else ():
            del kept[place]
            pending += (*before[place], *after[place])
    return list(kept)


def _balance(wiring: Wiring, change: Mapping[str, Share], names: dict[str, str]) -> str:
    """In SMT-LIB: weights of the named places, under which no transition changes the sum."""
    gains = {t: [str(max(amount, 0))] for t, amount in change.items()}
    losses = {t: [str(max(-amount, 0))] for t, amount in change.items()}
    for place, name in names.items():
        for terms, transitions in ((gains, wiring.before[place]), (losses, wiring.after[place])):
            for transition, weight in transitions.items():
                terms.setdefault(transition, []).append(f"(* {weight} {name})")
    lines = [f"(declare-const {name} Real) (assert (>= {name} 0))" for name in names.values()]
    for t in {**gains, **losses}:
        sides = (" ".join(terms.get(t, ["0"])) for terms in (gains, losses))
        lines.append("(assert (= (+ 0 {}) (+ 0 {})))".format(*sides))
    return "\n".join(lines)


def _exact(share: Fraction) -> Share:
    return share.numerator if share.denominator == 1 else share
