"""The `search` engine: beam search and exhaustive search over timed markings, for any net."""

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.search.shape import COUNT_BITS, LATEST, MOST_TOKENS
from petrisched.scheduling.plant import Plant


def unsupported(plant: Plant) -> str | None:
    if plant.same_order:
        return "it cannot make all resources take the parts in the same order"
    counts = [*enumerate(plant.tokens), *((p, count or 0) for p, count in enumerate(plant.goal))]
    counts += [(arc.place, arc.weight) for step in plant.steps for arc in step.outputs]
    for place, count in counts:
        if count > MOST_TOKENS:
            return f"'{plant.names[place]}' would hold 2^{COUNT_BITS} tokens or more"
    times = [*plant.delays, *(step.length for step in plant.steps)]
    times += [end for windows in plant.windows.values() for _, end in windows]
    if max(times, default=0) > LATEST:
        return "the times do not fit in 64 bits: round them, or use a larger unit"
    return None


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    with board.compiling():
        from petrisched.scheduling.engines.search import team

        team.load_kernels()
    team.search(plant, board, settings)
