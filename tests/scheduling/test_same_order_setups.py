"""Flow shops with setups, in the same order, against all permutations."""

import random
from itertools import pairwise, permutations

import pytest

import petrisched
from petrisched import UnsupportedError, shops


def shop_file(folder, seed, jobs, machines):
    draw = random.Random(seed)
    times = [[draw.randint(1, 9) for _ in range(machines)] for _ in range(jobs)]
    setups = [
        [[draw.randint(0, 12) * (old != new) for new in range(jobs)] for old in range(jobs)]
        for _ in range(machines)
    ]
    rows = [[jobs], [machines], *times, *(row for matrix in setups for row in matrix)]
    path = folder / "shop.txt"
    path.write_text("\n".join(" ".join(map(str, row)) for row in rows))
    return path, times, setups


def makespan(order, times, setups):
    free = [0] * len(setups)
    for old, new in pairwise([order[0], *order]):
        ready = 0
        for machine, matrix in enumerate(setups):
            ready = max(ready, free[machine] + matrix[old][new]) + times[new][machine]
            free[machine] = ready
    return free[-1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("engine", "jobs"), [("auto", 3), ("cpsat", 3), ("lns", 6)])
def test_the_best_permutation(tmp_path, engine, jobs, seed):
    path, times, setups = shop_file(tmp_path, seed, jobs, machines=3)
    net = shops.read_shop("flowshop", path, same_order=True)
    result = petrisched.schedule(net, engine=engine, time_limit=0.3 if engine == "lns" else 30)
    assert result.makespan == min(makespan(o, times, setups) for o in permutations(range(jobs)))
    assert result.status == "optimal" or engine == "lns"
    assert petrisched.verify(petrisched.supervise(result).net, net).conforms


def test_a_supervisor_that_lets_jobs_overtake_does_not_conform(tmp_path):
    path, times, setups = shop_file(tmp_path, 2, jobs=3, machines=3)
    result = petrisched.schedule(shops.read_shop("flowshop", path, same_order=False))
    assert result.makespan < min(makespan(o, times, setups) for o in permutations(range(3)))
    strict = shops.read_shop("flowshop", path, same_order=True)
    assert not petrisched.verify(petrisched.supervise(result).net, strict).conforms


def test_a_fleet_has_no_order(tmp_path):
    path = tmp_path / "fleet.txt"
    path.write_text("2 2 2\n1 3 2 4\n1 2 2 5\n0 1 2\n1 0 1\n2 1 0\n")
    with pytest.raises(UnsupportedError, match="'Vehicle' has states and several units"):
        petrisched.schedule(shops.read_shop("jobshop", path, same_order=True))
