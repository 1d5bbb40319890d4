"""Which places are lent to the parts, each with the P-invariant that proves it."""

from collections import Counter
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from fractions import Fraction

from petrisched.net import Net
from petrisched.structure import states
from petrisched.structure.routes import Bias, lent_places, likely_parts
from petrisched.structure.semiflows import Prover, Share, find_semiflows
from petrisched.structure.trial import at_rest
from petrisched.structure.wiring import Wiring, circuits, reachable

_CARRIES = "parts pass through it"
_RETRIES = 6


@dataclass
class Roles:
    """Resources and idle places alike: the invariants do not tell them apart."""

    net: Net
    wiring: Wiring
    lent: dict[str, str] = field(default_factory=dict)
    """For each lent place, the one that stands for all the states of its resource."""
    holds: dict[str, dict[str, Share]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why a place that looked lent has no invariant."""

    def units(self) -> dict[str, int]:
        places = self.net.places
        totals = {self.lent[place]: Fraction() for place in places if place in self.lent}
        for place, resource in self.lent.items():
            totals[resource] += places[place].tokens
        for place, holding in self.holds.items():
            for resource, share in holding.items() if places[place].tokens else ():
                totals[resource] += places[place].tokens * share
        return {resource: int(total) for resource, total in totals.items()}

    def add_states(self, resource: str, places: list[str]) -> None:
        self.lent.update(dict.fromkeys(places, resource))
        for place in places:
            self.holds.pop(place, None)

    def stateful(self) -> set[str]:
        return {resource for place, resource in self.lent.items() if place != resource}


def find_roles(net: Net, wiring: Wiring, declared: Set[str], prover: Prover) -> Roles:
    """Most nets are drawn at rest. For the others, the best of a few readings is taken."""

    plain = states.plain_states(net, wiring, declared)

    def reading(bias: Bias, marked: Net = net) -> Roles:
        return replace(_settle(marked, wiring, declared, plain, bias, prover), net=net)

    def worth(found: Roles) -> tuple[int, int]:
        return merit(found, declared)

    first = reading(Bias())
    if is_settled(first, declared) and first.lent.keys() <= declared | plain.keys():
        return first
    suspects = likely_parts(wiring, net.transitions, declared | plain.keys())
    # In a closed net, the idle place behind a join would look like a suspect.
    is_open = any(wiring.after[node] and not wiring.before[node] for node in wiring.after)
    if is_settled(first, declared) and not (is_open and suspects & first.lent.keys()):
        return first
    calm = reading(Bias(is_at_rest=True))
    is_plain = calm.stateful() <= first.stateful() and _dead_ends(calm) <= _dead_ends(first)
    is_better = not is_settled(first, declared) and len(calm.units()) >= len(first.units())
    if is_plain and is_better and is_settled(calm, declared):
        return calm
    if is_plain and is_better and _is_at_rest(calm) and not _is_at_rest(first):
        first = calm
    rival = reading(Bias(suspects))
    best = first if _is_at_rest(first) else max(first, rival, key=_simplicity(suspects))
    best = max(best, first, rival, key=worth)
    if is_plain or not declared <= best.lent.keys():
        best = max(best, calm, key=worth)
    if not is_settled(best, declared) and (rested := at_rest(net, wiring)) is not net:
        later = (reading(bias, rested) for bias in (Bias(suspects), Bias(is_at_rest=True)))
        best = max(best, *later, key=worth)
    for _ in range(_RETRIES if declared - best.lent.keys() else 0):
        if (tried := rival.lent.keys() - declared) <= suspects:
            break
        rival = reading(Bias(suspects := suspects | tried))  # the parts begin somewhere else
        best = max(best, rival, key=lambda found: worth(found)[0])
    return best


def _simplicity(suspects: Set[str]) -> Callable[[Roles], tuple[int, ...]]:
    """A misreading may also take a part's place for a state, or for a resource."""
    return lambda roles: (len(roles.units()), -len(roles.lent), -len(suspects & roles.lent.keys()))


def is_settled(roles: Roles, declared: Set[str]) -> bool:
    """Whether every token has a role, all that is stated is kept, and no part is under way."""
    failed = roles.failures.keys() & roles.net.marking.keys()
    return not failed and _stated(roles.net, declared) <= roles.lent.keys() and _is_at_rest(roles)


def _stated(net: Net, declared: Set[str]) -> set[str]:
    """A lot size marks an idle place, which is lent too."""
    return {*declared, *(place.id for place in net.places.values() if place.lots is not None)}


def _is_at_rest(roles: Roles) -> bool:
    before, after = roles.wiring
    marking = roles.net.marking
    under_way = (
        p
        for p in marking
        if p not in roles.lent
        and roles.failures.get(p, _CARRIES) == _CARRIES
        and before[p]
        and after[p]
    )
    return not any(under_way) and all(
        resource in marking or not after[resource] for resource in roles.lent.values()
    )


def _dead_ends(roles: Roles) -> set[str]:
    """The transitions at which parts that come from a source vanish."""
    before, after = roles.wiring
    sources = (node for node in before if not before[node])
    fed = reachable(sources, lambda node: after[node].keys() - roles.lent.keys())
    return {t for t in fed if t in roles.net.transitions and after[t].keys() <= roles.lent.keys()}


def merit(roles: Roles, declared: Set[str]) -> tuple[int, int]:
    """A misreading loses an invariant."""
    return len(_stated(roles.net, declared) & roles.lent.keys()), len(set(roles.lent.values()))


def _settle(
    net: Net, wiring: Wiring, declared: Set[str], plain: dict[str, str], bias: Bias, prover: Prover
) -> Roles:
    """Propose the lent places and prove them, until no proof fails and no state is new."""
    emptied = {arc.source: arc.target for arc in net.arcs if arc.kind == "reset"}
    watched = {arc.source for arc in net.arcs if arc.kind != "normal"}
    unused = {p for p in net.marking if not (p in watched or net.inputs(p) or net.outputs(p))}
    given = {p: p for p in net.places if p in declared or (p in unused and not net.places[p].spare)}
    given |= plain
    known, failures, carriers = given, dict[str, str](), dict[str, str]()
    while True:
        parts = (emptied.keys() | failures.keys()) - declared
        known = {p: p if r in failures else r for p, r in known.items() if p not in failures}
        proposed = lent_places(net, wiring, parts, known.keys(), bias)
        lent = {p: known.get(p, p) for p in net.places if p in proposed and p not in failures}
        roles = _proved(Roles(net, wiring, lent), emptied, declared, prover)
        known, failures = roles.lent, failures | roles.failures
        if roles.failures:
            continue
        if found := [p for p in _carriers(roles, declared) if p not in carriers]:
            carriers |= dict.fromkeys(found, _CARRIES)  # other failures may have been their doing
            known, failures = given, carriers
            continue
        _add_from_circuits(roles, parts, prover)
        if not _add_states(roles, parts | failures.keys()):
            roles.failures = failures
            return roles


def _carriers(roles: Roles, declared: Set[str]) -> list[str]:
    """The states that are a part's place. In a net without stock, the user may declare those."""
    stateful, wiring = roles.stateful(), roles.wiring
    has_stock = any(wiring.after[place] and not wiring.before[place] for place in roles.net.places)
    return [
        place
        for place, resource in roles.lent.items()
        if resource in stateful
        and (has_stock or place not in declared)
        and states.carries_parts(wiring, place, roles.lent.keys())
    ]


def _add_states(roles: Roles, parts: Set[str]) -> bool:
    """Beside a state that is not yet known, a part's place looks like one. So some must wait."""
    before, after = wiring = roles.wiring.merged(roles.lent)
    found = states.resting_places(
        roles.net, wiring, roles.lent.keys(), roles.holds, roles.stateful()
    )
    sizes = Counter(resource for holding in roles.holds.values() for resource in holding)
    touched: set[str] = set()

    def priority(resource: str) -> tuple[int, int]:
        return -max(len(after[place]) for place in found[resource]), sizes[resource]

    for resource in sorted(found, key=priority):
        places = [place for place in found[resource] if place not in parts]
        steps = {t for place in places for t in (*before[place], *after[place])}
        if touched.isdisjoint(steps):
            roles.add_states(resource, places)
            touched |= steps
    return bool(touched)


def _proved(roles: Roles, emptied: dict[str, str], declared: Set[str], prover: Prover) -> Roles:
    net, wiring, lent = roles.net, roles.wiring, roles.lent
    merged = wiring.merged(lent)
    found = find_semiflows(net, merged, set(lent.values()), set(), prover)
    failed = [resource for resource in lent if resource in found.failures]
    if groups := states.shared_invariants(merged, failed, lent.keys(), prover):
        for group in groups:
            first = min(group, key=lambda p: (p not in declared, not net.places[p].tokens))
            lent.update({place: first for place in lent if lent[place] in group})
        found = find_semiflows(net, wiring.merged(lent), set(lent.values()), set(), prover)
    roles.holds, failures = found.holds, found.failures
    for place, transition in emptied.items():
        for resource in [lent[place]] if place in lent else found.holds.get(place, ()):
            failures[resource] = f"'{net[transition].name}' can reset its tokens away"
    for resource, units in roles.units().items():
        if merged.before[resource] and not merged.after[resource]:
            failures[resource] = "nothing takes it"
        elif not units and resource not in declared:
            failures.setdefault(resource, "it has no units")
    roles.failures = {place: failures[r] for place, r in lent.items() if r in failures}
    return roles


def _add_from_circuits(roles: Roles, parts: Set[str], prover: Prover) -> None:
    """Add the resources that are given before they are taken, as by a start-up step."""
    net, lent = roles.net, roles.lent
    before, after = merged = roles.wiring.merged(lent)
    on_circuits = set().union(*circuits(merged, lent.keys() | parts))
    emptied = {arc.source for arc in net.arcs if arc.kind == "reset"}
    places = [p for p in net.places.values() if p.id in on_circuits and p.goal is None]
    for place in (p.id for p in sorted(places, key=lambda p: (not p.tokens, p.delay))):
        if place in roles.holds or not all(
            before[t].keys() - lent.keys() - {place} for t in after[place]
        ):
            continue
        shares = prover.semiflow_of(merged, place, lent.keys() | emptied)
        if shares is not None and any(net.places[p].tokens for p in (place, *shares)):
            lent[place] = place
            for holder, share in shares.items():
                roles.holds.setdefault(holder, {})[place] = share
