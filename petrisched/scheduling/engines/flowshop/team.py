"""Runs the searchers in rounds, and shares the best order among them after each round."""

import time
from concurrent.futures import ThreadPoolExecutor

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.flowshop.line import model_of
from petrisched.scheduling.engines.flowshop.searcher import Searcher
from petrisched.scheduling.engines.flowshop.shop import Shop
from petrisched.scheduling.engines.flowshop.timetable import offer

_SECONDS_PER_ROUND = 0.05
_STEPS_PER_ROUND = 20
_MOST_BEAM_BYTES = 200 * 2**20


class Team:
    def __init__(self, shop: Shop, board: Board, settings: Settings) -> None:
        self._shop, self._board, self._settings = shop, board, settings
        self._model = model_of(shop)
        # With a budget of iterations, the result must not depend on the number of threads.
        count = max(settings.workers, 2) if settings.iterations is None else 2
        memory = min(settings.memory // (4 * count), _MOST_BEAM_BYTES)
        self._offered = self._model.makespan
        self._searchers = [
            Searcher(
                self._model.line, self._offered, f"{settings.seed}/{index}", memory, index == 1
            )
            for index in range(count)
        ]

    def run(self) -> None:
        first, *others = self._searchers
        with self._board.compiling():
            first.compile()
        for _ in first.constructing():
            if self._must_stop():
                return
        left = self._settings.iterations
        with ThreadPoolExecutor(len(others)) as pool:
            while not self._share() and left != 0 and not self._must_stop():
                steps = None if left is None else min(left, _STEPS_PER_ROUND)
                if self._settings.workers > 1:
                    running = [pool.submit(self._round, searcher, steps) for searcher in others]
                    self._round(first, steps)
                    for future in running:
                        future.result()
                else:
                    for searcher in self._searchers:
                        self._round(searcher, steps)
                left = None if left is None else max(left - _STEPS_PER_ROUND, 0)

    def _round(self, searcher: Searcher, steps: int | None) -> None:
        end, taken = time.monotonic() + _SECONDS_PER_ROUND, 0
        while time.monotonic() < end if steps is None else taken < steps:
            if self._must_stop() or searcher.bound >= searcher.makespan:
                return
            searcher.step()
            taken += 1

    def _share(self) -> bool:
        """Pass on the best order. Return whether it is proved to be the line's best."""
        best = min(self._searchers, key=lambda searcher: searcher.makespan)
        for searcher in self._searchers:
            searcher.adopt(best.order, best.makespan)
        if best.makespan < self._offered:
            self._offered, order = best.makespan, best.order.tolist()
            known = best.makespan * self._model.unit if self._model.is_exact else None
            offer(self._shop, order, self._board, "flowshop", known)
        bound = max(searcher.bound for searcher in self._searchers)
        if self._model.is_exact and self._shop.order_is_forced:
            self._board.raise_bound(bound * self._model.unit)
        return bound >= best.makespan

    def _must_stop(self) -> bool:
        return self._board.done or self._settings.yields()
