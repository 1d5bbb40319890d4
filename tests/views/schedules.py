"""Small schedules, worked out on paper."""

from petrisched.scheduling import Firing, Operation, Schedule, schedule
from petrisched.shops import flowshop
from petrisched.structure import decompose

AWKWARD = "=<b>$\\x$&amp;\"</script>\\N'_"


def blocking_shop(first="J1", machine="M2"):
    """J2 blocks M1 from 3 to 7: M2 is busy until 5, and down from 6 to 7."""
    net = flowshop(
        [[2, 3], [1, 2]],
        jobs=[first, "J2"],
        machines=["M1", machine],
        buffer=0,
        maintenance={machine: [(6, 7), (20, 30)]},
        name=f"{first} shop",
    )
    plant = decompose(net)
    stays = [[(0, 2, 2, False), (2, 5, 5, False)], [(2, 3, 7, False), (7, 9, 9, True)]]
    operations, firings = [], []
    for job, (one, two) in zip(plant.jobs, stays, strict=True):
        steps = [place for place in job.places if net[place].delay]
        for step, stay in zip(steps, (one, two), strict=True):
            operations.append(Operation(job.name, 1, step, ((*plant.held_by(step), 1),), *stay))
        firings += map(Firing, job.transitions, (one[0], two[0], two[2]))
    firings.sort(key=lambda firing: firing.time)
    operations.sort(key=lambda operation: operation.start)
    return Schedule("feasible", 9, 8, "z3", tuple(firings), tuple(operations), plant)


def solved(first="J1", machine="M2"):
    """The makespan is 8: M2 can fit only J2 before its window, and needs 3 for J1 after it."""
    times, windows = [[2, 3], [1, 2]], {machine: [(4, 5)]}
    names = {"jobs": [first, "J2"], "machines": ["M1", machine], "name": f"{first} shop"}
    return schedule(flowshop(times, buffer=0, maintenance=windows, **names), engine="z3")


def no_schedule():
    plant = blocking_shop().decomposition
    return Schedule("infeasible", None, None, "z3", (), (), plant, reason="the parts deadlock")
