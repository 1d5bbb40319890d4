"""The paths that parts take through a controlled net, and an order in which its nodes act."""

from itertools import chain
from typing import NamedTuple

from petrisched.layout.rows import Links, flow_nodes, forward_arcs, paths_through
from petrisched.net import Net


class Parts(NamedTuple):
    pools: list[str]
    """The places on no path: those that many firings share, or that close a cycle."""
    order: list[str]
    """All other nodes, each after those that it first waits for."""
    after: dict[str, list[str]]
    """Their successors, but for those that close a cycle."""
    paths: list[list[str]]
    """The path of each part, and of each further branch of a part."""
    controls: list[list[str]]
    """The supervisor's paths."""


def is_controlled(net: Net) -> bool:
    """Whether a schedule's supervisor is in it, with a transition for each firing."""
    return any(transition.fires for transition in net.transitions.values())


def parts_of(net: Net, links: Links) -> Parts:
    pools = pools_of(net, links)
    # A start-up comes before the period that it hands its tokens to.
    gates = {p for p in pools if len(links.after[p]) == 1 and not net.places[p].tokens}
    order = _acting_order(net, links, set(pools) - gates)
    rank = {node: number for number, node in enumerate(order)}
    after = forward_arcs(order, links.after)
    for gate in (pool for pool in pools if pool in gates):
        for node in (node for node in links.before[gate] if gate in after[node]):
            after[node].remove(gate)
            after[node] += after[gate]
    order = [node for node in order if node not in gates]
    flow = {node.id for node in net if not node.control}
    if any(transition.control for transition in net.transitions.values()):
        flow |= flow_nodes(net, links)

    def paths(of_parts: bool) -> list[list[str]]:
        nodes = [node for node in order if (node in flow) == of_parts]
        found = paths_through(nodes, forward_arcs(nodes, links.after))
        return sorted(found, key=lambda path: rank[path[0]])

    return Parts(pools, order, after, paths(True), paths(False))


def pools_of(net: Net, links: Links) -> list[str]:
    return [place for place in net.places if _is_pool(net, place, links)]


def _is_pool(net: Net, place_id: str, links: Links) -> bool:
    place = net.places[place_id]
    ins, outs = len(links.before[place_id]), len(links.after[place_id])
    goes_round = bool(ins and outs) and (place.tokens > 0 or ins > 1)
    if goes_round or place.control:
        return goes_round
    return place.resource or outs > 1 or (not outs and ins != 1)


def _acting_order(net: Net, links: Links, pools: set[str]) -> list[str]:
    """Play the token game once: a place acts with its first token, and a transition with all."""
    waiting = {t: len(links.before[t]) for t in net.transitions}
    for key, place in net.places.items():
        if key not in pools:
            waiting[key] = 1 if links.before[key] and not place.tokens else 0
    for transition in chain.from_iterable(links.after[pool] for pool in pools):
        waiting[transition] -= 1
    order: list[str] = []
    acting = [node for node, count in waiting.items() if not count]
    stuck = filter(waiting.__contains__, list(waiting))
    while waiting:
        acting = acting or [next(stuck)]
        for node in acting:
            del waiting[node]
        for node in acting:
            for following in links.after[node]:
                if (count := waiting.get(following)) == 1:
                    del waiting[following]
                    acting.append(following)
                elif count:
                    waiting[following] = count - 1
        order += acting
        acting = []
    return order


def jobs_of(net: Net, links: Links, parts: Parts) -> list[list[str]]:
    """The nodes of each job. Its paths touch, or fire the same transition of the plant."""
    paths = parts.paths
    leader = list(range(len(paths)))

    def find(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    path_of = {node: number for number, path in enumerate(paths) for node in path}
    first_to_fire: dict[str, int] = {}
    for node, number in path_of.items():
        fired = net.transitions[node].fires if node in net.transitions else None
        twins = [first_to_fire.setdefault(fired, number)] if fired else []
        for other in chain(twins, (path_of.get(m, number) for m in links.after[node])):
            if other != number:
                leader[find(number)] = find(other)
    jobs: dict[int, list[str]] = {}
    for number, path in enumerate(paths):
        jobs.setdefault(find(number), []).extend(path)
    return list(jobs.values())
