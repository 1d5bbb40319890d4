"""The moves for pools that are used in bulk: mix two lists of the events, and schedule the result.

Each event in turn gets the first time at which its units are free. The schedule is then pushed to
the right and back to the left, which closes gaps (Valls, Ballestín and Quintanilla, 2005).
"""

from typing import NamedTuple

from petrisched.runtime.arrays import Ints
from petrisched.runtime.kernels import Array, Record, inlined, kernel, routine
from petrisched.scheduling.engines.lns import chance, graph
from petrisched.scheduling.engines.lns.graph import FAR, ILLEGAL, Model, Paths, Solution

_CROSSING = 70
"""In percent of the moves. The others shift a few events."""
_RIVALS = 2
"""A mate is the best of one more member than this."""
_MOST_MOVED, _WIDEST = 4, 15


class Profile(NamedTuple):
    """From each of `times` to the next, the units that are free. Times are in ticks.

    Several pools share a word, each with a guard bit above its count that a shortage clears.
    """

    times: Ints
    free: Array
    """A row for each word."""
    capacity: Array
    guards: Array
    claims_from: Ints
    """By option."""
    claims: Array
    """`word`, `amounts` and `column`."""
    keys: Ints
    """What to sort each event by."""


class Population(NamedTuple):
    """A row for each member."""

    options: Ints
    sequences: Ints
    costs: Array


@kernel
def search(
    model: Model,
    solutions: chance.Solutions,
    paths: Paths,
    profile: Profile,
    population: Population,
    states: Array,
    moves: int,
) -> None:
    """Make some moves, each from a member that its result may replace, and keep the best."""
    (current, trial, _), state, costs = solutions, states[0], population.costs
    for _ in range(moves):
        member, mate = chance.below(state, len(costs)), chance.below(state, len(costs))
        for _ in range(_RIVALS):
            rival = chance.below(state, len(costs))
            mate = rival if costs[rival] < costs[mate] else mate
        options, sequence = population.options[member], population.sequences[member]
        own = Solution(options, current.before, current.after, sequence)
        state.cost = costs[member]
        chance.draw_threshold(state)
        graph.copy(own, trial)
        if state.cost >= ILLEGAL:
            for _ in range(8):
                _disturb(model, trial, profile, state, len(own.option), len(own.option))
        elif chance.happens(state, _CROSSING):
            _cross(trial, population, mate, profile.keys, state)
        else:
            _disturb(model, trial, profile, state, _MOST_MOVED, _WIDEST)
        cost = schedule(model, trial, paths, profile)
        if cost < ILLEGAL and not (len(model.endings) or len(model.pieces)):
            _push_right(model, trial, paths, profile)
            cost = schedule(model, trial, paths, profile)
        chance.judge(state, cost, (own, trial, solutions[2]))
        costs[member] = state.cost


@inlined
def _cross(
    solution: Solution, population: Population, mate: int, keys: Ints, state: Record
) -> None:
    """Give a stretch of the list the order and the options that it has in another member."""
    sequence = solution.sequence
    for position in range(len(sequence)):
        keys[population.sequences[mate, position]] = position
    one, other = chance.below(state, len(sequence) + 1), chance.below(state, len(sequence) + 1)
    stretch = sequence[min(one, other) : max(one, other)]
    _sort(stretch, keys)
    for event in stretch:
        solution.option[event] = population.options[mate, event]


@inlined
def _disturb(
    model: Model, solution: Solution, profile: Profile, state: Record, most: int, widest: int
) -> None:
    """Move a few events that are close in the list, and take along what must follow or precede."""
    sequence, keys = solution.sequence, profile.keys
    for position in range(len(sequence)):
        keys[sequence[position]] = 2 * position
    middle, reach = chance.below(state, len(sequence)), 2 + chance.below(state, widest)
    for _ in range(1 + chance.below(state, most)):
        position = middle + chance.below(state, 2 * reach + 1) - reach
        event = sequence[min(max(position, 0), len(sequence) - 1)]
        keys[event] = 2 * (middle + chance.below(state, 2 * reach + 1) - reach) + 1
        options = model.options_from[event + 1] - model.options_from[event]
        if options > 1 and chance.below(state, 3) == 0:
            solution.option[event] = model.options_from[event] + chance.below(state, options)
    is_pushing = chance.below(state, 2) == 0
    for position in range(len(sequence)):
        event = sequence[position if is_pushing else len(sequence) - 1 - position]
        for link in model.links[model.links_from[event] : model.links_from[event + 1]]:
            if is_pushing:
                keys[link.target] = max(keys[link.target], keys[event])
            else:
                keys[event] = min(keys[event], keys[link.target])
    _sort(sequence, keys)


@routine
def _sort(sequence: Ints, keys: Ints) -> None:
    """By insertion, which is stable, and quick on a list that is nearly in order."""
    for position in range(1, len(sequence)):
        event = sequence[position]
        while position and keys[sequence[position - 1]] > keys[event]:
            sequence[position] = sequence[position - 1]
            position -= 1
        sequence[position] = event


@kernel
def schedule(model: Model, solution: Solution, paths: Paths, profile: Profile) -> float:
    """Set the heads, sort the list by them, and return the cost."""
    ticks, count = profile.keys, _clear(profile)
    for event in range(len(ticks)):
        ticks[event] = 0
    for position in range(-1, len(solution.sequence)):
        event = solution.sequence[position] if position >= 0 else 0
        option = solution.option[event]
        tick, row, count = _place(model, profile, option, ticks[event], count)
        if tick >= FAR >> model.shift:
            return ILLEGAL
        ticks[event], paths.row[event] = tick, row
        paths.head[event] = (2 * tick + 1) << (model.shift - 1)
        for link in model.links[model.links_from[event] : model.links_from[event + 1]]:
            ready = tick + (model.lags[row + link.column] >> model.shift)
            ticks[link.target] = max(ticks[link.target], ready)
    _sort(solution.sequence, ticks)
    return graph.cost_of(model, paths)


@inlined
def _push_right(model: Model, solution: Solution, paths: Paths, profile: Profile) -> None:
    """Schedule from the end backwards, and sort the list by the starts that this gives."""
    sequence, keys, count = solution.sequence, profile.keys, _clear(profile)
    for event in sequence:
        keys[event] += model.lags[paths.row[event]] >> model.shift
    for event in sequence:
        for link in model.links[model.links_from[event] : model.links_from[event + 1]]:
            keys[link.target] = max(keys[link.target], keys[event])
    _sort(sequence, keys)
    for position in range(len(sequence) - 1, -1, -1):
        event, tick = sequence[position], 0
        for link in model.links[model.links_from[event] : model.links_from[event + 1]]:
            tick = max(tick, -keys[link.target])
        tick, row, count = _place(model, profile, solution.option[event], tick, count)
        keys[event] = -tick - (model.lags[row] >> model.shift)
    _sort(sequence, keys)


@inlined
def _clear(profile: Profile) -> int:
    profile.times[0], profile.times[1] = 0, 2 * FAR
    for word in range(len(profile.capacity)):
        profile.free[word, 0] = profile.capacity[word]
    return 1


@inlined
def _place(
    model: Model, profile: Profile, option: int, tick: int, count: int
) -> tuple[int, int, int]:
    """Book the first start from this tick on. Return it, its row, and the number of times."""
    times, free, shift, step = profile.times, profile.free, model.shift, model.option_step[option]
    low, high = profile.claims_from[option], profile.claims_from[option + 1]
    first, number, row = count - 1, low, 0
    while times[first] > tick:
        first -= 1
    while True:
        if number == low:
            time, row = graph.start_of(model, step, min(tick << shift, FAR))
            tick = time >> shift
            if time >= FAR or low == high:
                return tick, row, count
            while times[first + 1] <= tick:
                first += 1
        if number == high:
            break
        claim, index, start = profile.claims[number], first, tick
        guards, length = profile.guards[claim.word], model.lags[row + claim.column] >> shift
        while times[index] < tick + length:
            index += 1
            if (free[claim.word, index - 1] - claim.amounts) & guards != guards:
                first, tick = index, times[index]
        is_final = tick == start or (high - low == 1 and not len(model.pieces))
        number = number + 1 if is_final else low
    first, count = _split(profile, first, tick, count)
    for claim in profile.claims[low:high]:
        end = tick + (model.lags[row + claim.column] >> shift)
        last, count = _split(profile, first, end, count)
        for index in range(first, last):
            free[claim.word, index] -= claim.amounts
    return tick, row, count


@inlined
def _split(profile: Profile, index: int, tick: int, count: int) -> tuple[int, int]:
    """The position of a time, at or after this one, which is added if need be."""
    times, free = profile.times, profile.free
    while times[index] < tick:
        index += 1
    if times[index] == tick:
        return index, count
    for position in range(count, index - 1, -1):
        times[position + 1] = times[position]
    for word in range(len(free)):
        for position in range(count, index - 1, -1):
            free[word, position] = free[word, position - 1]
    times[index] = tick
    return index, count + 1
