"""Resources with states: several places that share one resource's units."""

from collections import defaultdict
from collections.abc import Container, Mapping, Set

from petrisched.net import Net
from petrisched.structure.semiflows import Prover, Share
from petrisched.structure.wiring import Wiring, reachable

_CHANGES_PER_STATE = 6


def plain_states(net: Net, wiring: Wiring, declared: Set[str]) -> dict[str, str]:
    """The states that show without an invariant, each with its declared resource.

    They lie in a web of changeovers, for which the linear programs would take minutes.
    """
    before, after = wiring
    single = (t for t in net.transitions if len(before[t]) == 1 == len(after[t]))
    changes = {t for t in single if [*before[t].values()] == [1] == [*after[t].values()]}

    def joined(place: str) -> list[str]:
        return [p for side in wiring for t in side[place] if t in changes for p in side[t]]

    def is_idle(place: str) -> bool:
        takes, gives = after[place].keys() - changes, before[place].keys() - changes
        return (
            not (net.places[place].delay or net.places[place].spare or place in declared)
            and all(len(before[t]) > 1 for t in takes)
            and all(len(after[t]) > 1 for t in gives)
        )

    found: dict[str, str] = {}
    for resource in sorted(declared):
        web = reachable([resource], joined)[1:]
        used = [place for place in web if not changes.issuperset((*before[place], *after[place]))]
        is_dense = sum(len(joined(place)) for place in used) >= _CHANGES_PER_STATE * len(used)
        if is_dense and all(map(is_idle, used)) and found.keys().isdisjoint(used):
            found |= dict.fromkeys(used, resource)
    return found


def shared_invariants(
    wiring: Wiring, failed: list[str], barred: Set[str], prover: Prover
) -> list[list[str]]:
    """Groups of lent places that have an invariant together, though none has one alone."""
    groups: list[list[str]] = []
    left = dict.fromkeys(failed)
    for place in failed:
        if place in left and len(left) > 1:
            shares = prover.semiflow_of(wiring, place, barred - left.keys()) or {}
            others = [other for other in left if other in shares]
            if others and all(shares[other] == 1 for other in others):
                groups.append([place, *others])
                left = {other: None for other in left if other not in groups[-1]}
    return groups


def resting_places(
    net: Net,
    wiring: Wiring,
    lent: Set[str],
    holds: Mapping[str, Mapping[str, Share]],
    stateful: Container[str],
) -> dict[str, list[str]]:
    """For each resource, the places of its invariant where it waits without a part."""
    before, after = wiring
    found: dict[str, list[str]] = {}
    for resource, holders in holders_by_resource(holds).items():
        known = {*lent, *holders}

        def parts(places: Mapping[str, int], known: set[str] = known) -> bool:
            """Whether a part that does not hold the resource is among the places."""
            return not known.issuperset(places)

        def is_loaded(place: str, resource: str = resource) -> bool:
            return (
                holds[place][resource] != 1
                or any(parts(before[t]) and not parts(after[t]) for t in before[place])
                or sum(share.denominator == 1 for share in holds[place].values()) > 1
                or any(parts(after[t]) and not parts(before[t]) for t in after[place])
            )

        def onward(place: str, holders: Set[str] = holders.keys()) -> list[str]:
            return [
                p for t in after[place] if not parts(after[t]) for p in after[t] if p in holders
            ]

        loaded = set(reachable(filter(is_loaded, holders), onward))
        empty = [p for p in holders if p not in loaded and not net.places[p].delay and before[p]]
        unloaded = {p for p in empty if any(parts(after[t]) for t in before[p])}
        waiting = {
            place
            for place in empty
            for t in after[place]
            if parts(before[t]) or (place in unloaded and len(before[t]) > 1)
        }
        visited = {p for p in empty if any(len(before[t]) == len(after[t]) == 1 for t in before[p])}
        if resource in stateful:
            waiting.update(p for p in visited if sum(len(before[t]) for t in after[p]) > 1)
        # A place that only leads back home may be a cleaning step, which has to be finished.
        is_station = any(len(after[place]) > 1 or place in visited for place in unloaded)
        if waiting or resource in stateful or is_station:
            found[resource] = [place for place in empty if place in waiting | unloaded]
    return {resource: places for resource, places in found.items() if places}


def loops(
    wiring: Wiring, lent: Set[str], holds: Mapping[str, Mapping[str, Share]]
) -> dict[str, list[str]]:
    """The resources that go round places of their own, and meet nothing else but buffers."""
    before, after = wiring
    found = {}
    for resource, holders in holders_by_resource(holds).items():
        steps = {t for place in (resource, *holders) for t in (*before[place], *after[place])}
        met = {place for t in steps for place in (*before[t], *after[t])} - {resource}
        is_own = all(holds.get(p, {}) == ({resource: 1} if p in holders else {}) for p in met)
        if is_own and met.isdisjoint(lent):
            found[resource] = list(holders)
    return found


def carries_parts(wiring: Wiring, place: str, lent: Set[str]) -> bool:
    """Whether parts vanish wherever the place is filled, and appear wherever it is emptied."""
    before, after = wiring
    return all(before[t].keys() - lent and after[t].keys() <= lent for t in before[place]) and all(
        after[t].keys() - lent and before[t].keys() <= lent for t in after[place]
    )


def holders_by_resource(holds: Mapping[str, Mapping[str, Share]]) -> dict[str, dict[str, None]]:
    holders: dict[str, dict[str, None]] = defaultdict(dict)
    for place, holding in holds.items():
        for resource in holding:
            holders[resource][place] = None
    return holders
