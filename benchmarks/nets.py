"""Scheduling the timed nets of the literature: `python benchmarks/nets.py optima|cells|others`."""

import argparse
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from statistics import mean
from typing import NamedTuple

from common import print_header, print_row, records, reference

import petrisched

CELLS_CAVEAT = (
    "The times of these cells were assigned to places from the text of Wang, Xing, Li and Luo "
    "(2018), without its figures. So the nets may differ from those behind the published values."
)
COLUMNS = ("Makespan", "Bound", "Status", "Engine", "Seconds")


class Outcome(NamedTuple):
    name: str
    record: dict[str, str]
    schedule: petrisched.Schedule
    seconds: float

    @property
    def cells(self) -> tuple[object, ...]:
        found = self.schedule
        return found.makespan, found.lower_bound, found.status, found.engine, f"{self.seconds:.2f}"


def run(options: argparse.Namespace, *kinds: str) -> Iterator[Outcome]:
    """Schedule the chosen nets of these kinds. `schedule` replays each result on its net."""
    known = records("benchmarks/nets/bounds.tsv")
    paths = [
        path
        for path in sorted(reference("benchmarks/nets").glob("*.pnml"))
        if known.get(path.stem, {"kind": "unknown"})["kind"] in kinds
        and any(fnmatchcase(path.stem, pattern) for pattern in options.instances)
    ]
    if not paths:
        raise SystemExit(f"no net of this group matches {' '.join(options.instances)}")
    # Compiling and loading the kernels would otherwise count against the first net.
    petrisched.schedule(petrisched.read(paths[0]), engine="search", time_limit=0.01)
    for path in paths:
        net = petrisched.read(path)
        started = time.perf_counter()
        found = petrisched.schedule(
            net, engine=options.engine, time_limit=options.time_limit, seed=options.seed
        )
        yield Outcome(path.stem, known.get(path.stem, {}), found, time.perf_counter() - started)


def optima(options: argparse.Namespace) -> None:
    """The published optima. Target: each reached, and at least 20 of the 26 proved."""
    print_header("Net", "Published", "Published seconds", *COLUMNS)
    total = reached = proved = 0
    for outcome in run(options, "optimum"):
        published = int(outcome.record["makespan"])
        print_row((outcome.name, published, outcome.record["published_seconds"], *outcome.cells))
        total += 1
        reached += outcome.schedule.makespan == published
        proved += outcome.schedule.makespan == published and outcome.schedule.status == "optimal"
    print(f"\nOf {total} published optima, {reached} were reached and {proved} proved.")


def cells(options: argparse.Namespace) -> None:
    """The deadlock-prone cells. Target: on average at or below the best published makespan."""
    print_header("Net", "Best published", "% above", *COLUMNS)
    excesses = []
    for outcome in run(options, "best_published"):
        published, makespan = int(outcome.record["makespan"]), outcome.schedule.makespan
        excesses.append(float("inf") if makespan is None else 100 * (makespan / published - 1))
        print_row((outcome.name, published, f"{excesses[-1]:+.1f}", *outcome.cells))
    print(f"\nOn average {mean(excesses):+.1f}% against the best published. {CELLS_CAVEAT}")


def others(options: argparse.Namespace) -> None:
    """The nets without a published makespan. Target: a checked schedule, with its gap."""
    print_header("Net", "Gap", *COLUMNS)
    for outcome in run(options, "unknown", "lower_bound"):
        gap = outcome.schedule.gap
        print_row((outcome.name, "no schedule" if gap is None else f"{gap:.1%}", *outcome.cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    groups = parser.add_subparsers(required=True)
    for benchmark, seconds in ((optima, 10), (cells, 30), (others, 30)):
        group = groups.add_parser(benchmark.__name__, help=benchmark.__doc__)
        group.add_argument("--engine", default="auto")
        group.add_argument("--time-limit", type=float, default=seconds, help="seconds for each net")
        group.add_argument("--seed", type=int, default=0)
        group.add_argument(
            "--instances", nargs="+", default=["*"], help="names or patterns, such as 'xing_In0*'"
        )
        group.set_defaults(benchmark=benchmark)
    options = parser.parse_args()
    options.benchmark(options)


if __name__ == "__main__":
    main()
