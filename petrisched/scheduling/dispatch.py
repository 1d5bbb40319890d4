"""Plans without search, for a plant with plain arcs: a first one, and a tighter form of any."""

import heapq
from collections.abc import Callable, Iterable

from petrisched.scheduling.board import Board
from petrisched.scheduling.plant import Plan, Plant, first_allowed

_MOST_LOOKS = 400_000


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
        board.offer(self.makespan, engine, lambda: sorted(self.fired, key=lambda pair: pair[1]))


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
    rules: list[Callable[[_Shop, Board], None]] = [_one_job_at_a_time]
    if not plant.same_order:
        rules.append(_earliest_start_first)
    for rule in rules:
        shop = _Shop(plant)
        rule(shop, board)
        if shop.meets_goal(range(len(plant.goal))):
            shop.offer(board, engine)


def _one_job_at_a_time(shop: _Shop, board: Board) -> None:
    """Always move the part that is furthest along."""
    for job in shop.plant.jobs:
        parts = sum(shop.plant.tokens[p] + (shop.plant.goal[p] or 0) for p in job.places)
        for _ in range(min(parts * len(job.steps), _MOST_LOOKS // (len(job.steps) + 1))):
            step = next(filter(shop.can_fire, reversed(job.steps)), None)
            if (
                step is None
                or shop.meets_goal(job.places)
                or (len(shop.fired) % 64 == 63 and board.done)
            ):
                break
            shop.fire(step)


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
