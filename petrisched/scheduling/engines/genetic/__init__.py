"""The genetic algorithm of Kammoun, Ezzeddine, Rezg and Achour (2017), for flow shops."""

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.flowshop import unsupported
from petrisched.scheduling.engines.flowshop.shop import recognise
from petrisched.scheduling.engines.flowshop.timetable import lower_bound, offer
from petrisched.scheduling.plant import Plant

__all__ = ["solve", "unsupported"]


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    from petrisched.scheduling.engines.genetic.evolution import Evolution, bytes_needed

    shop = recognise(plant)
    assert not isinstance(shop, str), shop
    board.raise_bound(lower_bound(shop))
    offer(shop, range(shop.jobs), board, "genetic")
    if bytes_needed(shop, settings.genetic) > settings.memory:
        board.gave_up = "the population does not fit in memory: make it smaller"
        return
    generations = settings.genetic.generations
    evolution = Evolution(
        shop, settings.genetic, settings.seed, lambda: board.done or settings.yields()
    )
    for order in evolution.improvements(
        generations if settings.iterations is None else settings.iterations
    ):
        offer(shop, order, board, "genetic")
