"""Positions for the nodes that have none.

Each job is a row that runs from left to right. Shared resources sit in a band on top, and all
other nodes near their neighbours. The rule reads only the arcs and the marking, so it serves any
net, in linear time.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from statistics import fmean

from petrisched.elements import Point
from petrisched.net import Net
from petrisched.transform.rows import Cell, Links, arrange_row, find_rows, links_of

MARGIN = 60
COLUMN_WIDTH, LANE_HEIGHT, ROW_GAP = 70, 80, 40
LETTER_WIDTH, LONGEST_NAME = 7, 24
GRID = 20
CLEAR_ACROSS, CLEAR_DOWN = 70, 50


def lay_out(net: Net) -> Net:
    """The net with a position for every node. Nodes that have one stay where they are."""
    if all(node.position is not None for node in net):
        return net.copy()
    links = links_of(net)
    spots = {
        node.id: node.position
        for node in net
        if node.position is not None and all(map(math.isfinite, node.position))
    }
    rows = [row for row in find_rows(net, links) if spots.keys().isdisjoint(row)]
    bottom = max((y for _, y in spots.values()), default=None)
    if bottom is None:
        shared = _shared_places(net, links, rows)
        top = MARGIN + (LANE_HEIGHT + 2 * ROW_GAP if shared else 0)
    else:
        shared, top = [], max(MARGIN, round(bottom) + LANE_HEIGHT + ROW_GAP)
    spots.update(_row_spots(net, links, rows, top))
    floor = _Floor(spots.values())
    for place in shared:
        across = [spots[other][0] for other in links.around(place) if other in spots]
        spots[place] = floor.take((fmean(across or [MARGIN]), MARGIN), rows_away=0)
    for node_id in _outwards(net, links, spots):
        spots[node_id] = floor.take(_wish(node_id, links, spots))
    placed = (n if n.position is not None else replace(n, position=spots[n.id]) for n in net)
    return net.rebuilt((*placed, *net.arcs))


def _shared_places(net: Net, links: Links, rows: list[list[str]]) -> list[str]:
    """The places outside the rows that serve several rows, or none."""
    row_of = {node_id: number for number, row in enumerate(rows) for node_id in row}
    return [
        place.id
        for place in net.places.values()
        if place.id not in row_of
        and not place.control
        and len({row_of[other] for other in links.around(place.id) if other in row_of}) != 1
    ]


def _row_spots(net: Net, links: Links, rows: list[list[str]], top: int) -> dict[str, Point]:
    arranged: list[dict[str, Cell]] = [arrange_row(row, links) for row in rows]
    in_rows = {node_id for row in rows for node_id in row}
    widths: dict[int, int] = {}
    for cells in arranged:
        for node_id, (column, _) in cells.items():
            needed = LETTER_WIDTH * min(len(net[node_id].name), LONGEST_NAME) + 16
            widths[column] = max(widths.get(column, COLUMN_WIDTH), math.ceil(needed / GRID) * GRID)
    sizes = [widths.get(column, 0) for column in range(max(widths, default=0) + 1)]
    centres = [
        MARGIN // 2 + edge - size // 2 for edge, size in zip(accumulate(sizes), sizes, strict=True)
    ]
    # A row with nodes of its own beside it needs a free lane for them.
    is_crowded = [_has_satellites(row, links, in_rows, net) for row in rows]
    spots: dict[str, Point] = {}
    for cells, crowded in zip(arranged, is_crowded, strict=True):
        top += ROW_GAP if crowded else 0
        for node_id, (column, lane) in cells.items():
            spots[node_id] = (centres[column], top + lane * LANE_HEIGHT)
        top += (1 + max(lane for _, lane in cells.values())) * LANE_HEIGHT + ROW_GAP
    return spots


def _has_satellites(row: list[str], links: Links, in_rows: set[str], net: Net) -> bool:
    members = set(row)
    outside = {other for node in row for other in links.around(node) if other not in in_rows}
    return any(net[o].control or all(n in members for n in links.around(o)) for o in outside)


def _outwards(net: Net, links: Links, spots: dict[str, Point]) -> Iterator[str]:
    """The nodes without a spot, those next to placed ones first."""
    missing = [node.id for node in net if node.id not in spots]
    touching = [node for node in missing if any(other in spots for other in links.around(node))]
    seen = set(spots)
    for starts in (touching, *([node] for node in missing)):
        queue = deque(node for node in starts if node not in seen)
        seen.update(queue)
        while queue:
            node = queue.popleft()
            yield node
            for other in links.around(node):
                if other not in seen:
                    seen.add(other)
                    queue.append(other)


def _wish(node_id: str, links: Links, spots: dict[str, Point]) -> Point:
    """Between the placed neighbours, or beside the only one."""
    near = [spots[other] for other in dict.fromkeys(links.around(node_id)) if other in spots]
    if not near:
        return (MARGIN, MARGIN)
    x, y = fmean(x for x, _ in near), fmean(y for _, y in near)
    is_fed = any(other in spots for other in links.before[node_id])
    is_feeding = any(other in spots for other in links.after[node_id])
    if len(near) == 1 and is_fed != is_feeding:
        return (x + (LANE_HEIGHT if is_fed else -LANE_HEIGHT), y)
    is_level = all(spot[1] == near[0][1] for spot in near)
    return (x, y - LANE_HEIGHT) if is_level and is_fed and is_feeding else (x, y)


class _Floor:
    """A grid that finds a free spot near a wish, however crowded it gets."""

    def __init__(self, taken: Iterable[Point]) -> None:
        spots = list(taken)
        self._left = min([MARGIN // 2, *(x for x, _ in spots)])
        self._top = min([MARGIN // 2, *(y for _, y in spots)])
        self._by_row: dict[int, list[float]] = {}
        for x, y in spots:
            self._note(x, y)
        self._skips: dict[int, dict[int, int]] = {}

    def take(self, wish: Point, rows_away: int = 5) -> Point:
        column = math.ceil(max(wish[0] - GRID / 2, self._left) / GRID)
        middle = math.ceil(max(wish[1] - GRID / 2, self._top) / GRID)
        best = (math.inf, column, middle)
        for away in sorted(range(-rows_away, rows_away + 1), key=abs):
            if (middle + away) * GRID >= self._top and abs(away) < best[0]:
                free = self._next_free(middle + away, column)
                best = min(best, (math.hypot(free - column, away), free, middle + away))
        x, y = best[1] * GRID, best[2] * GRID
        self._note(x, y)
        return (x, y)

    def _note(self, x: float, y: float) -> None:
        for row in _lines_within(y, CLEAR_DOWN):
            self._by_row.setdefault(row, []).append(x)

    def _next_free(self, row: int, column: int) -> int:
        skips = self._skips.setdefault(row, {})
        for x in self._by_row.pop(row, ()):
            blocked = _lines_within(x, CLEAR_ACROSS)
            for line in blocked:
                skips.setdefault(line, blocked.stop)
        passed = []
        while column in skips:
            passed.append(column)
            column = skips[column]
        skips.update(dict.fromkeys(passed, column))
        return column


def _lines_within(centre: float, reach: int) -> range:
    return range(math.floor((centre - reach) / GRID) + 1, math.ceil((centre + reach) / GRID))
