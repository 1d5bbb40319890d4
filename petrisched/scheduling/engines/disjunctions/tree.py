"""Branch and bound on the order of pairs of uses, with the longest paths between all variables.

A part that blocks a machine makes the path from the start of its use to the end longer, and so
adds to that machine's load. The pair to branch on has little room, and its uses have often been
part of a failure (Grimes and Hebrard, 2015).
"""

from typing import NamedTuple

from petrisched.runtime.arrays import Ints, raise_to
from petrisched.runtime.kernels import Array, Record, inlined, kernel, record_type, routine

FAR = 2**28
"""No time reaches this. A distance below `-FAR` stands for no path."""
PAUSED, SOLVED, TOO_DEEP = range(3)
LEVEL = record_type("open earlier later")
"""How many pairs are open, and the order that the level below tries."""
STATE = record_type("level nodes limit")
"""The limit on the cost is refuted once the level is negative."""


class Tree(NamedTuple):
    uses: Array
    """`start`, `end` and `extra`, clique by clique."""
    cliques_from: Ints
    by_head: Ints
    """The uses of each clique, the latest first."""
    failures: Array
    """For each use."""
    pairs: Array
    """`first` and `second`. Those that are still open come first."""
    charges: Array
    """`variable`, `weight`, the `last` slot that is on time, and its least `cost`."""
    latest: Ints
    """For each variable, under the limit."""
    distances: Ints
    """A table for each level. Its first row has the earliest times."""
    levels: Array
    slots: int
    counts_late_parts: bool


@kernel
def begin(tree: Tree, arcs: Array) -> None:
    distance = tree.distances[0]
    for source in range(len(distance)):
        for target in range(len(distance)):
            distance[source, target] = 0 if source == target else -4 * FAR
    for arc in arcs:
        _add_arc(distance, arc.source, arc.target, arc.lag)


@kernel
def search(tree: Tree, states: Array, nodes: int) -> int:
    """Go on for some nodes. A solution is the first row of the current level."""
    state, levels = states[0], tree.levels
    for _ in range(nodes):
        state.nodes += 1
        level, distance = levels[state.level], tree.distances[state.level]
        if not _propagate(tree, distance, level, state.limit):
            state.level -= 1
            if state.level < 0:
                break
            level = levels[state.level]
            _order(tree, tree.distances[state.level], level.later, level.earlier)
            continue
        if not level.open:
            return SOLVED
        if state.level + 1 == len(levels):
            return TOO_DEEP
        _choose(tree, distance, level)
        state.level += 1
        below = tree.distances[state.level]
        for source in range(len(distance)):
            for target in range(len(distance)):
                below[source, target] = distance[source, target]
        levels[state.level].open = level.open
        _order(tree, below, level.earlier, level.later)
    return PAUSED


@routine
def _add_arc(distance: Ints, source: int, target: int, lag: int) -> None:
    for row in range(len(distance)):
        length = distance[row, source] + lag
        if length > distance[row, target] and length > -FAR:
            raise_to(distance[row], distance[target], length)


@inlined
def _order(tree: Tree, distance: Ints, earlier: int, later: int) -> None:
    _add_arc(distance, tree.uses[earlier].end, tree.uses[later].start, tree.uses[earlier].extra)


@inlined
def _room(tree: Tree, distance: Ints, earlier: int, later: int) -> int:
    """The slack of this order. It is negative if the order closes a cycle, or costs too much."""
    first, start = tree.uses[earlier], tree.uses[later].start
    if distance[start, first.end] + first.extra > 0:
        return -1
    return int(tree.latest[start] - distance[0, first.end] - first.extra)


@routine
def _propagate(tree: Tree, distance: Ints, level: Record, limit: int) -> bool:
    """Close the pairs that have one order left. False if one has none, or a load is too high."""
    has_changed, pairs = True, tree.pairs
    while has_changed:
        if not _set_latest(tree, distance, limit):
            return False
        has_changed = False
        for index in range(level.open - 1, -1, -1):
            first, second = pairs[index].first, pairs[index].second
            if _room(tree, distance, first, second) < 0:
                first, second = second, first
            elif _room(tree, distance, second, first) >= 0:
                continue
            if _room(tree, distance, first, second) < 0:
                tree.failures[first] += 1
                tree.failures[second] += 1
                return False
            use = tree.uses[first]
            if distance[use.end, tree.uses[second].start] < use.extra:
                _order(tree, distance, first, second)
                has_changed = True
            level.open -= 1
            last = pairs[level.open]
            pairs[index].first, pairs[index].second = last.first, last.second
            last.first, last.second = first, second
    return _loads_fit(tree, distance)


@inlined
def _set_latest(tree: Tree, distance: Ints, limit: int) -> bool:
    """Each part may be as late as the least costs of the others allow."""
    spare = limit
    for charge in tree.charges:
        late = max(distance[0, charge.variable] - charge.last + tree.slots - 1, 0) // tree.slots
        charge.cost = charge.weight * (min(late, 1) if tree.counts_late_parts else late)
        spare -= charge.cost
    for variable in range(len(distance)):
        tree.latest[variable] = min(-distance[variable, 0], FAR)
    for charge in tree.charges:
        late = min((spare + charge.cost) // charge.weight, FAR)
        if not (tree.counts_late_parts and late):
            last = charge.last + late * tree.slots
            for other in range(len(distance)):
                length = distance[other, charge.variable]
                if length > -FAR:
                    tree.latest[other] = max(min(tree.latest[other], last - length), -1)
    return bool(spare >= 0)


@inlined
def _loads_fit(tree: Tree, distance: Ints) -> bool:
    """The uses that lie between any two times must fit there, each with the time that it blocks."""
    uses, order = tree.uses, tree.by_head
    for clique in range(len(tree.cliques_from) - 1):
        low, high = tree.cliques_from[clique], tree.cliques_from[clique + 1]
        for position in range(low + 1, high):
            use, head = order[position], distance[0, uses[order[position]].start]
            while position > low and distance[0, uses[order[position - 1]].start] < head:
                order[position] = order[position - 1]
                position -= 1
            order[position] = use
        for last in range(low, high):
            load, until = 0, tree.latest[uses[last].end] + uses[last].extra
            for position in range(low, high):
                use = uses[order[position]]
                if tree.latest[use.end] + use.extra <= until:
                    load += distance[use.start, use.end] + use.extra
                    if distance[0, use.start] + load > until:
                        tree.failures[last] += 1
                        tree.failures[order[position]] += 1
                        return False
    return True


@inlined
def _choose(tree: Tree, distance: Ints, level: Record) -> None:
    least = 4.0 * FAR
    for pair in tree.pairs[: level.open]:
        ahead = _room(tree, distance, pair.first, pair.second)
        behind = _room(tree, distance, pair.second, pair.first)
        score = (ahead + behind + 1) / (tree.failures[pair.first] + tree.failures[pair.second])
        if score < least:
            least, level.earlier, level.later = score, pair.first, pair.second
            if behind > ahead:
                level.earlier, level.later = pair.second, pair.first
