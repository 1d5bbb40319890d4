"""How far each engine overruns its time limit, in a fresh process with numba's cache filled."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from common import print_header, print_row, reference

import petrisched
from petrisched import shops
from petrisched.scheduling.engines import ENGINES

RUNS = (
    ("nets/xing_In04.pnml", 3),
    ("fjsp/mk10.txt", 3),
    ("flowshop/ta051.txt", 3),
    ("flowshop/ta111.txt", 3),
    ("flowshop/ta111.txt", 10),
)


def overrun(plant: str, engine: str, limit: float) -> str:
    kind, path = plant.split("/")[0], reference(f"benchmarks/{plant}")
    net = petrisched.read(path) if kind == "nets" else shops.read_shop(kind, path)
    started = time.perf_counter()
    try:
        petrisched.schedule(net, engine=engine, time_limit=limit)
    except petrisched.UnsupportedError:
        return "refused"
    return f"{time.perf_counter() - started - limit:+.2f}"


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        print_header("Seconds over the limit", "Limit, s", *ENGINES)
        for plant, limit in RUNS:
            pool.submit(overrun, plant, "auto", limit).result()  # compiles what the plant needs
            row = [pool.submit(overrun, plant, engine, limit).result() for engine in ENGINES]
            print_row((plant, limit, *row))


if __name__ == "__main__":
    main()
