"""The tuned engine for flow shops: iterated greedy beside a bidirectional beam search."""

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.flowshop.shop import recognise
from petrisched.scheduling.engines.flowshop.timetable import lower_bound, offer
from petrisched.scheduling.plant import Plant


def unsupported(plant: Plant) -> str | None:
    shop = recognise(plant)
    return shop if isinstance(shop, str) else None


def solve(plant: Plant, board: Board, settings: Settings) -> None:
    shop = recognise(plant)
    assert not isinstance(shop, str), shop
    offer(shop, range(shop.jobs), board, "flowshop")
    board.raise_bound(lower_bound(shop))
    if board.done or settings.yields():
        return
    with board.compiling():
        from petrisched.scheduling.engines.flowshop.team import Team
    Team(shop, board, settings).run()
