"""Job shops and flexible job shops, as nets, against PyJobShop with the same time and cores."""

import argparse
from statistics import fmean

import pyjobshop
from common import print_header, print_row, records, reference

import petrisched
from petrisched import shops

INSTANCES = [
    "ft06",
    "ft10",
    *(f"la{number:02}" for number in range(1, 21)),
    *(f"mk{number:02}" for number in range(1, 11)),
]

Routes = list[list[list[tuple[int, int]]]]


def routes_of(name: str) -> Routes:
    """For each job and operation, the pairs of machine and time to choose from."""
    is_flexible = name.startswith("mk")
    text = reference(f"benchmarks/{'fjsp' if is_flexible else 'jobshop'}/{name}.txt").read_text()
    rows = [line.split() for line in text.splitlines() if line.strip() and line[0] != "#"]
    routes = []
    for row in rows[1:]:
        numbers = map(int, row)
        if is_flexible:
            routes.append(
                [
                    [(next(numbers) - 1, next(numbers)) for _ in range(next(numbers))]
                    for _ in range(next(numbers))
                ]
            )
        else:
            routes.append([[visit] for visit in zip(numbers, numbers, strict=True)])
    return routes


def pyjobshop_result(routes: Routes, seconds: float) -> pyjobshop.Result:
    model = pyjobshop.Model()
    last = max(machine for route in routes for options in route for machine, _ in options)
    machines = [model.add_machine() for _ in range(last + 1)]
    for route in routes:
        job, previous = model.add_job(), None
        for options in route:
            task = model.add_task(job)
            for machine, time in options:
                model.add_mode(task, machines[machine], time)
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
    return model.solve(time_limit=seconds, display=False, num_workers=2)


def compare_engines(names: list[str], known: dict[str, dict[str, str]], seconds: float) -> None:
    engines = ("tabu", "lns")
    print_header("Instance", "Best known", *engines)
    for name in names:
        net = shops.fjsp(routes_of(name))
        found = [petrisched.schedule(net, engine=e, time_limit=seconds).makespan for e in engines]
        print_row((name, known[name]["upper_bound"], *found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--engines", action="store_true", help="tabu against lns, without the peer")
    arguments = parser.parse_args()
    known = records("benchmarks/jobshop/bounds.tsv") | records("benchmarks/fjsp/bounds.tsv")
    if arguments.engines:
        compare_engines(arguments.instances, known, arguments.seconds)
        return
    ours, theirs = [], []
    print_header("Instance", "Best known", "petrisched", "Seconds", "PyJobShop", "Seconds")
    for name in arguments.instances:
        routes, best = routes_of(name), int(known[name]["upper_bound"])
        result = petrisched.schedule(shops.fjsp(routes), time_limit=arguments.seconds)
        peer = pyjobshop_result(routes, arguments.seconds)
        ours.append(result.makespan / best - 1)
        theirs.append(peer.objective / best - 1)
        print_row(
            [
                name,
                best,
                f"{result.makespan} {result.status}",
                f"{result.seconds:.1f}",
                f"{peer.objective:.0f} {peer.status.value.lower()}",
                f"{peer.runtime:.1f}",
            ]
        )
    print(f"\nMean excess: petrisched {fmean(ours):.3%}, PyJobShop {fmean(theirs):.3%}")


if __name__ == "__main__":
    main()
