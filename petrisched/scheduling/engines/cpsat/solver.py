"""Running CP-SAT beside other engines."""

import time

from ortools.sat.python import cp_model

from petrisched.errors import CheckError
from petrisched.scheduling.board import Board
from petrisched.scheduling.dispatch import offer_tightened
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.cpsat.model import Model, add_hint, translate
from petrisched.scheduling.engines.solvers import interrupting, no_schedule
from petrisched.scheduling.problem import Problem
from petrisched.scheduling.problem.model import ALWAYS

NAME = "cpsat"


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, problem: Problem, model: Model, board: Board) -> None:
        super().__init__()
        self.problem, self.model, self.board = problem, model, board

    def on_solution_callback(self) -> None:
        times = [self.value(variable) for variable in self.model.times]
        present = [bool(self.value(flag)) for flag in self.model.flags]
        offer_tightened(self.problem.plant, self.problem.plan(times, present), self.board, NAME)


def optimise(problem: Problem, board: Board, settings: Settings) -> None:
    """Solve, and start over now and then if another engine has found a better plan."""
    patience = 1.0
    while not (board.done or settings.yields()) and _solve(problem, board, settings, patience):
        patience *= 3


def _solve(problem: Problem, board: Board, settings: Settings, patience: float) -> bool:
    """Whether the solver was interrupted."""
    best, plan = board.makespan, board.best_plan()
    high = problem.horizon // problem.slots if best is None else best
    model = translate(
        problem, min(board.bound, high), high, lambda: board.done or settings.yields()
    )
    if model is None:
        return True
    if plan is not None and best is not None:
        add_hint(problem, model, plan, best)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = settings.workers
    solver.parameters.random_seed = settings.seed
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = max(board.remaining, 0.01)
    # The linear relaxation sharpens the loads of alternative machines, and otherwise only slows.
    if all(event.when == ALWAYS for event in problem.events):
        solver.parameters.linearization_level = 0
        solver.parameters.subsolvers.append("no_lp")
    solver.best_bound_callback = lambda bound: _post_bound(board, bound, high)
    restart_at = time.monotonic() + patience

    def must_stop() -> bool:
        is_overtaken = board.makespan != best and board.engine != NAME
        return board.done or settings.yields() or (is_overtaken and time.monotonic() > restart_at)

    with interrupting(solver.stop_search, must_stop):
        status = solver.solve(model.model, _Listener(problem, model, board))
    if status == cp_model.MODEL_INVALID:
        board.gave_up = "the numbers in the net are too large for CP-SAT"
    elif status == cp_model.INFEASIBLE and best is None:
        no_schedule(problem.plant, board, NAME)
    elif status == cp_model.INFEASIBLE:
        raise CheckError("the cpsat engine is at fault: it rejects a known schedule")
    elif status != cp_model.UNKNOWN:
        _post_bound(board, solver.best_objective_bound, high)
    return status in (cp_model.UNKNOWN, cp_model.FEASIBLE)


def _post_bound(board: Board, bound: float, high: int) -> None:
    if 0 <= bound <= high:
        board.raise_bound(round(bound))
