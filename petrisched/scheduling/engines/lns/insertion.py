"""The exact repair: put the uses of a few events back where they cost least, by branch and bound.

Each choice adds arcs to the graph. With the longest paths between all events at hand, an arc
updates every head in one pass, and a cycle shows as a rise of the arc's own source.
"""

from typing import NamedTuple

import numpy as np

from petrisched.runtime.arrays import Ints, raise_to
from petrisched.runtime.kernels import Array, Record, inlined, record_type, routine
from petrisched.scheduling.engines.lns import graph
from petrisched.scheduling.engines.lns.graph import FAR, NONE, Model, Paths, Solution

LEVEL = record_type("event use count choice best arcs through", "charges")
"""One decision: an event's option if `use` is `NONE`, or else the place of its use of this rank."""
ARC = record_type("source target lag")
_NODES_PER_LEVEL = 30
_TIE_BREAK = 1e-4


class Tree(NamedTuple):
    levels: Array
    heads: Ints
    """A row for each level."""
    choices: Ints
    bounds: Ints
    """For each choice, the least length of the longest path through it."""
    arcs: Array


@routine
def insert(
    model: Model, solution: Solution, paths: Paths, tree: Tree, state: Record, depth: int
) -> bool:
    """Decide the first `depth` levels. False if no way was found."""
    if not graph.set_heads(model, solution, paths):
        return False
    graph.set_tails(model, solution, paths, True)
    levels, level, is_found = tree.levels, 0, False
    weight = (_TIE_BREAK if model.is_sum else 1.0) / (1 << model.shift)
    best = np.floor(state.threshold) + 1.0
    for event in range(len(paths.head)):
        tree.heads[0, event] = paths.head[event]
    levels[0].arcs = levels[0].through = 0
    levels[0].charges = graph.charges(model, paths.head, paths.row)
    is_new = True
    budget = _NODES_PER_LEVEL * depth
    while level >= 0:
        here, below = levels[level], levels[level + 1]
        if is_new:
            _list_choices(model, solution, paths, tree, state, level)
            is_new = False
        _retract(model, solution, here)
        limit = min((best - here.charges) / weight, FAR)
        if budget <= 0 or here.through >= limit or not _choose(tree, level, limit):
            level -= 1
            continue
        budget -= 1
        if not _propagate(paths, tree, level, _decide(model, solution, paths, tree, level), limit):
            continue
        if here.use == NONE:
            end = tree.heads[level + 1, here.event] + model.lags[paths.row[here.event]]
            below.through = max(below.through, end)
        below.charges = graph.charges(model, tree.heads[level + 1], paths.row)
        score = below.charges + weight * below.through
        if score < best and level + 1 < depth:
            level, is_new = level + 1, True
        elif score < best:
            best, is_found = score - weight * ((1 << model.shift) // 2), True
            for decided in levels[:depth]:
                decided.best = decided.choice
    for decided in levels[: depth if is_found else 0]:
        if decided.use == NONE:
            solution.option[decided.event] = decided.best
        elif decided.best != NONE:
            graph.link_in(solution, _use_of(model, solution, decided), decided.best)
    return is_found


@inlined
def _use_of(model: Model, solution: Solution, level: Record) -> int:
    """`NONE` if the event's option has fewer uses."""
    option = solution.option[level.event]
    use = model.uses_from[option] + level.use
    return int(use) if level.use != NONE and use < model.uses_from[option + 1] else NONE


@inlined
def _retract(model: Model, solution: Solution, level: Record) -> None:
    use = _use_of(model, solution, level)
    if use != NONE:
        graph.unlink(solution, use)


@inlined
def _choose(tree: Tree, number: int, limit: float) -> bool:
    """Take the most promising of the choices that are left."""
    level, least = tree.levels[number], 0
    for index in range(1, level.count):
        if tree.bounds[number, index] < tree.bounds[number, least]:
            least = index
    if not level.count or tree.bounds[number, least] >= limit:
        return False
    level.choice = tree.choices[number, least]
    level.count -= 1
    tree.choices[number, least] = tree.choices[number, level.count]
    tree.bounds[number, least] = tree.bounds[number, level.count]
    return True


@inlined
def _offer(tree: Tree, number: int, choice: int, bound: int) -> None:
    level = tree.levels[number]
    tree.choices[number, level.count], tree.bounds[number, level.count] = choice, min(bound, FAR)
    level.count += 1


@inlined
def _list_choices(
    model: Model, solution: Solution, paths: Paths, tree: Tree, state: Record, number: int
) -> None:
    level, head = tree.levels[number], tree.heads[number]
    level.count, event = 0, level.event
    if level.use == NONE:
        for option in range(model.options_from[event], model.options_from[event + 1]):
            length = model.lags[model.steps[model.option_step[option]].row]
            _offer(tree, number, option, head[event] + length)
        return
    use = _use_of(model, solution, level)
    if use == NONE:
        _offer(tree, number, NONE, 0)
        return
    end, resource = model.uses[use].end, model.uses[use].resource
    step = model.option_step[solution.option[event]]
    for before in range(model.units_from[resource], model.units_from[resource + 1]):
        while before != NONE:
            source, after = model.uses[before].end, solution.after[before]
            lag = graph.gap(model, paths, before, use)
            if paths.distance[event, source] + lag > 0:
                break
            start = graph.start_of(model, step, min(max(head[event], head[source] + lag), FAR))[0]
            bound = start + paths.tail[event]
            is_open = use != state.taboo_use or before != state.taboo_before
            if after != NONE:
                target, lag = model.uses[after].start, graph.gap(model, paths, use, after)
                is_open &= paths.distance[target, end] + lag <= 0
                finish = max(head[end], start + paths.distance[event, end])
                bound = max(bound, finish + lag + paths.tail[target])
            if is_open:
                _offer(tree, number, before, bound)
            before = after


@inlined
def _decide(model: Model, solution: Solution, paths: Paths, tree: Tree, number: int) -> int:
    """Make a level's choice, and list its arcs. Return how many there are in all."""
    level = tree.levels[number]
    count, event, head = level.arcs, level.event, tree.heads[number]
    if level.use == NONE:
        solution.option[event] = level.choice
        paths.row[event] = row = model.steps[model.option_step[level.choice]].row
        for link in model.links[model.links_from[event] : model.links_from[event + 1]]:
            count = _list_arc(tree, count, event, link.target, model.lags[row + link.column])
    elif level.choice != NONE:
        use, before = _use_of(model, solution, level), level.choice
        after, source = solution.after[before], model.uses[before].end
        graph.link_in(solution, use, before)
        lag = graph.gap(model, paths, before, use)
        count = _list_arc(tree, count, source, event, lag)
        if len(model.pieces):
            time = min(max(head[event], head[source] + lag), FAR)
            start = graph.start_of(model, model.option_step[solution.option[event]], time)[0]
            count = _list_arc(tree, count, 0, event, start - head[0])
        if after != NONE:
            lag = graph.gap(model, paths, use, after)
            count = _list_arc(tree, count, model.uses[use].end, model.uses[after].start, lag)
    return int(count)


@inlined
def _list_arc(tree: Tree, count: int, source: int, target: int, lag: int) -> int:
    arc = tree.arcs[count]
    arc.source, arc.target, arc.lag = source, target, lag
    return count + 1


@inlined
def _propagate(paths: Paths, tree: Tree, number: int, count: int, limit: float) -> bool:
    """Set the heads of the next level. False if its arcs close a cycle, or pass the limit."""
    level, below, head = tree.levels[number], tree.levels[number + 1], tree.heads[number + 1]
    for event in range(len(head)):
        head[event] = tree.heads[number, event]
    through = level.through
    for new in range(level.arcs, count):
        source, index, quiet = tree.arcs[new].source, new, new
        fixed = head[source]
        while quiet <= new:  # go round the arcs until none has an effect
            arc = tree.arcs[index]
            time = head[arc.source] + arc.lag
            through, quiet = max(through, time + paths.tail[arc.target]), quiet + 1
            if through >= limit:
                return False
            if time > head[arc.target]:
                raise_to(head, paths.distance[arc.target], time)
                quiet = 1
                if head[source] > fixed:
                    return False
            index = index + 1 if index < new else 0
    below.arcs, below.through = count, through
    return True
