"""The precedence graph of a solution: its earliest times, its cost, and its longest paths.

Times are in slots. A tick has more than twice as many as there are events, and what follows "at
once" follows one slot later. So a circular wait is a cycle of positive length.
"""

from typing import NamedTuple

import numpy as np

from petrisched.runtime.arrays import Ints, raise_to
from petrisched.runtime.kernels import Array, inlined, kernel, routine

NONE = -1
FAR = 2**29
"""No time reaches this, so sums of two fit in 32 bits."""
ILLEGAL = 1e30
_MOST_PASSES = 200


class Model(NamedTuple):
    """What no move changes. A field `x_from` has, for each owner, where its entries begin."""

    shift: int
    """A tick has 2 to the power of this many slots."""
    lags: Ints
    """A row for each form of each step: its length, and then the lag of each output."""
    steps: Array
    """`row`, `first_piece`, `after_piece`, `settled` and `period`."""
    pieces: Array
    """`first`, `after` and `row`: when a step may start, and in which form."""
    options_from: Ints
    option_step: Ints
    uses_from: Ints
    """By option."""
    uses: Array
    """`start`, `end`, `column`, `resource`, `amount`, `taken` and `given`. After the real
    uses, each unit has one that ends at the origin."""
    units_from: Ints
    ends_from: Ints
    ends: Ints
    """The uses that each event ends."""
    links_from: Ints
    links: Array
    """`target`, `column` and `wait`."""
    link_counts: Ints
    """How many links lead to each event."""
    setup: Ints
    """The slots between two uses are at the first one's `given` plus the second one's `taken`."""
    changes: Array
    """Likewise the first changeover's `step`, and the `given` that it leads to. Empty unless
    windows get in their way."""
    endings: Array
    """`event`, `column`, `weight`, `due` and `deadline`."""
    chains_from: Ints
    chains: Ints
    """The events of each path that a part takes."""
    chain_of: Ints
    position: Ints
    """Of each event in `chains`."""
    widest: int
    """The most decisions that one event needs."""
    has_waits: bool
    is_sum: bool
    counts_late_parts: bool
    penalty: float
    """The cost of a tick past a deadline."""


class Solution(NamedTuple):
    option: Ints
    before: Ints
    """For each use, the one before it on its unit. `NONE` while it has no unit."""
    after: Ints
    sequence: Ints
    """The order of the chains, or of the events, for a repair that keeps one."""


class Paths(NamedTuple):
    head: Ints
    """Each event's earliest time."""
    tail: Ints
    """The longest path from each event to the end."""
    row: Ints
    """The row of `lags` that each event has at its head."""
    order: Ints
    waiting: Ints
    distance: Ints
    """The longest path between each two events, or about `-2 * FAR`."""


@inlined
def start_of(model: Model, step: int, time: int) -> tuple[int, int]:
    """The first time from this one on that the windows allow, and the step's row then."""
    entry = model.steps[step]
    low, high = entry.first_piece, entry.after_piece
    if low == high:
        return time, entry.row
    tick, rounds = time >> model.shift, 0
    if entry.period and tick > entry.settled:
        rounds = (tick - entry.settled) // entry.period * entry.period
    if tick - rounds >= model.pieces[high - 1].after:
        if not entry.period or model.pieces[high - 1].after <= entry.settled:
            return FAR, entry.row
        rounds += entry.period
        tick = entry.settled + rounds
    while low < high:
        middle = (low + high) // 2
        if model.pieces[middle].after <= tick - rounds:
            low = middle + 1
        else:
            high = middle
    tick = max(tick, model.pieces[low].first + rounds)
    if tick > time >> model.shift:
        time = (2 * min(tick, FAR >> model.shift) + 1) << (model.shift - 1)
    return time, model.pieces[low].row


@inlined
def gap(model: Model, paths: Paths, use: int, later: int) -> int:
    """The least slots from the end of one use to the start of the next on its unit."""
    first = model.uses[use]
    setup = model.setup[first.given + model.uses[later].taken]
    return int(model.lags[paths.row[first.end] + first.column] + setup)


@routine
def _changed_over(model: Model, time: int, given: int, taken: int) -> int:
    while model.changes[given + taken].step != NONE and time < FAR:
        change = model.changes[given + taken]
        time, row = start_of(model, change.step, time)
        time, given = time + (model.lags[row + 1] & -2), change.given
    return time


@inlined
def _push(model: Model, solution: Solution, paths: Paths, event: int, count: int) -> int:
    """Pass an event's time on. Successors that wait for nothing more join the order."""
    step = model.option_step[solution.option[event]]
    time, row = start_of(model, step, min(paths.head[event], FAR))
    paths.head[event], paths.row[event] = time, row
    for index in range(model.links_from[event], model.links_from[event + 1]):
        link = model.links[index]
        count = _reach(paths, link.target, time + model.lags[row + link.column], count)
    for index in range(model.ends_from[event], model.ends_from[event + 1]):
        use, later = model.uses[model.ends[index]], solution.after[model.ends[index]]
        if later != NONE:
            free, taken = time + model.lags[row + use.column], model.uses[later].taken
            if len(model.changes):
                free = _changed_over(model, free, use.given, taken)
            else:
                free += model.setup[use.given + taken]
            count = _reach(paths, model.uses[later].start, free, count)
    return count


@inlined
def _reach(paths: Paths, event: int, time: int, count: int) -> int:
    paths.head[event] = max(paths.head[event], min(time, FAR))
    paths.waiting[event] -= 1
    if paths.waiting[event] == 0:
        paths.order[count] = event
        return count + 1
    return count


@routine
def set_heads(model: Model, solution: Solution, paths: Paths) -> bool:
    """False if there is a circular wait, or no times keep the maximum waits."""
    events, start = len(paths.head), 1 << (model.shift - 1)
    for event in range(events):
        paths.head[event], paths.waiting[event] = start, model.link_counts[event]
    for use in range(model.units_from[0]):
        paths.waiting[model.uses[use].start] += solution.before[use] != NONE
    count = 0
    for event in range(events):
        if paths.waiting[event] == 0:
            paths.order[count] = event
            count += 1
    for _ in range(_MOST_PASSES):
        for position in range(events):
            if position >= count:
                return False
            count = _push(model, solution, paths, paths.order[position], count)
            if paths.head[paths.order[position]] >= FAR:
                return False
        if not (model.has_waits and _put_off(model, paths)):
            return bool(paths.head[0] == start)
    return False


@inlined
def _put_off(model: Model, paths: Paths) -> bool:
    """Delay each event whose tokens would wait too long, and tell whether there was one."""
    has_moved = False
    for position in range(len(paths.order) - 1, -1, -1):
        event = paths.order[position]
        for index in range(model.links_from[event], model.links_from[event + 1]):
            link = model.links[index]
            time = paths.head[link.target] - model.lags[paths.row[event] + link.column] - link.wait
            if time > paths.head[event]:
                paths.head[event], has_moved = time, True
    return has_moved


@inlined
def charges(model: Model, head: Ints, row: Ints) -> float:
    """The cost of the late parts. It never falls as a head rises."""
    total = 0.0
    for ending in model.endings:
        ready = (head[ending.event] + model.lags[row[ending.event] + ending.column]) >> model.shift
        late = max(ready - ending.due, 0)
        if model.counts_late_parts and late:  # the fraction leads towards parts that are on time
            total += ending.weight + late / (late + ready / 4) / (len(model.endings) + 1)
        else:
            total += float(ending.weight) * late
        total += model.penalty * max(ready - ending.deadline, 0)
    return total


@inlined
def cost_of(model: Model, paths: Paths) -> float:
    end = 0
    for event in range(0 if model.is_sum else len(paths.head)):
        end = max(end, paths.head[event] + model.lags[paths.row[event]])
    return charges(model, paths.head, paths.row) + (end >> model.shift)


@routine
def set_tails(model: Model, solution: Solution, paths: Paths, with_distances: bool) -> None:
    """Windows aside, after `set_heads`."""
    for event in range(len(paths.tail)):
        paths.tail[event] = model.lags[paths.row[event]]
    for turn in range(_MOST_PASSES):
        for position in range(len(paths.order) - 1, 0, -1):
            event = paths.order[position]
            if with_distances and not turn:
                for other in range(len(paths.tail)):
                    paths.distance[event, other] = -2 * FAR
                paths.distance[event, event] = 0
            for index in range(model.links_from[event], model.links_from[event + 1]):
                link = model.links[index]
                lag = model.lags[paths.row[event] + link.column]
                _extend(paths, event, lag, link.target, with_distances)
            for index in range(model.ends_from[event], model.ends_from[event + 1]):
                use, later = model.ends[index], solution.after[model.ends[index]]
                if later != NONE:
                    lag = gap(model, paths, use, later)
                    _extend(paths, event, lag, model.uses[later].start, with_distances)
        if not (model.has_waits and _extend_backwards(model, paths, with_distances)):
            return


@inlined
def _extend(paths: Paths, event: int, lag: int, target: int, with_distances: bool) -> None:
    paths.tail[event] = max(paths.tail[event], lag + paths.tail[target])
    if with_distances:
        raise_to(paths.distance[event], paths.distance[target], lag)


@inlined
def _extend_backwards(model: Model, paths: Paths, with_distances: bool) -> bool:
    """A maximum wait is an arc from the later event to the earlier one, of negative length."""
    has_grown = False
    for event in paths.order[1:]:
        for index in range(model.links_from[event], model.links_from[event + 1]):
            link = model.links[index]
            lag = -model.lags[paths.row[event] + link.column] - link.wait
            if link.wait < FAR and _gains(paths, link.target, lag, event, with_distances):
                _extend(paths, link.target, lag, event, with_distances)
                has_grown = True
    return has_grown


@inlined
def _gains(paths: Paths, event: int, lag: int, target: int, with_distances: bool) -> bool:
    gains = lag + paths.tail[target] > paths.tail[event]
    for other in range(len(paths.tail) if with_distances else 0):
        length = np.int32(paths.distance[target, other] + np.int32(lag))
        gains |= (length > paths.distance[event, other]) & (length > -FAR)
    return bool(gains)


@inlined
def link_in(solution: Solution, use: int, before: int) -> None:
    after = solution.after[before]
    solution.before[use], solution.after[use], solution.after[before] = before, after, use
    if after != NONE:
        solution.before[after] = use


@inlined
def unlink(solution: Solution, use: int) -> None:
    before, after = solution.before[use], solution.after[use]
    if before != NONE:
        solution.after[before] = after
        if after != NONE:
            solution.before[after] = before
        solution.before[use] = solution.after[use] = NONE


@inlined
def copy(source: Solution, target: Solution) -> None:
    for event in range(len(source.option)):
        target.option[event] = source.option[event]
    for use in range(len(source.before)):
        target.before[use], target.after[use] = source.before[use], source.after[use]
    for position in range(len(source.sequence)):
        target.sequence[position] = source.sequence[position]


@kernel
def evaluate(model: Model, solution: Solution, paths: Paths) -> float:
    return cost_of(model, paths) if set_heads(model, solution, paths) else ILLEGAL
