"""The article's firing-time constraints on Z3.

The optimisation is a series of questions "can it end by this tick?" to one incremental solver. Z3's
own `Optimize` may raise at a timeout, or return a model that disagrees with its objective; here
each answer is a plan or a proof, and is posted at once.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import z3

from petrisched.scheduling.board import Board
from petrisched.scheduling.dispatch import offer_tightened
from petrisched.scheduling.engines import Settings, solvers
from petrisched.scheduling.plant import Plan, Plant
from petrisched.scheduling.problem import Problem, smtlib
from petrisched.scheduling.problem.model import ORIGIN

NAME = "z3"
MOST_COMPARISONS = 250_000
_STATEMENTS_AT_ONCE = 1000
_PATIENCE_MS = 1500


def unsupported(plant: Plant) -> str | None:
    return solvers.unsupported(plant)


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    problem = solvers.prepare(plant, board, NAME)
    if problem is None:
        return
    if smtlib.size(problem) > MOST_COMPARISONS:
        board.gave_up = "the net is too large for Z3"
        return

    def must_stop() -> bool:
        return board.done or settings.yields()

    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set(ctrl_c=False, random_seed=settings.seed)
    statements = smtlib.statements(problem)
    while chunk := "\n".join(islice(statements, _STATEMENTS_AT_ONCE)):
        solver.from_string(chunk)
        if must_stop():
            return
    try:
        with solvers.interrupting(context.interrupt, must_stop):
            _descend(problem, solver, board, must_stop)
    except z3.Z3Exception:
        if not must_stop():  # an interrupt may surface as an exception in any call
            raise


def _descend(problem: Problem, solver: Any, board: Board, must_stop: Callable[[], bool]) -> None:
    span = z3.Int("finish", solver.ctx) - z3.Int(f"t{ORIGIN}", solver.ctx)
    boldness = 3  # a probe asks for this fraction of the gap: 1/3 at first, less if that is hard
    while not must_stop():
        best = board.makespan
        if best is None:
            target, is_last_step = problem.horizon // problem.slots, True
        else:
            solver.add(span < best * problem.slots)
            target = best - max((best - board.bound) // boldness, 1)
            is_last_step = target == best - 1
        solver.set(timeout=2**32 - 1 if is_last_step else _PATIENCE_MS)
        probe = z3.FreshBool(ctx=solver.ctx)
        solver.add(z3.Implies(probe, span < (target + 1) * problem.slots))
        answer = solver.check(probe)
        if must_stop():
            return
        if answer == z3.sat:
            offer_tightened(problem.plant, _plan(problem, solver), board, NAME)
        elif answer == z3.unsat and best is None:
            solvers.no_schedule(problem.plant, board, NAME)
        elif answer == z3.unsat:
            board.raise_bound(target + 1)
        elif is_last_step:
            board.gave_up = f"Z3 gave up: {solver.reason_unknown()}"
            return
        else:
            boldness *= 3


def _plan(problem: Problem, solver: Any) -> Plan:
    model, context = solver.model(), solver.ctx
    values = [
        model.eval(z3.Int(f"t{n}", context), True).as_long() for n in range(problem.variables)
    ]
    flags = [z3.Bool(f"b{number}", context) for number in range(2, problem.flags + 1)]
    present = [False, True, *(z3.is_true(model.eval(flag, True)) for flag in flags)]
    return problem.plan([value - values[ORIGIN] for value in values], present)
