"""Tabu search for job shops and flexible job shops with buffers. It finds plans, and no proofs."""

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.solvers import prepare
from petrisched.scheduling.engines.tabu.shop import recognise
from petrisched.scheduling.plant import Plant
from petrisched.scheduling.problem import unroll


def unsupported(plant: Plant) -> str | None:
    problem = unroll(plant)
    shop = problem if isinstance(problem, str) else recognise(problem)
    return shop if isinstance(shop, str) else None


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    problem = prepare(plant, board, "tabu")
    if problem is None or isinstance(shop := recognise(problem), str):
        return
    with board.compiling():
        from petrisched.scheduling.engines.tabu import walk

        walk.warm_up()
    walk.improve(problem, shop, board, settings)
