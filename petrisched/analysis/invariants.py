"""The incidence matrix and its minimal semiflows."""

import heapq
import math
from collections import defaultdict
from itertools import count, product
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from petrisched.errors import UnsupportedError, listed
from petrisched.net import Net
from petrisched.structure.wiring import wiring_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Vector: TypeAlias = dict[str, int]
"""The entries that are not zero, by id."""

MOST_CELLS = 250_000_000
PAIRS_PER_ROW = 100


def incidence_matrix(net: Net) -> "NDArray[np.int64]":
    """What each transition adds to each place, in the order of `net.places` and `net.transitions`.

    Test and inhibitor arcs move no tokens. Reset arcs are refused.
    """
    import numpy as np

    if resets := [net[arc.target].name for arc in net.arcs if arc.kind == "reset"]:
        raise UnsupportedError(f"the effect of {listed(resets)} depends on the marking: reset arcs")
    shape = (len(net.places), len(net.transitions))
    if math.prod(shape) > MOST_CELLS:
        raise UnsupportedError(
            f"a matrix of {shape[0]} by {shape[1]} is too large: use the arcs, or to_networkx"
        )
    column = {transition: number for number, transition in enumerate(net.transitions)}
    matrix = np.zeros(shape, dtype=np.int64)
    for row, effects in enumerate(_balances(net, list(net.places)).values()):
        for transition, amount in effects.items():
            matrix[row, column[transition]] = amount
    return matrix


def p_invariants(net: Net, *, limit: int = 10_000) -> list[Vector]:
    """The minimal weightings of places whose sum of tokens no firing changes.

    There can be exponentially many: beyond `limit` candidates, the net is refused.

    >>> net = Net()
    >>> _ = net.add_place("idle", tokens=1), net.add_place("busy"), net.add_transition("start")
    >>> net.add_path("idle", "start", "busy")
    >>> p_invariants(net)
    [{'idle': 1, 'busy': 1}]
    """
    emptied = {arc.source for arc in net.arcs if arc.kind == "reset"}
    return _semiflows(_balances(net, [p for p in net.places if p not in emptied]), limit)


def t_invariants(net: Net, *, limit: int = 10_000) -> list[Vector]:
    """The minimal counts of firings that lead from any marking back to it, if they can fire.

    There can be exponentially many: beyond `limit` candidates, the net is refused.
    """
    resetting = {arc.target for arc in net.arcs if arc.kind == "reset"}
    return _semiflows(_balances(net, [t for t in net.transitions if t not in resetting]), limit)


def _balances(net: Net, nodes: list[str]) -> dict[str, Vector]:
    """For each node, the weight in less the weight out, by neighbour."""
    before, after = wiring_of(net)
    return {node: _mix(1, before[node], -1, after[node]) for node in nodes}


class _Row(NamedTuple):
    weights: Vector
    rest: Vector
    """What the weighted sum of the rows still leaves in each column."""


class _Table:
    """The rows of Farkas's algorithm, indexed by column and by weight."""

    def __init__(self) -> None:
        self.rows: dict[int, _Row] = {}
        self.signed: dict[tuple[str, bool], set[int]] = defaultdict(set)
        self.touched: set[str] = set()
        """The columns whose rows have changed."""
        self._weighing: dict[str, set[int]] = defaultdict(set)
        self._keys = count()

    def add(self, row: _Row) -> None:
        self.put(next(self._keys), row, row)

    def put(self, key: int, row: _Row, added: _Row) -> None:
        """Store a row that differs from the key's last one only by `added`."""
        self.rows[key] = row
        self._unsign(key, added)
        for node in added.weights:
            self._weighing[node].add(key)
        for column in added.rest.keys() & row.rest.keys():
            self.signed[column, row.rest[column] > 0].add(key)

    def remove(self, key: int) -> None:
        row = self.rows.pop(key)
        self._unsign(key, row)
        for node in row.weights:
            self._weighing[node].remove(key)

    def _unsign(self, key: int, row: _Row) -> None:
        self.touched.update(row.rest)
        for column in row.rest:
            self.signed[column, True].discard(key)
            self.signed[column, False].discard(key)

    def length(self, key: int) -> int:
        return len(self.rows[key].weights) + len(self.rows[key].rest)

    def growth(self, column: str) -> int:
        """How many rows eliminating the column may add."""
        above, below = len(self.signed[column, True]), len(self.signed[column, False])
        return above * below - above - below

    def are_adjacent(self, short: int, long: int) -> bool:
        """Whether their sum is minimal: no third row lies within their joint support.

        No row lies within another, so that third row has a node that only `short` has.
        """
        few, many = self.rows[short].weights, self.rows[long].weights
        thirds = {key for node in few if node not in many for key in self._weighing[node]}
        return not any(
            all(node in few or node in many for node in self.rows[key].weights)
            for key in thirds - {short}
        )


def _semiflows(matrix: dict[str, Vector], limit: int) -> list[Vector]:
    """Eliminate one column after another, always the one that adds the fewest rows."""
    table = _Table()
    for node, entries in matrix.items():
        table.add(_Row({node: 1}, entries))
    columns = {column for entries in matrix.values() for column in entries}
    queue = sorted((table.growth(column), 0, column) for column in columns)
    while queue:
        growth, _, column = heapq.heappop(queue)
        if column not in columns or growth != table.growth(column):
            continue
        columns.remove(column)
        above, below = table.signed[column, True], table.signed[column, False]
        if len(above) * len(below) > PAIRS_PER_ROW * limit:
            raise _too_many(limit)
        spent, sums = above | below, []
        for pair in product(above, below):
            short, long = sorted(pair, key=table.length)
            if table.are_adjacent(short, long):
                added = table.rows[short]
                sums.append((long, _cancelled(table.rows[long], added, column), added))
                if len(table.rows) - len(spent) + len(sums) > len(matrix) + limit:
                    raise _too_many(limit)
        table.touched.clear()
        for key, row, added in sums:
            # A sum takes over its longer row's key, so a machine's row is not indexed anew.
            if key in spent:
                spent.remove(key)
                table.put(key, row, added)
            else:
                table.add(row)
        for key in spent:
            table.remove(key)
        # Among equals, short rows go first: a long chain then merges pairwise.
        size = max((len(row.weights) for _, row, _ in sums), default=0)
        for other in table.touched & columns:
            heapq.heappush(queue, (table.growth(other), size, other))
    if len(table.rows) > limit:
        raise _too_many(limit)
    rank = {node: number for number, node in enumerate(matrix)}
    flows = [
        {node: row.weights[node] for node in sorted(row.weights, key=rank.__getitem__)}
        for row in table.rows.values()
    ]
    return sorted(flows, key=lambda flow: [rank[node] for node in flow])


def _cancelled(long: _Row, short: _Row, column: str) -> _Row:
    first, second = abs(short.rest[column]), abs(long.rest[column])
    weights = _mix(first, long.weights, second, short.weights)
    rest = _mix(first, long.rest, second, short.rest)
    if (divisor := math.gcd(*weights.values())) == 1:
        return _Row(weights, rest)
    return _Row(*({key: n // divisor for key, n in part.items()} for part in (weights, rest)))


def _mix(first_factor: int, first: Vector, second_factor: int, second: Vector) -> Vector:
    total = first.copy() if first_factor == 1 else {k: first_factor * n for k, n in first.items()}
    for key, amount in second.items():
        total[key] = total.get(key, 0) + second_factor * amount
        if not total[key]:
            del total[key]
    return total


def _too_many(limit: int) -> UnsupportedError:
    return UnsupportedError(
        f"listing the minimal invariants takes more than {limit} candidates: raise the limit"
    )
