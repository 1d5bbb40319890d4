"""Plans by simple rules, for a plant with plain arcs: a first one, and a tighter form of any."""

import heapq
import random
from collections.abc import Callable, Iterable
from operator import itemgetter

from petrisched.scheduling.board import Board
from petrisched.scheduling.plant import Plan, Plant, PlantJob, first_allowed

_MOST_LOOKS, _MOST_FIRINGS = 400_000, 100_000


class _Shop:
    """Fires steps in any legal order, each as soon as the tokens that it takes are ready."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.counts = list(plant.tokens)
        self.batches = [
            [(d, n)] if n else [] for n, d in zip(plant.tokens, plant.delays, strict=True)
        ]
        self.last_take = [0] * len(plant.tokens)
        self.fired: Plan = []
        self.makespan = plant.least_makespan

    def can_fire(self, index: int) -> bool:
        return all(self.counts[place] >= weight for place, weight in self.plant.steps[index].inputs)

    def start(self, index: int) -> int:
        step, time = self.plant.steps[index], 0
        for place, weight in step.inputs:
            batches = self.batches[place]
            for ready, tokens in batches if batches[0][1] >= weight else sorted(batches):
                weight -= tokens
                if weight <= 0:
                    time = max(time, ready, self.last_take[place])
                    break
        return first_allowed(step.blackouts, time)

    def fire(self, index: int) -> None:
        step, time = self.plant.steps[index], self.start(index)
        for place, weight in step.inputs:
            self.counts[place] -= weight
            if self.plant.same_order and place in self.plant.resources:
                self.last_take[place] = time
            while weight > 0:
                ready, tokens = heapq.heappop(self.batches[place])
                weight -= tokens
            if weight:
                heapq.heappush(self.batches[place], (ready, -weight))
        for place, weight, lag in step.outputs:
            self.counts[place] += weight
            heapq.heappush(self.batches[place], (time + lag, weight))
        self.fired.append((index, time))
        self.makespan = max(self.makespan, time + step.length)

    def meets_goal(self, places: Iterable[int]) -> bool:
        return all(self.plant.goal[place] in (None, self.counts[place]) for place in places)

    def offer(self, board: Board, engine: str) -> None:
        if self.meets_goal(range(len(self.counts))):
            board.offer(self.makespan, engine, lambda: sorted(self.fired, key=itemgetter(1)))


def offer_tightened(plant: Plant, plan: Plan, board: Board, engine: str) -> None:
    """Offer a solver's plan without its needless waits."""
    shop = _Shop(plant)
    for step, _ in plan:
        shop.fire(step)
    shop.offer(board, engine)


def offer_first_plan(plant: Plant, board: Board, engine: str) -> None:
    """Try two simple rules. Either may run into a deadlock, and then offers nothing."""
    if board.makespan is not None or plant.has_special_arcs:
        return
    _one_job_at_a_time(plant, plant.jobs).offer(board, engine)
    if not plant.same_order:
        shop = _Shop(plant)
        _earliest_start_first(shop, board)
        shop.offer(board, engine)


def offer_better_orders(
    plant: Plant, board: Board, engine: str, seed: int, must_stop: Callable[[], bool]
) -> None:
    """Move one job at a time to another position in the order, while that does no harm."""
    generator = random.Random(seed)
    order = [job for job in plant.jobs if job.steps]
    best = _one_job_at_a_time(plant, order)
    fruitless = 0
    while fruitless < 2 * len(order) ** 2 and not must_stop():
        best.offer(board, engine)
        trial = order.copy()
        trial.insert(generator.randrange(len(order)), trial.pop(generator.randrange(len(order))))
        shop = _one_job_at_a_time(plant, trial)
        fruitless = 0 if shop.makespan < best.makespan else fruitless + 1
        if shop.makespan <= best.makespan:
            order, best = trial, shop
    best.offer(board, engine)


def _one_job_at_a_time(plant: Plant, jobs: Iterable[PlantJob]) -> _Shop:
    """Always move the part that is furthest along."""
    shop, looks = _Shop(plant), 0
    for job in jobs:
        parts = sum(plant.tokens[p] + (plant.goal[p] or 0) for p in job.places)
        for _ in range(parts * len(job.steps)):
            step = next(filter(shop.can_fire, reversed(job.steps)), None)
            looks += len(job.steps)
            if (
                step is None
                or shop.meets_goal(job.places)
                or looks > 5 * _MOST_LOOKS
                or len(shop.fired) > _MOST_FIRINGS
            ):
                break
            shop.fire(step)
    return shop


def _earliest_start_first(shop: _Shop, board: Board) -> None:
    """Fire what can start first, and of those the step with the most work after it."""
    plant = shop.plant
    work_after = _work_after(plant)
    consumers: dict[int, list[int]] = {}
    for index, step in enumerate(plant.steps):
        for place, _ in step.inputs:
            if place not in plant.resources:
                consumers.setdefault(place, []).append(index)
    waiting = {step for place, steps in consumers.items() if plant.tokens[place] for step in steps}
    looks = 0
    most_firings = len(plant.steps) * sum(plant.tokens)
    while looks < _MOST_LOOKS and len(shop.fired) < most_firings and not board.done:
        looks += len(waiting) + 10
        options = [
            (shop.start(index), -work_after[index], plant.steps[index].length, index)
            for index in waiting
            if shop.can_fire(index)
        ]
        if not options:
            return
        chosen = min(options)[-1]
        shop.fire(chosen)
        for place, _ in plant.steps[chosen].inputs:
            if not shop.counts[place]:
                waiting.difference_update(consumers.get(place, ()))
        for place, _, _ in plant.steps[chosen].outputs:
            waiting.update(consumers.get(place, ()))


def _work_after(plant: Plant) -> list[int]:
    """For each step, the shortest time that its part needs once the step is over."""
    after = [0] * len(plant.steps)
    from_place: dict[int, int] = {}
    for job in plant.jobs:
        for index in reversed(job.steps):
            step = plant.steps[index]
            after[index] = max((from_place.get(arc.place, 0) for arc in step.outputs), default=0)
            for place, _ in step.inputs:
                if place not in plant.resources:
                    total = step.length + after[index]
                    from_place[place] = min(total, from_place.get(place, total))
    return after
