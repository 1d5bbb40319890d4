"""Lower bounds by refutation: no order of the uses of each resource keeps the cost this low.

It sees the certain precedences, and the pairs of certain uses that cannot overlap. That is a
relaxation of any problem, and it is all of a job shop, with or without buffers, waits and dates.
"""

from petrisched.runtime.compiler import compiling
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling import features
from petrisched.scheduling.constraints.problem import ALWAYS, Problem, Use
from petrisched.scheduling.incumbent import Incumbent

MOST_VARIABLES, MOST_PAIRS, LARGEST_HORIZON = 400, 20_000, 2**27
"""The longest paths between all variables are kept for each level of the tree, in 32 bits."""


def cliques_of(problem: Problem) -> list[list[Use]]:
    """For each resource, the certain uses that take more than half of it."""
    cliques = (
        [u for u in uses if u.when == ALWAYS and u.least and 2 * u.amount > capacity]
        for capacity, uses in problem.pools.values()
    )
    return [clique for clique in cliques if len(clique) > 1]


def suits(problem: Problem) -> bool:
    pairs = sum(len(clique) * (len(clique) - 1) // 2 for clique in cliques_of(problem))
    return (
        problem.plant.is_within(features.LOAD_BOUND)
        and problem.variables <= MOST_VARIABLES
        and problem.horizon <= LARGEST_HORIZON
        and 0 < pairs <= MOST_PAIRS
    )


def is_exact(problem: Problem) -> bool:
    """Whether the relaxation leaves nothing out, so that its solutions are plans."""
    steps = (problem.plant.steps[event.step] for event in problem.events)
    shared = (pool.uses for pool in problem.pools.values() if len(pool.uses) > 1)
    return (
        suits(problem)
        and problem.flags == ALWAYS
        and not (problem.balances or problem.ranges or problem.multiples)
        and not any(precedence.when for precedence in problem.precedences)
        and not any(step.blackouts or step.calendar for step in steps)
        and list(shared) == cliques_of(problem)
    )


def raise_bound(problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
    """The incumbent must have a plan, or nothing is done."""
    if incumbent.cost is not None and not deadline.expired and suits(problem):
        with compiling(deadline):
            from petrisched.scheduling.engines.disjunctions.prover import Prover

            prover = Prover(problem, cliques_of(problem))
        prover.run(incumbent, deadline, is_exact(problem))
