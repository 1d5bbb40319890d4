"""The compiled loops of the untimed state space.

A marking is packed into a few words, with as many bits for each place as it has needed so far.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import njit

from petrisched.verification import components

Array: TypeAlias = np.ndarray[Any, Any]

SIZE, EXPANDED = 0, 1
"""The cells of `Store.counts`."""
PAUSED, FULL = -1, -2
"""Why `expand` stopped, unless it returns a place that needs more bits."""

_GOLDEN = -0x61C8864680B583EB


class Rows(NamedTuple):
    """The rows of transition t are `cells[starts[t] : starts[t + 1]]`."""

    starts: Array
    cells: Array


class Game(NamedTuple):
    guards: Rows
    """Place, least and most tokens."""
    changes: Rows
    """Place, gain, and whether the place is emptied first."""
    winners: Rows


class Layout(NamedTuple):
    word: Array
    shift: Array
    mask: Array


class Store(NamedTuple):
    words: Array
    parents: Array
    offsets: Array
    targets: Array
    labels: Array
    table: Array
    """Open addressing: the number of a state plus one, or zero."""
    counts: Array
    bounds: Array
    """The most tokens in each place and, in the last cell, in a marking."""


def _compiled(function: Any) -> Any:
    return njit(cache=True, nogil=True)(function)


def _inlined(function: Any) -> Any:
    return njit(inline="always")(function)


number_components = _compiled(components.number_components)
find_terminal = _compiled(components.find_terminal)


@_inlined
def _slot(words: Array, table: Array, state: int) -> int:
    """The cell of the table that holds a state equal to this one, or else the one for it."""
    code = 0
    for index in range(words.shape[1]):
        code = (code ^ words[state, index]) * _GOLDEN
        code ^= code >> 32
    slot = ((code * _GOLDEN) >> 24) & (len(table) - 1)
    while table[slot]:
        other, index = table[slot] - 1, 0
        while index < words.shape[1] and words[other, index] == words[state, index]:
            index += 1
        if index == words.shape[1]:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


@_compiled
def fill_table(words: Array, size: int, table: Array) -> None:
    for state in range(size):
        table[_slot(words, table, state)] = state + 1


@_compiled
def repack(words: Array, size: int, old: Layout, new: Layout, packed: Array) -> None:
    for state in range(size):
        for place in range(len(old.word)):
            tokens = (words[state, old.word[place]] >> old.shift[place]) & old.mask[place]
            packed[state, new.word[place]] |= tokens << new.shift[place]


@_compiled
def _unpack(words: Array, state: int, layout: Layout, marking: Array, bounds: Array) -> None:
    total = 0
    for place in range(len(marking)):
        tokens = (words[state, layout.word[place]] >> layout.shift[place]) & layout.mask[place]
        marking[place], bounds[place] = tokens, max(bounds[place], tokens)
        total += tokens
    bounds[-1] = max(bounds[-1], total)


@_compiled
def _find_firable(game: Game, marking: Array, enabled: Array, firable: Array) -> int:
    starts, guards = game.guards
    for transition in range(len(enabled)):
        row, end = starts[transition], starts[transition + 1]
        while row < end and guards[row, 1] <= marking[guards[row, 0]] <= guards[row, 2]:
            row += 1
        enabled[transition] = row == end
    starts, winners = game.winners
    count = 0
    for transition in range(len(enabled)):
        row, end = starts[transition], starts[transition + 1]
        while row < end and not enabled[winners[row, 0]]:
            row += 1
        firable[count] = transition
        count += enabled[transition] and row == end
    return count


@_compiled
def expand(game: Game, layout: Layout, store: Store, count: int, max_states: int) -> int:
    """Expand up to `count` states. One that cannot be finished is done again by the next call."""
    words, parents, offsets, targets, labels, table, counts, bounds = store
    (starts, changes), (word, shift, mask) = game.changes, layout
    marking = np.empty(len(word), np.int64)
    enabled, firable = np.empty(len(starts) - 1, np.bool_), np.empty(len(starts), np.int64)
    for state in range(counts[EXPANDED], counts[EXPANDED] + count):
        if state == counts[SIZE] or counts[SIZE] > max_states:
            break
        _unpack(words, state, layout, marking, bounds)
        degree, edge = _find_firable(game, marking, enabled, firable), offsets[state]
        if counts[SIZE] + degree >= len(words) or edge + degree > len(targets):
            return FULL
        for choice in range(degree):
            transition, fresh = firable[choice], counts[SIZE]
            for index in range(words.shape[1]):
                words[fresh, index] = words[state, index]
            for row in range(starts[transition], starts[transition + 1]):
                place = changes[row, 0]
                gain = changes[row, 1] - changes[row, 2] * marking[place]
                if marking[place] + gain > mask[place]:
                    return int(place)
                words[fresh, word[place]] += gain << shift[place]
            slot = _slot(words, table, fresh)
            if table[slot] == 0:
                table[slot], parents[fresh], counts[SIZE] = fresh + 1, state, fresh + 1
            targets[edge + choice], labels[edge + choice] = table[slot] - 1, transition
        offsets[state + 1], counts[EXPANDED] = edge + degree, state + 1
    return PAUSED
