"""The firing-time problem on OR-Tools CP-SAT, with interval constraints."""

from importlib.util import find_spec

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings, solvers
from petrisched.scheduling.plant import Plant


def is_installed() -> bool:
    return find_spec("ortools") is not None


def unsupported(plant: Plant) -> str | None:
    if not is_installed():
        return 'it needs OR-Tools, which comes with an extra: pip install ".[cpsat]"'
    return solvers.unsupported(plant)


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    problem = solvers.prepare(plant, board, "cpsat")
    if problem is not None:
        from petrisched.scheduling.engines.cpsat.solver import optimise

        optimise(problem, board, settings)
