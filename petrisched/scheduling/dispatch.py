"""Plans by dispatching rules: a first one, and a tighter form of any."""

import random
from collections.abc import Callable, Iterable
from functools import partial

from petrisched.errors import CheckError
from petrisched.runtime.collector import without_collector
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling import features
from petrisched.scheduling.draft import Draft, draft_of
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.plant import Plan, Plant, PlantJob
from petrisched.scheduling.sequencing import Decoder, by_urgency, offer_sequences

_MOST_LOOKS, _MOST_FIRINGS = 400_000, 250_000


def offer_tightened(plant: Plant, plan: Plan, incumbent: Incumbent, engine: str) -> None:
    """Offer a solver's plan without its needless waits."""
    draft = tightened(plant, plan)
    if draft.excess():
        raise CheckError(f"the {engine} engine is at fault: its plan breaks a shop rule")
    draft.offer(incumbent, engine)


def tightened(plant: Plant, plan: Plan) -> Draft:
    draft, may_move = draft_of(plant), plant.is_within(features.TIGHTENING)
    for step, time in plan:
        draft.fire(step, 0 if may_move else time)
    return draft


@without_collector()
def offer_first_plan(plant: Plant, incumbent: Incumbent, deadline: Deadline, engine: str) -> None:
    """Try two simple rules. Either may run into a deadlock, and then offers nothing."""
    if incumbent.cost is not None or plant.most_firings or not plant.is_within(features.DISPATCH):
        return
    if (plant.has_rules or plant.switches) and plant.is_within(features.SEQUENCING):
        offer_sequences(plant, incumbent, deadline, engine)
        if plant.has_rules or incumbent.cost is not None:
            return
    _in_turn(plant)(_first_order(plant)).offer(incumbent, engine)
    if not plant.same_order:
        _earliest_start_first(plant, deadline).offer(incumbent, engine)


def _first_order(plant: Plant) -> list[PlantJob]:
    return by_urgency(plant, plant.working_jobs) if plant.endings else plant.working_jobs


def _in_turn(plant: Plant) -> Callable[[list[PlantJob]], Draft]:
    """What makes a plan of an order of the jobs. The slower way also changes machines over."""
    if plant.switches and plant.same_order:
        return Decoder(plant).one_job_at_a_time
    return partial(_one_job_at_a_time, plant)


def offer_better_orders(
    plant: Plant, incumbent: Incumbent, deadline: Deadline, engine: str, seed: int
) -> None:
    """Move one job at a time to another position in the order, while that does no harm."""
    if not plant.is_within(features.DISPATCH):
        return
    generator = random.Random(seed)
    order, draft_for = _first_order(plant), _in_turn(plant)
    first = draft_for(order)
    first.offer(incumbent, engine)
    least, fruitless = (first.excess(), first.cost()), 0
    while fruitless < 2 * len(order) ** 2 and not deadline.expired:
        trial = order.copy()
        trial.insert(generator.randrange(len(order)), trial.pop(generator.randrange(len(order))))
        draft = draft_for(trial)
        cost = draft.excess(), draft.cost()
        fruitless = 0 if cost < least else fruitless + 1
        if cost <= least:
            order, least = trial, cost
            draft.offer(incumbent, engine)


def _one_job_at_a_time(plant: Plant, jobs: Iterable[PlantJob]) -> Draft:
    """Always move the part that is furthest along."""
    draft, looks = draft_of(plant), 0
    for job in jobs:
        parts = sum(plant.tokens[p] + (plant.goal[p] or 0) for p in job.places)
        for _ in range(parts * len(job.steps)):
            step = next(filter(draft.can_fire, reversed(job.steps)), None)
            looks += len(job.steps)
            if (
                step is None
                or draft.meets_goal(job.places)
                or looks > 5 * _MOST_LOOKS
                or len(draft.steps) > _MOST_FIRINGS
            ):
                break
            draft.fire(step)
    return draft


def _earliest_start_first(plant: Plant, deadline: Deadline) -> Draft:
    """Fire what can start first, and of those the step with the most work after it."""
    draft, work_after, steps = draft_of(plant), _work_after(plant), plant.steps
    consumers: dict[int, list[int]] = {}
    for index, step in enumerate(steps):
        for place, _ in step.inputs:
            if place not in plant.resources:
                consumers.setdefault(place, []).append(index)
    waiting = {
        step for place, takers in consumers.items() if plant.tokens[place] for step in takers
    }
    looks = 0
    most_firings = len(steps) * sum(plant.tokens)
    while looks < _MOST_LOOKS and len(draft.steps) < most_firings and not deadline.expired:
        looks += len(waiting) + 10
        options = [
            (draft.simulator.earliest(steps[index]), -work_after[index], steps[index].length, index)
            for index in waiting
            if draft.can_fire(index)
        ]
        if not options:
            break
        chosen = min(options)[-1]
        draft.fire(chosen)
        for place, _ in steps[chosen].inputs:
            if not draft.simulator.counts[place]:
                waiting.difference_update(consumers.get(place, ()))
        for place, _, _ in steps[chosen].outputs:
            waiting.update(consumers.get(place, ()))
    return draft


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
