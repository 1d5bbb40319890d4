"""A quick guess at whether the parts inside the plant can still leave it.

It is a short depth-first search without time. It only ranks states, so it may err either way.
"""

from typing import NamedTuple

from petrisched.scheduling.engines.search.compiled import Array, Record, inlined, record_type
from petrisched.scheduling.engines.search.states import Store, has_tokens
from petrisched.scheduling.engines.search.tables import Tables

FRAME = record_type("step code inside tried")
_MOST_RETREATS = 100
_DOOMED, _SAFE, _UNKNOWN = range(3)


class Escape(NamedTuple):
    verdicts: Array
    """A cache by the hash of a marking: the hash, with the verdict in its lowest bit."""
    path: Array


@inlined
def can_escape(tables: Tables, store: Store, escape: Escape, sums: Record, first: int) -> bool:
    """Whether the surveyed marking seems safe after the step `first`."""
    code, inside, number = sums.code, sums.inside, first
    depth, retreats, verdict = 0, 0, _UNKNOWN
    while verdict == _UNKNOWN:
        if number < 0:
            depth, retreats = depth - 1, retreats + 1
            _move(tables, store, escape.path[depth].step, -1)
        else:
            code, inside = code + tables.steps[number].code, inside + tables.steps[number].enters
            known = _recall(escape, code) if inside and depth < len(escape.path) else _SAFE
            if known == _SAFE:
                verdict = _SAFE
                break
            if known == _UNKNOWN:
                # Doomed until shown otherwise, which also keeps the search out of loops.
                _remember(escape, code, _DOOMED)
                frame = escape.path[depth]
                frame.step, frame.code, frame.inside, frame.tried = number, code, inside, 0
                _move(tables, store, number, 1)
                depth += 1
        if depth == 0 or retreats > _MOST_RETREATS:
            verdict = _DOOMED
        else:
            frame = escape.path[depth - 1]
            code, inside, number = frame.code, frame.inside, _next_move(tables, store, frame)
    for level in range(depth):
        frame = escape.path[level]
        _move(tables, store, frame.step, -1)
        _remember(escape, frame.code, _SAFE if verdict == _SAFE else _UNKNOWN)
    return verdict == _SAFE


@inlined
def _next_move(tables: Tables, store: Store, frame: Record) -> int:
    while frame.tried < len(tables.escapes):
        number: int = tables.escapes[frame.tried]
        frame.tried += 1
        if has_tokens(tables, store, tables.steps[number]):
            return number
    return -1


@inlined
def _move(tables: Tables, store: Store, number: int, direction: int) -> None:
    for arc in range(tables.steps[number].changes, tables.steps[number].outputs):
        store.cells[tables.arcs[arc].place].tokens += direction * tables.arcs[arc].weight


@inlined
def _recall(escape: Escape, code: int) -> int:
    entry: int = escape.verdicts[(code >> 32) & (len(escape.verdicts) - 1)]
    return entry & 1 if entry >> 1 == code >> 1 else _UNKNOWN


@inlined
def _remember(escape: Escape, code: int, verdict: int) -> None:
    entry = 0 if verdict == _UNKNOWN else code & ~1 | verdict
    escape.verdicts[(code >> 32) & (len(escape.verdicts) - 1)] = entry
