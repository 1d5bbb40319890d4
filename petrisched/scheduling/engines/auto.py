"""Picks the engines for a plant, and shares the time and the two cores among them."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from petrisched.scheduling.board import Board
from petrisched.scheduling.dispatch import offer_better_orders, offer_first_plan
from petrisched.scheduling.engines import Settings, cpsat, load, solvers
from petrisched.scheduling.engines.flowshop.shop import Shop
from petrisched.scheduling.engines.flowshop.shop import recognise as flow_shop
from petrisched.scheduling.engines.tabu.shop import recognise as job_shop
from petrisched.scheduling.plant import Plant
from petrisched.scheduling.problem import Problem, unroll

SMALL = 50
"""Up to this many firings, Z3 mostly proves the optimum before another engine has loaded."""
MEDIUM = 250
"""Up to this many, Z3 is worth a core beside a heuristic."""
LARGE = 1500
"""Up to this many, CP-SAT is."""
LARGEST_SOLVER_LOT = 3
"""A solver tells equal parts apart, so with more of them the search on markings is far ahead."""


def unsupported(plant: Plant) -> str | None:
    if not plant.same_order or not isinstance(flow_shop(plant), str):
        return None
    reason = solvers.unsupported(plant)
    return reason and f"same order is asked for, but {reason}"


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    team = _Team(plant, board, settings)
    shop = flow_shop(plant)
    if isinstance(shop, str):
        problem = unroll(plant)
        if not isinstance(problem, str) and len(problem.events) <= SMALL:
            team.try_z3()
        _general(team, problem)
    else:
        _flow_shop(team, shop)
    if not board.infeasible:
        offer_first_plan(plant, board, "auto")  # if the time ran out before any engine had one


def _flow_shop(team: "_Team", shop: Shop) -> None:
    plant, board = team.plant, team.board
    if team.settings.iterations or board.done:  # this posts a plan and a bound however late
        load("flowshop").solve(plant, board, team.settings)
        return
    operations = shop.jobs * shop.machines
    if operations <= SMALL:
        team.try_z3()
    # Overtaking gains little, and in a large shop the time is better spent on the permutation.
    share = 1 if shop.order_is_forced or operations > LARGE else 0.7 if operations > MEDIUM else 0.2
    team.run("flowshop", seconds=board.remaining * share)
    if not board.done:
        _general(team, unroll(plant))


def _general(team: "_Team", problem: Problem | str) -> None:
    if team.board.done:
        return
    solver = "cpsat" if cpsat.is_installed() else "z3"
    if team.plant.same_order:
        team.reorder(share=0.9 if isinstance(problem, str) else 0.5)
        team.run(solver)
        return
    if isinstance(problem, str):
        _check_goal(team.plant, team.board)
        team.run("search")
        return
    size = len(problem.events)
    has_lots = max(Counter(problem.parts).values(), default=0) > LARGEST_SOLVER_LOT
    is_job_shop = not isinstance(job_shop(problem), str)
    suits_solver = size <= (LARGE if solver == "cpsat" else MEDIUM)
    if size <= MEDIUM and not has_lots:  # this settles easy nets before anything is compiled
        team.run(solver, seconds=min(1.0, team.board.remaining / 10))
    if is_job_shop and (has_lots or solver == "z3"):
        team.run("search", seconds=min(1.0, team.board.remaining / 10))
    if is_job_shop:
        team.run_together("tabu", *[solver] * suits_solver)
    else:
        team.run_together("search", *[solver] * (suits_solver and not has_lots))
    team.run(solver)


def _check_goal(plant: Plant, board: Board) -> None:
    """Counting tokens can rule a goal out even where the search would never end."""
    if len(plant.steps) <= LARGE and not board.done:
        from petrisched.scheduling.problem.counts import goal_obstacle

        if reason := goal_obstacle(plant):
            board.prove_infeasible("z3", reason)


@dataclass(frozen=True)
class _Team:
    plant: Plant
    board: Board
    settings: Settings

    def try_z3(self) -> None:
        self.run("z3", seconds=min(2.0, self.board.remaining / 4))

    def reorder(self, share: float) -> None:
        """On a large net, a solver is slow to improve the order of the jobs."""
        board = self.board
        until = board.elapsed + share * board.remaining
        seed = self.settings.seed
        offer_better_orders(
            self.plant, board, "auto", seed, lambda: board.done or board.elapsed > until
        )

    def run(self, name: str, seconds: float | None = None) -> None:
        settings = self.settings
        if seconds is not None:
            until = self.board.elapsed + seconds
            settings = replace(settings, yields=lambda: self.board.elapsed >= until)
        try:
            if not self.board.done:
                load(name).solve(self.plant, self.board, settings)
        except BaseException:
            self.board.stop()
            raise

    def run_together(self, *names: str) -> None:
        workers = max(self.settings.workers // len(names), 1)
        team = replace(self, settings=replace(self.settings, workers=workers))
        with ThreadPoolExecutor(len(names)) as pool:
            list(pool.map(team.run, names))
