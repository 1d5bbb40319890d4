"""Refutes ever higher costs, each with about three times the work of the one before."""

from itertools import chain, combinations, pairwise

import numpy as np

from petrisched.runtime.arrays import ints, records, starts
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling.constraints.bounds import heads_and_tails
from petrisched.scheduling.constraints.problem import ALWAYS, ORIGIN, Problem, Use
from petrisched.scheduling.dispatch import offer_tightened
from petrisched.scheduling.engines.disjunctions import tree
from petrisched.scheduling.engines.disjunctions.tree import FAR
from petrisched.scheduling.incumbent import Incumbent

_MOST_BYTES = 2**27
_WORK_PER_SLICE = 2 * 10**7
"""In entries of the table of distances. It takes some hundredths of a second."""


class Prover:
    def __init__(self, problem: Problem, cliques: list[list[Use]]) -> None:
        self.problem, uses, size = problem, list(chain(*cliques)), problem.variables + 1
        firsts = starts(cliques)
        pairs = records(
            "first second", chain(*(combinations(range(*ends), 2) for ends in pairwise(firsts)))
        )
        levels = min(len(pairs) + 2, _MOST_BYTES // (4 * size**2))
        self.tree = tree.Tree(
            records("start end extra", (use[:3] for use in uses)),
            firsts,
            ints(range(len(uses))),
            np.ones(len(uses)),
            pairs,
            records("variable weight last cost", _charges(problem), "i8"),
            np.zeros(size, np.int32),
            np.zeros((levels, size, size), np.int32),
            np.zeros(levels, tree.LEVEL),
            problem.slots,
            problem.plant.objective.counts_late_parts,
        )
        self.states = np.zeros(1, tree.STATE)
        tree.begin(self.tree, records("source target lag", _arcs(problem, uses)))
        tree.search(self.tree, self.states, 0)

    def run(self, incumbent: Incumbent, deadline: Deadline, is_exact: bool) -> None:
        state, root = self.states[0], self.tree.distances[0].copy()
        ceiling, step, effort = incumbent.cost or 0, 1, 0
        nodes = 1 + _WORK_PER_SLICE // root.size
        while incumbent.bound < ceiling and not deadline.expired:
            self.tree.distances[0], self.tree.levels[0]["open"] = root, len(self.tree.pairs)
            state["level"], state["nodes"], state["limit"] = 0, 0, incumbent.bound + step - 1
            while state["level"] >= 0:
                ceiling = min(ceiling, incumbent.cost or 0)
                state["limit"] = min(state["limit"], ceiling - 1)
                if deadline.expired or state["limit"] < incumbent.bound:
                    break
                if (outcome := tree.search(self.tree, self.states, nodes)) == tree.TOO_DEEP:
                    return
                if outcome == tree.SOLVED:
                    ceiling = int(self.tree.charges["cost"].sum())
                    if is_exact:
                        self._offer(incumbent)
            else:
                incumbent.raise_bound(int(state["limit"]) + 1)
            growth, effort = state["nodes"] / max(effort, 100), state["nodes"]
            step = 2 * step if growth < 2 else step if growth < 5 else (step + 1) // 2

    def _offer(self, incumbent: Incumbent) -> None:
        times = self.tree.distances[self.states[0]["level"], ORIGIN].tolist()
        plan = self.problem.plan(times, [False, True])
        offer_tightened(self.problem.plant, plan, incumbent, "auto")


def _charges(problem: Problem) -> list[tuple[int, int, int, int]]:
    """The makespan is the lateness of an extra variable that follows all work."""
    if not problem.plant.objective.is_sum:
        return [(problem.variables, 1, problem.slots - 1, 0)]
    return [
        (way.variable, weight, way.last, 0)
        for weight, ways in problem.charges
        for way in [way for way in ways if way.when == ALWAYS and weight][:1]
    ]


def _arcs(problem: Problem, uses: list[Use]) -> list[tuple[int, int, int]]:
    (heads, tails), end = heads_and_tails(problem), problem.variables
    arcs = [(ORIGIN, end, problem.plant.least_makespan * problem.slots)]
    arcs += ((ORIGIN, variable, head) for variable, head in enumerate(heads))
    arcs += ((variable, end, tail) for variable, tail in enumerate(tails) if tail is not None)
    arcs += (precedence[:3] for precedence in problem.precedences if not precedence.when)
    arcs += ((use.start, use.end, use.least - use.extra) for use in uses)
    return [arc for arc in arcs if abs(arc[2]) < FAR]
