"""The layout of a controlled net, which reads from left to right like a Gantt chart.

Each part keeps to one row, which the next part takes over once it is free. A node lies to the right
of all that it waits for. The supervisor's places lie between the rows, its clocks below them, and
the resources on top.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain, pairwise
from statistics import fmean

from petrisched.elements import Point
from petrisched.layout.parts import is_controlled, parts_of, pools_of
from petrisched.layout.rows import Links, fewest_lanes, links_of
from petrisched.net import Net

MARGIN, ROW_HEIGHT, FIRST_LANE, LANE_HEIGHT = 60, 115, 70, 50
ASIDE = 25
"""How far an arc between two rows leans to the right, at least."""
WIDEST_FAN = 3
LONGEST_TIE = 3
"""A longer path of the supervisor is a clock, and gets a row."""
LONGEST_SLANT = 150
"""An arc that goes further to the right runs between the rows, and not across them."""

_Path = list[str]


def lay_out_controlled(
    net: Net, links: Links, widths: Mapping[str, int]
) -> tuple[dict[str, Point], dict[tuple[str, str], Point]]:
    """The position of each node, and the bend of each arc that has one."""
    layout = _Layout(net, links, widths)
    spots = layout.spots()
    corners = ((source, first) for first, source in layout.far_sources.items())
    return spots, {(a, b): (spots[a][0] + ASIDE, spots[b][1]) for a, b in corners}


def pools_above_rows(net: Net) -> list[str]:
    """The resources and other shared places, if the net is laid out in this way."""
    if not is_controlled(net):
        return []
    pools = pools_of(net, links_of(net))
    heights = {node.id: (node.position or (0, 0))[1] for node in net}
    lowest = max((heights.pop(pool) for pool in pools), default=0)
    return pools if all(height > lowest for height in heights.values()) else []


def _strung(
    paths: list[_Path], ties: list[_Path], links: Links, after: Mapping[str, list[str]]
) -> tuple[list[_Path], list[_Path]]:
    """String single steps, such as those of a machine's loop, together along their ties."""
    steps = [path for path in paths if len(path) <= LONGEST_TIE]
    starting, ending = {path[0]: path for path in steps}, {path[-1] for path in steps}
    onward: dict[str, tuple[_Path, _Path]] = {}
    loose = []
    for tie in ties:
        source, target = (next(iter(near), "") for near in (links.before[tie[0]], after[tie[-1]]))
        if source in ending and tie[0] in after[source] and target in starting:
            ending.remove(source)
            onward[source] = tie, starting.pop(target)
        else:
            loose.append(tie)
    strings = [list(path) for path in paths if len(path) > LONGEST_TIE or path[0] in starting]
    for string in strings:
        while string[-1] in onward:
            string += chain(*onward[string[-1]])
    return strings, loose


class _Layout:
    def __init__(self, net: Net, links: Links, widths: Mapping[str, int]) -> None:
        self.links, self.widths = links, widths
        self.parts = parts = parts_of(net, links)
        self.clocks: list[_Path] = []
        self.ties: list[_Path] = []
        """The supervisor's short paths, each from one row to another."""
        for path in parts.controls:
            if len(path) > LONGEST_TIE and path[-1] in net.places:
                self.ties.append([path.pop()])
            (self.clocks if len(path) > LONGEST_TIE else self.ties).append(path)
        self.paths, self.ties = _strung(parts.paths, self.ties, links, parts.after)
        self.next_on_path = dict(chain(*map(pairwise, chain(self.paths, parts.controls))))
        self.leans: dict[str, int] = {}
        """The ties into one node fan out, so that no arc runs through another tie."""
        fans: Counter[str] = Counter()
        for tie in self.ties:
            for target in links.after[tie[-1]][:1]:
                self.leans[tie[-1]] = ASIDE * (1 + 2 * min(fans[target], WIDEST_FAN))
                fans[target] += 1
        self.x = x = self._columns()
        self.far_sources: dict[str, str] = {}
        """By the first node of a tie."""
        for first in (tie[0] for tie in self.ties):
            for source in links.before[first]:
                if source in x and x[first] - x[source] > LONGEST_SLANT:
                    self.far_sources.setdefault(first, source)

    def spots(self) -> dict[str, Point]:
        row_of = self._rows()
        gaps = self._gaps(row_of)
        heights: dict[str, int] = {}
        rows, y = [], MARGIN
        for row in range(max(row_of.values(), default=-1) + 2):
            ties, lanes = gaps[row], 0
            for number, lane in fewest_lanes([self._reach(tie) for tie in ties]):
                lanes = max(lanes, lane + 1)
                heights.update(dict.fromkeys(ties[number], y + FIRST_LANE + lane * LANE_HEIGHT))
            y += ROW_HEIGHT + lanes * LANE_HEIGHT
            rows.append(y)
        heights.update((node, rows[row]) for node, row in row_of.items())
        spots: dict[str, Point] = {node: (self.x[node], y) for node, y in heights.items()}
        return spots | self._pools()

    def _reach(self, tie: _Path) -> tuple[int, int]:
        """What a tie takes of its lane, with the arc that leads to it."""
        (left, right), source = self._span(tie), self.far_sources.get(tie[0])
        return self.x[source] if source else left, right

    def _step(self, node: str, following: str) -> int:
        if self.next_on_path.get(node) == following:
            return (self.widths[node] + self.widths[following]) // 2
        return self.leans.get(node, ASIDE)

    def _columns(self) -> dict[str, int]:
        """As far left as the arcs allow. Then what only leads up to a node moves close to it."""
        order, after = self.parts.order, self.parts.after
        x = {node: MARGIN // 2 + self.widths[node] // 2 for node in order}
        for node in order:
            for following in after[node]:
                if (least := x[node] + self._step(node, following)) > x[following]:
                    x[following] = least
        leading = set(chain(*self.ties))
        for path in chain(self.paths, self.clocks):
            for node in path:
                if sum(other in x for other in self.links.before[node]) > (node != path[0]):
                    break
                leading.add(node)
        for node in reversed(order):
            if node in leading and after[node]:
                x[node] = min(x[m] - self._step(node, m) for m in after[node])
        return x

    def _span(self, path: _Path) -> tuple[int, int]:
        first, last = path[0], path[-1]
        return self.x[first] - self.widths[first] // 2, self.x[last] + self.widths[last] // 2

    def _rows(self) -> dict[str, int]:
        on_path = set(chain(*self.paths))
        row_of: dict[str, int] = {}
        rows = 0
        for paths in (self.paths, self.clocks):
            spans = []
            for path in paths:
                # A branch keeps its row from its fork to its join, so that its arcs cross no node.
                near = chain(self.links.before[path[0]], self.links.after[path[-1]])
                ends = [*self._span(path), *(self.x[node] for node in near if node in on_path)]
                spans.append((min(ends), max(ends) + 2 * ASIDE))
            first = rows
            for number, lane in fewest_lanes(spans):
                row_of.update(dict.fromkeys(paths[number], first + lane))
                rows = max(rows, first + lane + 1)
        touching: dict[int, dict[int, None]] = {row: {} for row in range(rows)}
        for node in chain(*self.paths):
            for other in self.links.after[node]:
                if other in on_path:
                    touching[row_of[node]][row_of[other]] = None
        # The branches of a part go right below its first row.
        rank: dict[int, int] = {}
        for row in chain.from_iterable((row, *near) for row, near in touching.items()):
            rank.setdefault(row, len(rank))
        return {node: rank[row] for node, row in row_of.items()}

    def _gaps(self, row_of: dict[str, int]) -> dict[int, list[_Path]]:
        """The ties above each row. A tie lies next to its target, on the side of its source."""
        gaps = defaultdict(list)
        for tie in self.ties:
            sources = [row_of[node] for node in self.links.before[tie[0]] if node in row_of]
            targets = [row_of[node] for node in self.links.after[tie[-1]] if node in row_of]
            row = next(chain(targets, sources), 0)
            gaps[row + bool(sources and sources[0] >= row)].append(tie)
        return gaps

    def _pools(self) -> dict[str, Point]:
        """Each above the middle of its firings. One that only collects lies after the last."""
        wanted = {}
        for pool in self.parts.pools:
            near = [self.x[node] for node in self.links.around(pool)] or [0]
            wanted[pool] = round(fmean(near)) if self.links.after[pool] else max(near) + 2 * ASIDE
        spots: dict[str, Point] = {}
        edge = MARGIN // 2
        for pool in sorted(wanted, key=wanted.__getitem__):
            x = max(wanted[pool], edge + self.widths[pool] // 2)
            spots[pool], edge = (x, MARGIN), x + self.widths[pool] // 2
        return spots
