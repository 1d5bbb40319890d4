"""The moves on the precedence graph: take a few parts out, and put them back."""

from petrisched.runtime.arrays import Ints
from petrisched.runtime.kernels import Array, Record, inlined, kernel
from petrisched.scheduling.engines.lns import chance, graph
from petrisched.scheduling.engines.lns.graph import NONE, Model, Paths, Solution
from petrisched.scheduling.engines.lns.insertion import Tree, insert

MOST_STRETCHES = 5
_TABOO, _CLOSE_BY = 50, 70
"""In percent."""


@kernel
def search(
    model: Model,
    solutions: chance.Solutions,
    paths: Paths,
    tree: Tree,
    stretches: Ints,
    states: Array,
    moves: int,
) -> None:
    """Make some moves from the current solution, and keep the best that they pass."""
    (current, trial, _), state = solutions, states[0]
    for _ in range(moves):
        graph.copy(current, trial)
        chance.draw_threshold(state)
        count = _destroy(model, trial, tree, stretches, state)
        while count:
            depth = _list_levels(model, tree, stretches[count - 1, 0], stretches[count - 1, 1])
            if depth and not insert(model, trial, paths, tree, state, depth):
                break
            count, state.taboo_use = count - 1, NONE
        if count or not graph.set_heads(model, trial, paths):
            continue
        chance.judge(state, graph.cost_of(model, paths), solutions)


@inlined
def _destroy(model: Model, solution: Solution, tree: Tree, stretches: Ints, state: Record) -> int:
    """Free the events of some chains, or as much of each as the tree has levels for."""
    wanted, count = 1 + chance.below(state, MOST_STRETCHES), 0
    position = chance.below(state, len(model.chains))
    for _ in range(wanted):
        chain = model.chain_of[model.chains[position]]
        first, after = model.chains_from[chain], model.chains_from[chain + 1]
        reach = len(tree.levels) // (2 * model.widest + 1)
        first, after = max(first, position + 1 - reach), min(after, position + reach)
        is_new = True
        for other in stretches[:count]:
            is_new &= after <= other[0] or other[1] <= first
        if is_new:
            stretches[count, 0], stretches[count, 1] = first, after
            count += 1
        position = _neighbour(model, solution, state, first + chance.below(state, after - first))
    state.taboo_use = NONE
    for stretch in stretches[:count]:
        state.taboo_use, seen = NONE, 0
        for event in model.chains[stretch[0] : stretch[1]]:
            option = solution.option[event]
            for use in range(model.uses_from[option], model.uses_from[option + 1]):
                seen += 1
                if chance.below(state, seen) == 0:
                    state.taboo_use, state.taboo_before = use, solution.before[use]
                graph.unlink(solution, use)
            solution.option[event] = model.options_from[event]
    if count > 1 and not chance.happens(state, _TABOO):
        state.taboo_use = NONE
    return count


@inlined
def _neighbour(model: Model, solution: Solution, state: Record, position: int) -> int:
    """The position in `chains` of an event that is close by on a unit, or else of any."""
    option = solution.option[model.chains[position]]
    count = model.uses_from[option + 1] - model.uses_from[option]
    if count and chance.happens(state, _CLOSE_BY):
        use = model.uses_from[option] + chance.below(state, count)
        side = solution.after if chance.below(state, 2) else solution.before
        for _ in range(1 + chance.below(state, 2)):
            use = use if use == NONE else side[use]
        if use != NONE and model.uses[use].start:
            return int(model.position[model.uses[use].start])
    return chance.below(state, len(model.chains))


@inlined
def _list_levels(model: Model, tree: Tree, first: int, after: int) -> int:
    depth = 0
    for event in model.chains[first:after]:
        low, high, uses = model.options_from[event], model.options_from[event + 1], 0
        for option in range(low, high):
            uses = max(uses, model.uses_from[option + 1] - model.uses_from[option])
        for use in range(NONE if high - low > 1 else 0, uses):
            tree.levels[depth].event, tree.levels[depth].use = event, use
            depth += 1
    return depth
