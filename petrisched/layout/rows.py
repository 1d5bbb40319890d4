"""The rows of a layout: which nodes share one, and where each goes within it."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from petrisched.net import Net
from petrisched.times import Time

Cell: TypeAlias = tuple[int, int]
"""A column and a lane."""


class Links(NamedTuple):
    before: dict[str, list[str]]
    after: dict[str, list[str]]

    def around(self, node_id: str) -> Iterator[str]:
        return chain(self.before[node_id], self.after[node_id])


def links_of(net: Net) -> Links:
    before: dict[str, list[str]] = {node: [] for node in chain(net.places, net.transitions)}
    after: dict[str, list[str]] = {node: [] for node in before}
    for source, target in dict.fromkeys(map(attrgetter("source", "target"), net.arcs)):
        after[source].append(target)
        before[target].append(source)
    return Links(before, after)


def find_rows(net: Net, links: Links) -> list[list[str]]:
    """The connected parts that are left without the resources and the supervisor."""
    flow = flow_nodes(net, links)
    leader = {node_id: node_id for node_id in flow}

    def find(node_id: str) -> str:
        while leader[node_id] != node_id:
            leader[node_id] = leader[leader[node_id]]
            node_id = leader[node_id]
        return node_id

    for arc in net.arcs:
        if arc.kind == "normal" and arc.source in flow and arc.target in flow:
            leader[find(arc.source)] = find(arc.target)
    # A marked place that only leads from one piece to another holds a part that is under way.
    for place in net.places.values():
        before, after = links.before[place.id], links.after[place.id]
        if place.id in flow or place.resource or place.control or place.maintenance:
            continue
        is_link = len(before) == len(after) == 1 and before[0] in flow and after[0] in flow
        if is_link and find(before[0]) != find(after[0]):
            leader[place.id] = leader[find(before[0])] = find(after[0])
    rows: dict[str, list[str]] = {}
    for node in net:
        if node.id in leader:
            rows.setdefault(find(node.id), []).append(node.id)
    return list(rows.values())


def flow_nodes(net: Net, links: Links) -> set[str]:
    """The nodes that parts pass through, with the timers that a supervisor put among them."""
    before, after = links
    places = {
        place.id
        for place in net.places.values()
        if not (place.control or place.resource or place.maintenance)
        and (before[place.id] or after[place.id])
        and not (place.tokens and before[place.id] and after[place.id])
    }
    transitions = {
        transition.id
        for transition in net.transitions.values()
        if not transition.control or not places.isdisjoint(links.around(transition.id))
    }
    timers = (transition.id for transition in net.transitions.values() if transition.control)
    between = {
        place
        for place in {place for timer in timers for place in links.around(timer)}
        if net.places[place].control
        and any(t in transitions and places.isdisjoint(after[t]) for t in before[place])
        and any(t in transitions and places.isdisjoint(before[t]) for t in after[place])
    }
    return places | transitions | between


def arrange_row(row: list[str], links: Links) -> dict[str, Cell]:
    """Columns by the longest path, and a lane for each branch."""
    order = _forward_order(row, links)
    after = forward_arcs(order, links.after)
    before: dict[str, list[str]] = {node: [] for node in order}
    column = dict.fromkeys(order, 0)
    for node in order:
        for following in after[node]:
            before[following].append(node)
            column[following] = max(column[following], column[node] + 1)
    for node in order:
        if after[node] and not before[node]:
            column[node] = min(column[following] for following in after[node]) - 1
    trunk, *branches = paths_through(order, after)
    # A branch keeps its lane from its fork to its join, so that its arcs cross no node.
    spans = [
        (
            min((column[node] + 1 for node in before[path[0]]), default=column[path[0]]),
            max((column[node] for node in after[path[-1]]), default=column[path[-1]] + 1),
        )
        for path in branches
    ]
    cells = {node: (column[node], 0) for node in trunk}
    for branch, lane in fewest_lanes(spans):
        cells.update((node, (column[node], lane + 1)) for node in branches[branch])
    return cells


def fewest_lanes(spans: Sequence[tuple[Time, Time]]) -> Iterator[tuple[int, int]]:
    """The index of each span `[begin, end)`, by its begin, with the first lane that is free."""
    busy: list[tuple[Time, int]] = []
    free: list[int] = []
    for index, (begin, end) in sorted(enumerate(spans), key=lambda entry: entry[1][0]):
        while busy and busy[0][0] <= begin:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lane = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (end, lane))
        yield index, lane


def _forward_order(row: list[str], links: Links) -> list[str]:
    """An order in which only the arcs that close a cycle run backwards."""
    unseen = set(row)
    sources = [node for node in row if unseen.isdisjoint(links.before[node])]
    finished = []
    for root in (*sources, *row):
        stack = [(root, reversed(links.after[root]))] if root in unseen else []
        unseen.discard(root)
        while stack:
            following = next((node for node in stack[-1][1] if node in unseen), None)
            if following is None:
                finished.append(stack.pop()[0])
            else:
                unseen.remove(following)
                stack.append((following, reversed(links.after[following])))
    return finished[::-1]


def forward_arcs(order: list[str], after: dict[str, list[str]]) -> dict[str, list[str]]:
    """For each of these nodes, its successors that come later in the order."""
    found: dict[str, list[str]] = {}
    is_later = found.__contains__
    for node in reversed(order):
        found[node] = [*filter(is_later, after[node])]
    return found


def paths_through(order: list[str], after: dict[str, list[str]]) -> Iterator[list[str]]:
    """Cover the nodes with paths, the longest first. This sorts the lists in `after`."""
    depth: dict[str, int] = {}
    for node in reversed(order):
        onward = after[node]
        if len(onward) > 1:
            onward.sort(key=depth.__getitem__, reverse=True)
        depth[node] = 1 + depth[onward[0]] if onward else 1
    left = set(order)
    is_left = left.__contains__
    for start in filter(is_left, sorted(order, key=depth.__getitem__, reverse=True)):
        path = []
        step: str | None = start
        while step is not None:
            left.remove(step)
            path.append(step)
            step = next(filter(is_left, after[step]), None)
        yield path
