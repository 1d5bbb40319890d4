"""Telling the user why no schedule exists, once that is proved."""

import random
from collections.abc import Sequence

from petrisched.errors import listed
from petrisched.scheduling.engines.search.shape import Shape, changes
from petrisched.scheduling.plant import Plant, Step

_RUNS = 8
_STEPS_TO_TRY = 5000
_MOST_WAITS = 4


def why_infeasible(plant: Plant) -> str:
    """Describe the end of the longest of a few random runs."""
    choices = random.Random(0)
    ends = [end for _ in range(_RUNS) if (end := _dead_end(plant, choices))]
    if not ends:
        return "the net can go on firing, but no order of firings reaches the goal"
    length, marking = max(ends)
    waits = _waits(Shape(plant), marking)
    if len(waits) > _MOST_WAITS:
        waits[_MOST_WAITS:] = [f"and {len(waits) - _MOST_WAITS} more wait"]
    wrong = [
        f"'{name}' has {count} of the {goal} tokens wanted"
        for name, count, goal in zip(plant.names, marking, plant.goal, strict=True)
        if goal and count != goal
    ]
    left = [
        n for n, m, goal in zip(plant.names, marking, plant.goal, strict=True) if m and goal == 0
    ]
    details = waits or wrong[:_MOST_WAITS] or [f"tokens are left in {listed(left)}"]
    ending = "a deadlock" if waits else "a marking"
    where = f"One run ends in {ending} where" if length else "Nothing can fire at the start:"
    return f"no order of firings reaches the goal. {where} {'; '.join(details)}"


def _dead_end(plant: Plant, choices: random.Random) -> tuple[int, list[int]] | None:
    marking = list(plant.tokens)
    for length in range(_STEPS_TO_TRY // max(len(plant.steps), 1) + 1):
        enabled = [step for step in plant.steps if not _obstacle(plant, step, marking)]
        if not enabled:
            return length, marking
        step = choices.choice(enabled)
        for place, count in changes(step).items():
            marking[place] += count
        for place in step.resets:
            marking[place] = sum(arc.weight for arc in step.outputs if arc.place == place)
    return None


def _waits(shape: Shape, marking: Sequence[int]) -> list[str]:
    """What each part that has to move on is waiting for."""
    plant, waits = shape.plant, []
    stuck = [p for p in shape.places if p not in shape.pools and marking[p] and shape.takers[p]]
    for place in sorted(stuck, key=plant.tokens.__getitem__):
        goal = plant.goal[place]
        if place in plant.stock or (goal is not None and marking[place] > goal):
            steps = [plant.steps[number] for number in shape.takers[place]]
            obstacles = dict.fromkeys(_obstacle(plant, step, marking) for step in steps)
            waits.append(f"'{plant.names[place]}' waits for {' or '.join(obstacles)}")
    return waits


def _obstacle(plant: Plant, step: Step, marking: Sequence[int]) -> str:
    """What the step is waiting for. Empty if it is enabled."""
    for place, weight in (*step.inputs, *step.tests):
        if marking[place] < weight:
            name = f"'{plant.names[place]}'"
            return name if weight == 1 else f"{weight} tokens in {name}, which has {marking[place]}"
    for place, weight in step.inhibitors:
        if marking[place] >= weight:
            fall = "empty" if weight == 1 else f"fall below {weight} tokens"
            return f"'{plant.names[place]}' to {fall}"
    return ""
