"""How long the command takes to answer, and what numba's one-time compilation costs."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from subprocess import PIPE, STDOUT

from common import print_header, print_row, reference
from taillard import times_of

from petrisched import Net, read, shops, write

MODELS = Path(__file__).parents[1] / "pnml_models"


def seconds(*arguments: object, **environment: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - started


def first_schedule(plant: Path, cache: Path) -> float:
    """The seconds until a schedule is shown, with nothing compiled yet."""
    started, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "petrisched", "schedule", plant]
    with subprocess.Popen(command, stdout=PIPE, stderr=STDOUT, env=environment) as process:
        next(line for line in process.stdout if line.startswith(b"Makespan"))
        process.kill()
    return time.perf_counter() - started


def plants() -> Iterator[tuple[str, Net]]:
    yield "The flow shop ta051", shops.flowshop(times_of("ta051"))
    yield "The job shop ft10", shops.read_shop("jobshop", reference("benchmarks/jobshop/ft10.txt"))
    path = reference("benchmarks/jobshop/la21.txt")
    yield "la21 without buffers", shops.read_shop("jobshop", path, buffer=0)
    yield "A project of 120", shops.read_shop("project", reference("benchmarks/rcpsp/j1201_1.sm"))
    yield "The cell In04", read(reference("benchmarks/nets/xing_In04.pnml"))
    yield "The vehicle cell", read(MODELS / "vehicle_cell.pnml")


def main() -> None:
    glass_cell, petrisched = MODELS / "glass_cell.pnml", ("-m", "petrisched")
    with tempfile.TemporaryDirectory() as folder:
        quick = {
            "Python alone": ("-c", "pass"),
            "--help": (*petrisched, "--help"),
            "schedule -o": (*petrisched, "schedule", glass_cell, "-o", Path(folder, "c.pnml")),
        }
        print_header("Command", "Median seconds of 7")
        for title, arguments in quick.items():
            print_row((title, f"{median(seconds(*arguments) for _ in range(7)):.2f}"))

        print_header("Plant", "Seconds to the first schedule, the worst of 3")
        for title, net in plants():
            write(net, plant := Path(folder, "plant.pnml"))
            runs = (first_schedule(plant, Path(folder, f"{title} {n}")) for n in range(3))
            print_row((title, f"{max(runs):.1f}"))

        limit = ("--time-limit", 0.5)
        compiled = {
            engine: ("schedule", MODELS / "table8_case2.pnml", "--engine", engine, *limit)
            for engine in ("flowshop", "genetic", "search", "tabu", "lns")
        }
        compiled["verify"] = ("verify", reference("corpus/mcc/SwimmingPool-PT-01.pnml"))
        print_header("Kernels", "First run, s", "Second run, s")
        for title, arguments in compiled.items():
            cache = str(Path(folder, title))
            runs = [seconds(*petrisched, *arguments, NUMBA_CACHE_DIR=cache) for _ in range(2)]
            print_row((title, *(f"{run:.1f}" for run in runs)))


if __name__ == "__main__":
    main()
