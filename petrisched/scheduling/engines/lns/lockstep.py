"""The moves for parts that pass every machine in one order: take a few out, and put them back.

No path then leads from a part to the others and back, so heads and tails price each position.
"""

from petrisched.runtime.arrays import Ints
from petrisched.runtime.kernels import Array, Record, inlined, kernel, routine
from petrisched.scheduling.engines.lns import chance, graph
from petrisched.scheduling.engines.lns.graph import FAR, NONE, Model, Paths, Solution

_MOST_PARTS = 5
_CLOSE_BY = 70
"""In percent."""


@kernel
def search(
    model: Model,
    solutions: chance.Solutions,
    paths: Paths,
    cursor: Ints,
    states: Array,
    moves: int,
) -> None:
    """Make some moves from the current solution, and keep the best that they pass."""
    (current, trial, _), state = solutions, states[0]
    sequence, parts = trial.sequence, len(trial.sequence)
    is_priced = not (model.has_waits or len(model.endings))
    for _ in range(moves):
        graph.copy(current, trial)
        chance.draw_threshold(state)
        count = min(1 + chance.below(state, _MOST_PARTS if is_priced else 2), parts)
        rank = old = chance.below(state, parts)
        for left in range(parts, parts - count, -1):
            rank = rank % left if chance.happens(state, _CLOSE_BY) else chance.below(state, left)
            _take_out(model, trial, rank, left)
        for left in range(parts - count, parts):
            other = left + chance.below(state, parts - left)
            sequence[left], sequence[other] = sequence[other], sequence[left]
            rank = chance.below(state, left + 1)
            if is_priced and graph.set_heads(model, trial, paths):
                rank = _best_rank(model, trial, paths, cursor, state, left, old, count == 1)
            _put_in(model, trial, cursor, rank, left)
        if graph.set_heads(model, trial, paths):
            chance.judge(state, graph.cost_of(model, paths), solutions)


@inlined
def _take_out(model: Model, solution: Solution, rank: int, left: int) -> None:
    """The parts that are out wait at the end of the sequence."""
    chain = solution.sequence[rank]
    for position in range(rank, left - 1):
        solution.sequence[position] = solution.sequence[position + 1]
    solution.sequence[left - 1] = chain
    for event in model.chains[model.chains_from[chain] : model.chains_from[chain + 1]]:
        for use in range(model.uses_from[event], model.uses_from[event + 1]):
            graph.unlink(solution, use)


@inlined
def _advance(model: Model, cursor: Ints, chain: int) -> None:
    """The cursor has each resource's last use so far."""
    for event in model.chains[model.chains_from[chain] : model.chains_from[chain + 1]]:
        for use in range(model.uses_from[event], model.uses_from[event + 1]):
            cursor[model.uses[use].resource] = use


@routine
def _put_in(model: Model, solution: Solution, cursor: Ints, rank: int, left: int) -> None:
    chain = solution.sequence[left]
    for position in range(left, rank, -1):
        solution.sequence[position] = solution.sequence[position - 1]
    solution.sequence[rank] = chain
    for resource in range(len(cursor)):
        cursor[resource] = model.units_from[resource]
    for earlier in solution.sequence[:rank]:
        _advance(model, cursor, earlier)
    for event in model.chains[model.chains_from[chain] : model.chains_from[chain + 1]]:
        for use in range(model.uses_from[event], model.uses_from[event + 1]):
            graph.link_in(solution, use, cursor[model.uses[use].resource])


@routine
def _best_rank(
    model: Model,
    solution: Solution,
    paths: Paths,
    cursor: Ints,
    state: Record,
    left: int,
    old: int,
    must_move: bool,
) -> int:
    graph.set_tails(model, solution, paths, False)
    for resource in range(len(cursor)):
        cursor[resource] = model.units_from[resource]
    least, best, ties = 4 * FAR, old, 0
    for rank in range(left + 1):
        through = _through(model, solution, paths, cursor, solution.sequence[left]) >> model.shift
        if through <= least and not (must_move and rank == old):
            least, ties = through, 1 + ties * (through == least)
            best = rank if chance.below(state, ties) == 0 else best
        _advance(model, cursor, solution.sequence[rank])
    return min(best, left)


@inlined
def _through(model: Model, solution: Solution, paths: Paths, cursor: Ints, chain: int) -> int:
    """The longest path through a part that comes right after the cursor."""
    time, longest = 0, 0
    for event in model.chains[model.chains_from[chain] : model.chains_from[chain + 1]]:
        time = max(time, paths.head[event])
        for use in range(model.uses_from[event], model.uses_from[event + 1]):
            before = cursor[model.uses[use].resource]
            free = paths.head[model.uses[before].end] + graph.gap(model, paths, before, use)
            time = max(time, free)
        time, paths.row[event] = graph.start_of(model, model.option_step[event], min(time, FAR))
        longest = max(longest, time + model.lags[paths.row[event]])
        for use in model.ends[model.ends_from[event] : model.ends_from[event + 1]]:
            after = solution.after[cursor[model.uses[use].resource]]
            if after != NONE:
                rest = graph.gap(model, paths, use, after) + paths.tail[model.uses[after].start]
                longest = max(longest, time + rest)
        if model.links_from[event] < model.links_from[event + 1]:
            time += model.lags[paths.row[event] + model.links[model.links_from[event]].column]
    return longest
