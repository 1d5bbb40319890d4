"""Resource elimination: Algorithm 1 of Kammoun et al. (2017), from the structure alone."""

from collections.abc import Iterable
from dataclasses import replace

from petrisched.errors import NetError, listed
from petrisched.net import Net, fresh_id
from petrisched.runtime.collector import without_collector
from petrisched.runtime.deadline import Deadline
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.idle import settle_cycles
from petrisched.structure.jobs import find_jobs
from petrisched.structure.roles import Roles, find_roles, is_settled, merit
from petrisched.structure.semiflows import Prover, carry
from petrisched.structure.wiring import Wiring, wiring_of


def decompose(net: Net, resources: Iterable[str] | None = None) -> Decomposition:
    """Find a net's resources, and the jobs that are left without them.

    A resource is a place whose tokens are always either free or held by a part: it has a
    P-invariant of its own. `resources` (ids or names) overrides the choice, and is checked.
    """
    return decompose_within(net, resources, Deadline())


@without_collector()
def decompose_within(
    net: Net, resources: Iterable[str] | None, deadline: Deadline
) -> Decomposition:
    """Raises `UndecidedError` if the deadline expires before the invariants are settled."""
    spare = {place.id for place in net.places.values() if place.spare}
    wiring = wiring_of(net).without(spare)
    if isinstance(resources, str):
        resources = [resources]
    chosen = None if resources is None else {net.place(key).id for key in resources}
    maintained = {place.id for place in net.places.values() if place.maintenance}
    marked = {place.id for place in net.places.values() if place.resource}
    declared = maintained | (marked if chosen is None else chosen)
    roles = _roles(net, wiring, declared, Prover(net, deadline))
    for place in sorted(declared & (roles.failures.keys() | spare)):
        raise NetError(_refusal(net, place, chosen, roles.failures.get(place, "it is spare")))
    parts = roles.units()
    idle = settle_cycles(roles, declared)
    units = roles.units()
    wanted = units.keys() if chosen is None else {roles.lent[place] for place in chosen}
    for place in sorted(p for p in maintained if roles.lent[p] not in wanted):
        raise NetError(_refusal(net, place, chosen, "it is not among the resources named"))

    states: dict[str, tuple[str, ...]] = dict.fromkeys(units, ())
    for place in filter(roles.lent.__contains__, net.places):
        states[roles.lent[place]] += (place,)
    removed = {place for resource in wanted for place in states[resource]}
    holds = {
        place: shares
        for place, holding in roles.holds.items()
        if (shares := {r: share for r, share in holding.items() if r in wanted})
    }
    found = Decomposition(
        net,
        {resource: count for resource, count in units.items() if resource in wanted},
        find_jobs(net, wiring, removed | spare, idle),
        holds,
        idle=tuple(place for place in net.places if place in idle),
        under_way={p: n - net.places[p].tokens for p, n in parts.items() if p in idle},
        obstacles=tuple(_obstacles(roles, idle, units.keys() - wanted)),
        conserved={resource: count for resource, count in units.items() if resource not in wanted},
        states={resource: places for resource, places in states.items() if len(places) > 1},
    )
    return _with_changes(found, wiring) if found.states else found


def _roles(net: Net, wiring: Wiring, declared: set[str], prover: Prover) -> Roles:
    """What can never fire, as behind an empty inlet, may not cost the net a resource."""
    whole = find_roles(net, wiring, declared, prover)
    before, after = wiring
    feeders = {place: len(before[place]) for place in net.places if not net.places[place].tokens}
    unfed = [place for place, count in feeders.items() if not count and place not in declared]
    dead: set[str] = set()
    for place in unfed:
        for transition in after[place].keys() - dead:
            dead.add(transition)
            for output in after[transition].keys() & feeders.keys():
                feeders[output] -= 1
                unfed += [output] * (not feeders[output])
    if not dead or is_settled(whole, declared):
        return whole
    roles = find_roles(net, wiring.without(dead), declared, prover)
    # A stock that has run empty is no unused inlet: its parts are still under way, or finished.
    has_run = any(before[p] and before[p].keys() <= dead for p in net.marking)
    is_plain = not has_run and is_settled(roles, declared)
    if not is_plain and merit(whole, declared) >= merit(roles, declared):
        return whole
    holds, _ = carry(net, wiring.merged(roles.lent), set(roles.lent.values()), set())
    for place in unfed:
        if holding := {r: share for r, share in holds.get(place, {}).items() if share > 0}:
            roles.holds[place] = holding
    return roles


def _with_changes(found: Decomposition, wiring: Wiring) -> Decomposition:
    """Set the changeovers and empty trips apart from the jobs, and name them by their resource."""
    jobs, changes, taken = [], [], {job.name for job in found.jobs}
    for job in found.jobs:
        changed = [
            found.lent[place]
            for t in job.transitions
            for place in wiring.before[t].keys() - wiring.after[t].keys()
            if found.resource_of(place) in found.states
        ]
        is_empty = changed and all(changed[0] in found.holds.get(p, ()) for p in job.places)
        if is_empty:
            name = found.name_of(changed[0])
            changes.append(job if name == job.name else replace(job, name=fresh_id(name, taken)))
        else:
            jobs.append(job)
    return replace(found, jobs=tuple(jobs), changes=tuple(changes))


def _refusal(net: Net, place: str, chosen: set[str] | None, cause: str) -> str:
    name = net[place].name
    if place in (chosen or ()):
        return f"'{name}' is no resource: {cause}. Leave it out of the resources, or mend its arcs"
    if net.places[place].maintenance:
        return (
            f"'{name}' has maintenance windows, but it is no resource: {cause}. Put the windows "
            "on the machine's own place, which each job takes and gives back"
        )
    return f"'{name}' is declared a resource, but {cause}. Mend its arcs, or remove the declaration"


def _obstacles(roles: Roles, idle: set[str], left_in: set[str]) -> Iterable[str]:
    net, (before, after) = roles.net, roles.wiring
    for place in net.marking:
        is_beside_parts = all(before[t].keys() - roles.lent.keys() - {place} for t in after[place])
        if place in roles.failures and place not in idle and is_beside_parts:
            yield f"'{net[place].name}' is marked but is no resource: {roles.failures[place]}."
    if left_in:
        names = listed(sorted(net[place].name for place in left_in))
        yield f"{names} could be among the resources, and stay in the jobs as asked."
    for kind in ("test", "inhibitor", "reset"):
        if places := dict.fromkeys(net[a.source].name for a in net.arcs if a.kind == kind):
            yield f"The {kind} arcs from {listed(places)} tie firings together, besides resources."
