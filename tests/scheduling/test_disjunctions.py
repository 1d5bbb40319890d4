"""The branch and bound on disjunctions, against brute force."""

import random
from collections import Counter

import pytest

from petrisched import NetError, UnsupportedError, decompose, transform
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling.constraints import unroll
from petrisched.scheduling.engines import disjunctions
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.compile import compile_plant
from tests import plants
from tests.brute_force import at_rest, optimum
from tests.brute_force_rules import TooLargeError, best_value
from tests.data import examples
from tests.ruled_plants import ruled_plant


def proved(net, best):
    """The bound, the best cost, and whether the problem is exact. It starts from a poor cost."""
    plant, incumbent = compile_plant(decompose(net)), Incumbent()
    incumbent.offer(int((best + 9) * plant.objective.scale), "test", list)
    problem = unroll(plant, incumbent.cost)
    disjunctions.raise_bound(problem, incumbent, Deadline(20))
    bound, cost = (ticks / plant.objective.scale for ticks in (incumbent.bound, incumbent.cost))
    return bound, cost, disjunctions.is_exact(problem)


def job_shop(draw, **options):
    routes = [[(m, draw.randint(1, 4)) for m in draw.sample("ABC", 3)] for _ in range(3)]
    return plants.shop(routes, **options)


@pytest.mark.parametrize("blocking", [False, True])
def test_job_shops_are_solved_and_proved(blocking):
    for seed in range(examples(15)):
        net = job_shop(random.Random(seed), blocking=blocking)
        assert proved(net, best := optimum(net)) == (best, best, True), seed


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late-jobs"])
def test_due_dates_with_and_without_waiting_are_solved_and_proved(objective):
    for seed in range(examples(6)):
        net = job_shop(draw := random.Random(seed))
        jobs = decompose(net).jobs
        inner = [p for job in jobs for p in job.places if net.inputs(p) and net.outputs(p)]
        if seed % 2:
            net = transform.set_max_waits(net, dict.fromkeys(inner, 0))
        dates = {job.places[0]: draw.randint(5, 12) for job in jobs}
        net = transform.set_due_dates(net, dates, {job: draw.randint(1, 3) for job in dates})
        net = transform.set_objective(net, objective)
        best = best_value(net, at_rest(net), 36)
        assert proved(net, best) == (best, best, True), seed


def test_the_bound_holds_under_any_mix_of_rules():
    reached = Counter()
    for seed in range(examples(60)):
        plant = ruled_plant(seed)
        if "open" in plant.traits:
            continue
        try:
            if best := best_value(plant.net, plant.roles, 30, most_states=1500):
                bound = proved(plant.net, best)[0]
                assert bound <= best, seed
                reached[bound == best] += 1
        except (TooLargeError, UnsupportedError, NetError):
            continue
    assert reached[True] >= 3
