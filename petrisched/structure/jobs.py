"""The job subnets: what is left of a net without its resource places."""

import re
from collections import Counter
from collections.abc import Container, Sequence, Set
from itertools import chain, takewhile

from petrisched.net import Net, fresh_id
from petrisched.structure.decomposition import Job, JobKind
from petrisched.structure.wiring import Wiring, components


def find_routes(
    net: Net, inner: Wiring, shared: Set[str], idle: Container[str], apart: bool = True
) -> list[list[str]]:
    """The nodes of each job, in the wiring without the shared places.

    Jobs that only end in the same place are kept `apart`, and each of them lists that place.
    """
    before, after = inner
    finals = {p for p in net.places if apart and len(before[p]) > 1 and not after[p]}
    return [
        _in_route_order(inner, members, idle)
        for members in components(inner, shared | finals)
        if len(members) > 1 or members[0] in net.transitions
    ]


def find_jobs(net: Net, wiring: Wiring, shared: Set[str], idle: Container[str]) -> tuple[Job, ...]:
    inner = wiring.without(shared)
    routes = find_routes(net, inner, shared, idle)
    jobs = []
    for name, route in zip(_names(net, routes), routes, strict=True):
        places = tuple(filter(net.places.__contains__, route))
        transitions = tuple(filter(net.transitions.__contains__, route))
        jobs.append(Job(name, places, transitions, _kind(inner, places, transitions)))
    return tuple(jobs)


def _in_route_order(wiring: Wiring, members: list[str], idle: Container[str]) -> list[str]:
    """Reverse postorder from the sources and idle places: topological, but for loops."""
    starts = [node for node in members if node in idle]
    starts += [node for node in members if not wiring.before[node]]
    order: list[str] = []
    seen: set[str] = set()
    for start in [*reversed(starts), *members]:
        stack = [] if start in seen else [(start, reversed(wiring.after[start]))]
        seen.add(start)
        while stack:
            for node in stack[-1][1]:
                if node not in seen and node not in idle:
                    seen.add(node)
                    stack.append((node, reversed(wiring.after[node])))
                    break
            else:
                order.append(stack.pop()[0])
    return order[::-1]


def _kind(wiring: Wiring, places: Sequence[str], transitions: Sequence[str]) -> JobKind:
    (before, after), own = wiring, set(transitions)
    if any(w > 1 for t in transitions for side in wiring for w in side[t].values()):
        return "general"
    joins = [p for p in places if len(before[p]) > 1 and len(before[p].keys() & own) > 1]
    if not joins and all(len(after[p]) <= 1 for p in places):
        return "marked graph"
    if all(len(before[t]) <= 1 and len(after[t]) <= 1 for t in transitions):
        return "state machine"
    if all(before[t] == before[next(iter(after[p]))] for p in places for t in after[p]):
        return "free choice"
    return "general"


def _names(net: Net, routes: list[list[str]]) -> list[str]:
    """Name a job by the words that its places' names start with, or else by its first place."""
    visits, known = Counter(chain(*routes)), net.places
    places = [[known[n].name for n in route if n in known and visits[n] == 1] for route in routes]
    stems = [_common_words(names) for names in places]
    uses = Counter(stems)
    names: dict[str, None] = {}
    for route, place_names, stem in zip(routes, places, stems, strict=True):
        first = place_names[0] if place_names else net[route[0]].name
        is_telling = len(stem) > 1 and uses[stem] == 1 and not _is_named_after(net, route)
        names[fresh_id(stem if is_telling else first, names)] = None
    return list(names)


def _is_named_after(net: Net, route: list[str]) -> bool:
    """Whether the first place has a name of its own, and lends its id to all the other nodes."""
    first = net[route[0]]
    return first.name != first.id and all(node.startswith(f"{first.id}_") for node in route[1:])


def _common_words(names: list[str]) -> str:
    extremes = {min(names), max(names)} if names else ()  # what these two share, all share
    split = (re.split(r"(?<=[^\W_])(?=[\W_])", name) for name in extremes)
    common = takewhile(lambda words: len(set(words)) == 1, zip(*split, strict=False))
    return "".join(words[0] for words in common)
