"""A quick lower bound: the longest chain of work, and the load of the busiest resource."""

from petrisched.scheduling import features
from petrisched.scheduling.constraints.energy import Task, pool_bound
from petrisched.scheduling.constraints.problem import ALWAYS, ORIGIN, Problem

_PASSES = 3  # each pass keeps the bound valid, and precedences come mostly in route order


def heads_and_tails(problem: Problem) -> tuple[list[int], list[int | None]]:
    """For each variable, its least value, and the least time from it to the end, if it has one."""
    precedences = [precedence for precedence in problem.precedences if not precedence.when]
    certain = [event for event in problem.events if event.when == ALWAYS]
    steps = {event.variable: problem.plant.steps[event.step] for event in certain}

    def allowed(variable: int, slot: int) -> int:
        step = steps.get(variable)
        return max(slot, step.first_start(slot // problem.slots) * problem.slots) if step else slot

    heads = [allowed(variable, 0) for variable in range(problem.variables)]
    tails: list[int | None] = [None] * problem.variables
    for event in sorted(problem.events, key=problem.length, reverse=True):
        if event.when == ALWAYS or event.variable in problem.forced_choices:
            tails[event.variable] = problem.length(event)
    for _ in range(_PASSES):
        for earlier, later, lag, _when in precedences:
            head = max(heads[later], heads[earlier] + lag)
            heads[later] = allowed(later, head)
        for earlier, later, lag, _when in reversed(precedences):
            if (tail := tails[later]) is not None:
                known = tails[earlier]
                tails[earlier] = tail + lag if known is None else max(known, tail + lag)
    return heads, tails


def is_too_late(problem: Problem) -> bool:
    """Whether a part misses a deadline or a wait even if it has the resources to itself."""
    return problem.plant.has_rules and heads_and_tails(problem)[0][ORIGIN] > 0


def lower_bound(problem: Problem) -> int:
    """A cost that no schedule stays below."""
    if not problem.plant.is_within(features.LOAD_BOUND):
        return 0
    heads, tails = heads_and_tails(problem)
    if problem.plant.objective.is_sum:
        return _least_charges(problem, heads)
    ends = [head + tail for head, tail in zip(heads, tails, strict=True) if tail is not None]
    for pool in problem.pools.values():
        tasks = [
            Task(heads[use.start], use.least, tail - use.extra, use.amount)
            for use in pool.uses
            if use.when == ALWAYS and use.least and (tail := tails[use.end]) is not None
        ]
        if tasks and pool.capacity:
            ends.append(pool_bound(tasks, pool.capacity))
    return max(problem.plant.least_makespan, max(ends, default=0) // problem.slots)


def _least_charges(problem: Problem, heads: list[int]) -> int:
    total, counts = 0, problem.plant.objective.counts_late_parts
    for weight, ways in problem.charges:
        slots = max([0, *(heads[way.variable] - way.last for way in ways if way.when == ALWAYS)])
        total += weight * (min(slots, 1) if counts else -(-slots // problem.slots))
    return total
