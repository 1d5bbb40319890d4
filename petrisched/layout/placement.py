"""Positions for the nodes that have none.

Each job is a row that runs from left to right. Shared resources sit in a band on top, a
supervisor's clocks below, and all other nodes near their neighbours. The rule reads only the arcs
and the marking, so it serves any net, in linear time. A controlled net without any position has
a layout of its own.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import TypeVar

from petrisched.elements import Node, Point, unchecked_replace
from petrisched.layout.controlled import lay_out_controlled
from petrisched.layout.grid import CLEAR_DOWN, Grid
from petrisched.layout.parts import is_controlled
from petrisched.layout.rows import Cell, Links, arrange_row, find_rows, links_of
from petrisched.net import Net, unchecked_net
from petrisched.runtime.collector import without_collector
from petrisched.structure.wiring import reachable

_Node = TypeVar("_Node", bound=Node)

MARGIN = 60
COLUMN_WIDTH, LANE_HEIGHT, ROW_GAP = 70, 80, 40
LETTER_WIDTH, LONGEST_NAME = 7, 24
LONGEST_INSERT = 4
"""A longer run of new nodes gets a row of its own, rather than squeeze into a drawn one."""
MOST_NODES_TIDIED = 5000
"""In a larger net, any clear spot will do: keeping names apart as well takes too long."""


@without_collector()
def lay_out(net: Net) -> Net:
    """The net with a position for every node. Nodes that have one stay where they are."""
    if all(node.position is not None for node in net):
        return net.copy()
    links = links_of(net)
    widths = {
        node.id: max(COLUMN_WIDTH, LETTER_WIDTH * min(len(node.name), LONGEST_NAME) + 16)
        for node in net
    }
    bends: dict[tuple[str, str], Point] = {}
    if is_controlled(net) and all(node.position is None for node in net):
        spots, bends = lay_out_controlled(net, links, widths)
    else:
        spots = _Layout(net, links, widths).complete()

    def placed(nodes: Mapping[str, _Node]) -> dict[str, _Node]:
        return {
            key: unchecked_replace(node, position=spots[key]) if node.position is None else node
            for key, node in nodes.items()
        }

    arcs = list(net.arcs)
    for index, arc in enumerate(arcs if bends else ()):
        if bend := bends.get((arc.source, arc.target)):
            arcs[index] = unchecked_replace(arc, bends=(bend,))
    return unchecked_net(net, placed(net.places), placed(net.transitions), arcs)


def undrawn(net: Net) -> Net:
    """The net without its positions and bend points."""
    arcs = (replace(arc, bends=()) if arc.bends else arc for arc in net.arcs)
    return net.rebuilt([*(unchecked_replace(node, position=None) for node in net), *arcs])


class _Layout:
    def __init__(self, net: Net, links: Links, widths: dict[str, int]) -> None:
        self.net, self.links, self.widths = net, links, widths
        self.rows = find_rows(net, self.links)
        self.row_of = {node: number for number, row in enumerate(self.rows) for node in row}
        self.grid = Grid()
        self.spots = self.grid.spots
        for node in net:
            if node.position is not None and all(map(math.isfinite, node.position)):
                self._put(node.id, node.position)

    def complete(self) -> dict[str, Point]:
        shared = [] if self.spots else self._shared_places()
        rows: list[list[str]] = []
        inserts: list[list[str]] = []
        for row in self.rows:
            for group in self._groups(node for node in row if node not in self.spots):
                is_insert = len(group) < len(row) and len(group) <= LONGEST_INSERT
                (inserts if is_insert else rows).append(group)
        self._add_rows(rows, self._next_top() + (LANE_HEIGHT + 2 * ROW_GAP if shared else 0))
        for place in shared:
            self._put(place, self.grid.free_near((self._middle([place]), MARGIN), rows_away=0))
        for group in inserts:
            self._insert(group)
        self._add_clocks()
        is_large = len(self.widths) > MOST_NODES_TIDIED
        for node in self._outwards():
            target = self._target(node)
            fits = is_large and min(target) >= MARGIN and self.grid.is_clear(target)
            self._put(node, target if fits else self.grid.free_near(target))
        return self.spots

    def _put(self, node: str, spot: Point) -> None:
        self.grid.put(node, spot, self.widths[node])

    def _next_top(self) -> float:
        bottom = max((y for _, y in self.spots.values()), default=-math.inf)
        return max(MARGIN, bottom + LANE_HEIGHT + ROW_GAP)

    def _middle(self, nodes: list[str]) -> float:
        """The mean x of the placed neighbours."""
        near = (other for node in nodes for other in self.links.around(node))
        return fmean([self.spots[other][0] for other in near if other in self.spots] or [MARGIN])

    def _groups(self, nodes: Iterable[str]) -> Iterator[list[str]]:
        """The connected parts that these nodes form among themselves."""
        rank = {node: number for number, node in enumerate(nodes)}
        seen: set[str] = set()
        for node in rank:
            if node not in seen:
                group = reachable([node], lambda n: (m for m in self.links.around(n) if m in rank))
                seen.update(group)
                yield sorted(group, key=rank.__getitem__)

    def _shared_places(self) -> list[str]:
        """The places outside the rows, but for those that only close a loop within one."""

        def is_local(place: str) -> bool:
            rows = [self.row_of.get(other) for other in self.links.around(place)]
            return len(rows) == 2 and rows[0] == rows[1]

        places = self.net.places.values()
        return [p.id for p in places if not (p.id in self.row_of or p.control or is_local(p.id))]

    def _centres(self, arranged: Iterable[dict[str, Cell]]) -> list[int]:
        """The x of each column, from 0, and then the right edge. The widest name must fit."""
        widths: dict[int, int] = {}
        for cells in arranged:
            for node, (column, _) in cells.items():
                widths[column] = max(widths.get(column, 0), self.widths[node])
        centres, edge = [], 0
        for column in range(max(widths, default=0) + 1):
            centres.append(edge + widths.get(column, 0) // 2)
            edge += widths.get(column, 0)
        return [*centres, edge]

    def _add_rows(self, rows: list[list[str]], top: float) -> None:
        arranged = [arrange_row(row, self.links) for row in rows]
        centres = self._centres(arranged)
        for cells in arranged:
            for node, (column, lane) in cells.items():
                self._put(node, (MARGIN // 2 + centres[column], top + lane * LANE_HEIGHT))
            top += (1 + max(lane for _, lane in cells.values())) * LANE_HEIGHT + ROW_GAP

    def _insert(self, group: list[str]) -> None:
        """Space new nodes evenly between the drawn nodes of their row that they join."""
        row = self.row_of[group[0]]

        def joined(side: dict[str, list[str]]) -> list[Point]:
            near = (m for node in group for m in side[node] if self.row_of.get(m) == row)
            return [self.spots[m] for m in near if m in self.spots]

        starts, ends = map(joined, self.links)
        if not (starts and ends):
            return
        (x, y), (end_x, end_y) = starts[0], ends[0]
        cells = arrange_row(group, self.links)
        for number, node in enumerate(sorted(group, key=cells.__getitem__), 1):
            share = number / (len(group) + 1)
            target = (round(x + share * (end_x - x)), round(y + share * (end_y - y)))
            self._put(node, target if self.grid.is_clear(target) else self.grid.free_near(target))

    def _add_clocks(self) -> None:
        """Pack the supervisor's free-running clocks into rows, each below what it acts on."""
        net, links = self.net, self.links
        apart = {n.id: None for n in net if n.control and n.id not in self.row_of}
        inner = (
            n for n in apart if n in net.transitions or all(m in apart for m in links.around(n))
        )
        groups = self._groups(node for node in inner if node not in self.spots)
        blocks = [
            (self._middle([m for n in group for m in links.around(n)]), group)
            for group in groups
            if len(group) > 2
        ]
        top = self._next_top()
        shelves: list[tuple[float, float, int]] = []  # the right edge, the top, and the lanes
        for middle, group in sorted(blocks):
            cells = arrange_row(group, links)
            centres, lanes = self._centres([cells]), 1 + max(lane for _, lane in cells.values())
            left = max(MARGIN // 2, round(middle - centres[-1] / 2))
            if shelves and shelves[0][0] <= left and shelves[0][2] >= lanes:
                _, y, lanes = heapq.heappop(shelves)
            else:
                y, top = top, top + lanes * LANE_HEIGHT
            heapq.heappush(shelves, (left + centres[-1], y, lanes))
            for node, (column, lane) in cells.items():
                self._put(node, (left + centres[column], y + lane * LANE_HEIGHT))

    def _outwards(self) -> Iterator[str]:
        """The nodes without a spot, those next to placed ones first."""
        around, seen = self.links.around, set(self.spots)
        missing = [node.id for node in self.net if node.id not in seen]
        touching = [node for node in missing if not seen.isdisjoint(around(node))]
        for starts in (touching, *([node] for node in missing)):
            fresh = (node for node in starts if node not in seen)
            found = reachable(fresh, lambda node: (m for m in around(node) if m not in seen))
            seen.update(found)
            yield from found

    def _target(self, node: str) -> Point:
        """Between the placed neighbours, or beside the only one."""
        before, after = (
            [self.spots[m] for m in side[node] if m in self.spots] for side in self.links
        )
        near = before + after
        if not near:
            return (MARGIN, MARGIN)
        x, y = fmean(x for x, _ in near), fmean(y for _, y in near)
        if len(near) == 1:
            return (x + (LANE_HEIGHT if before else -LANE_HEIGHT), y)
        if len(before) == len(after) == 1 and abs(y - after[0][1]) > 2 * LANE_HEIGHT:
            # Halfway between far rows, all such links would crowd the middle of the picture.
            return (x, after[0][1] + math.copysign(CLEAR_DOWN, y - after[0][1]))
        is_level = all(spot[1] == near[0][1] for spot in near)
        return (x, y - 3 * LANE_HEIGHT / 4) if is_level and before and after else (x, y)
