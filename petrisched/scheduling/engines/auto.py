"""Picks the engines for a plant, and gives them the time and the two cores."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings, cpsat, load
from petrisched.scheduling.engines.flowshop.shop import recognise
from petrisched.scheduling.plant import Plant
from petrisched.scheduling.problem import Problem, unroll

SMALL = 50
"""Up to this many firings, Z3 mostly proves the optimum before another engine has loaded."""
MEDIUM = 250
"""Up to this many, a solver is worth a core beside the search."""
LARGE_SHOP = 400
"""Above this many operations, a solver no longer improves on a good permutation."""


def unsupported(plant: Plant) -> str | None:
    if not plant.same_order or not isinstance(recognise(plant), str):
        return None
    problem = unroll(plant)
    return f"same order is asked for, but {problem}" if isinstance(problem, str) else None


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    shop = recognise(plant)
    solver = "cpsat" if cpsat.is_installed() else "z3"
    is_shop = not isinstance(shop, str)
    if not isinstance(shop, str):
        operations = shop.jobs * shop.machines
        if settings.iterations or operations > (SMALL if shop.order_is_forced else LARGE_SHOP):
            _run("flowshop", plant, board, settings)
            if board.done or settings.iterations:
                return

    problem = unroll(plant)
    if isinstance(problem, str):
        _check_goal(plant, board)
        _run("search", plant, board, settings)
        return
    if len(problem.events) <= SMALL:
        _run("z3", plant, board, _for(settings, board, min(2.0, board.remaining / 4)))
    if is_shop:
        is_forced = not isinstance(shop, str) and shop.order_is_forced
        _run(
            "flowshop",
            plant,
            board,
            _for(settings, board, board.remaining / (1 if is_forced else 4)),
        )
    if is_shop or plant.same_order or (solver == "cpsat" and _is_buffered(problem)):
        _run(solver, plant, board, settings)
    else:
        _search_with_solver(plant, problem, solver, board, settings)


def _is_buffered(problem: Problem) -> bool:
    """Whether no part ever blocks a resource, as in a job shop."""
    return all(use.start == use.end for pool in problem.pools.values() for use in pool.uses)


def _search_with_solver(
    plant: Plant, problem: Problem, solver: str, board: Board, settings: Settings
) -> None:
    # A short turn alone settles easy nets, and leaves a plan and a bound for the search.
    _run(solver, plant, board, _for(settings, board, min(1.0, board.remaining / 10)))
    if len(problem.events) > MEDIUM:
        _run("search", plant, board, settings)
        _run(solver, plant, board, settings)
        return
    alone = replace(settings, workers=1)
    with ThreadPoolExecutor(2) as pool:
        for running in [
            pool.submit(_run, name, plant, board, alone) for name in ("search", solver)
        ]:
            running.result()


def _check_goal(plant: Plant, board: Board) -> None:
    """Counting tokens can rule a goal out even where the search would never end."""
    if len(plant.steps) <= 10 * MEDIUM and not board.done:
        from petrisched.scheduling.problem.counts import goal_obstacle

        if reason := goal_obstacle(plant):
            board.prove_infeasible("z3", reason)


def _for(settings: Settings, board: Board, seconds: float) -> Settings:
    until = board.elapsed + seconds
    return replace(settings, yields=lambda: board.elapsed >= until)


def _run(name: str, plant: Plant, board: Board, settings: Settings) -> None:
    try:
        if not board.done:
            load(name).solve(plant, board, settings)
    except BaseException:
        board.stop()
        raise
