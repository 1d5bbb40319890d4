"""Flow shops, through nets and the public API. Run it alone: it uses both cores.

python benchmarks/flowshop.py taillard [ta051 ...]    17 minutes at most
"""

import random
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median

import click
from common import REFERENCE, print_header, print_row, records
from taillard import INSTANCES, best_known, times_of

import petrisched
from petrisched.shops import flowshop
from petrisched.verification.replay import replay

sys.path.append(str(Path(__file__).parents[1]))
from tests.plants import ARTICLE

PUBLISHED = dict(zip(ARTICLE, (15, 18, 19, 25, 33, 22, 24, 30, 48, 36, 57), strict=True))
"""The makespans in the article's Tables 3, 7 and 8."""

instances = click.argument("names", nargs=-1)
budget = click.option("--budget", default=1.0, help="A factor on the time limits.")


@click.group(help=__doc__)
def main():
    warnings.simplefilter("ignore")


def numbered(numbers):
    return [f"ta{number:03}" for number in numbers]


def size(times):
    return f"{len(times)} x {len(times[0])}"


def excess(makespan, best):
    return 100 * (float(makespan) / float(best) - 1)


def standard_run(times, budget, **options):
    """A run of 15 n m milliseconds."""
    seconds = budget * 0.015 * len(times) * len(times[0])
    return petrisched.schedule(flowshop(times, **options), time_limit=seconds)


@main.command()
@instances
@budget
def taillard(names, budget):
    """The first three instances of each group, beside the published iterated greedy."""
    published = "benchmarks/flowshop/rival_results.tsv"
    rivals = records(published) if (REFERENCE / published).exists() else {}
    print_header("Instance", "Size", "Best known", "Makespan", "Status", "s", "% above", "IGbob %")
    rows = []
    for name in names or numbered(group + k for group in range(0, 120, 10) for k in (1, 2, 3)):
        times, best = times_of(name), best_known(name)
        result = standard_run(times, budget)
        rival = rivals[name]["IGbob_30_mean"] if rivals else "nan"
        rows.append((excess(result.makespan, best), excess(rival, best)))
        cells = (name, size(times), best, result.makespan, result.status, f"{result.seconds:.1f}")
        print_row((*cells, *(f"{value:.2f}" for value in rows[-1])))
    print_row(("Mean", *[""] * 5, *(f"{mean(column):.3f}" for column in zip(*rows, strict=True))))


@main.command()
@instances
def proofs(names):
    """Every instance with five machines, with a limit of 5 s."""
    print_header("Instance", "Size", "Optimum", "Makespan", "Status", "s")
    for name in names or [name for name, row in INSTANCES.items() if row["machines"] == "5"]:
        times = times_of(name)
        result = petrisched.schedule(flowshop(times), time_limit=5)
        found = (result.makespan, result.status, f"{result.seconds:.2f}")
        print_row((name, size(times), best_known(name), *found))


@main.command()
@instances
@budget
def blocking(names, budget):
    """The first thirty instances without buffers."""
    bounds = records("benchmarks/flowshop/bounds.tsv")
    print_header("Instance", "Size", "Best known", "Makespan", "Status", "% above")
    excesses = []
    for name in names or numbered(range(1, 31)):
        times, best = times_of(name), bounds[name]["blocking_best_known"]
        result = standard_run(times, budget, buffer=0)
        excesses.append(excess(result.makespan, best))
        print_row((name, size(times), best, result.makespan, result.status, f"{excesses[-1]:.2f}"))
    print_row(("Mean", *[""] * 4, f"{mean(excesses):.3f}"))


def seeded_windows(name, times):
    """For each machine, a window of 50 to 150 in each half of the usual makespan."""
    draw, half = random.Random(name), 25 * (len(times) + len(times[0]))
    return {
        machine: [
            (begin := offset + draw.randrange(half - 150), begin + draw.randint(50, 150))
            for offset in (0, half)
        ]
        for machine in range(len(times[0]))
    }


def pyjobshop_makespan(times, windows, seconds):
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine(breaks=spans) for spans in windows.values()]
    tasks = [[model.add_task(job) for _ in machines] for job in [model.add_job() for _ in times]]
    for row, own in zip(times, tasks, strict=True):
        for index, (task, machine, length) in enumerate(zip(own, machines, row, strict=True)):
            model.add_mode(task, machine, length)
            if index:
                model.add_end_before_start(own[index - 1], task)
    columns = [list(column) for column in zip(*tasks, strict=True)]
    for index in range(1, len(machines)):
        model.add_same_sequence(*machines[index - 1 : index + 1], *columns[index - 1 : index + 1])
    result = model.solve(time_limit=seconds, display=False, num_workers=2)
    return round(result.objective) if result.objective < float("inf") else "none"


def _send_peer(pipe, *arguments):
    pipe.send(pyjobshop_makespan(*arguments))


def peer(times, windows, seconds):
    """PyJobShop's makespan. Its limit leaves out building the model, which gets 20 s on top."""
    context = get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_peer, args=(sender, times, windows, seconds))
    process.start()
    makespan = receiver.recv() if receiver.poll(seconds + 20) else f"none in {seconds + 20:g} s"
    process.kill()
    process.join()
    return makespan


@main.command()
@instances
@budget
def windows(names, budget):
    """Two windows per machine and 10 s, beside PyJobShop and beside ten times the budget."""
    print_header("Instance", "Size", "Makespan", "Bound", "PyJobShop", "Tenfold budget", "% above")
    seconds, excesses = 10 * budget, []
    for name in names or numbered((1, 21, 41, 51, 71, 81, 101, 111)):
        times = times_of(name)
        spans = seeded_windows(name, times)
        net = flowshop(times, maintenance=spans)
        result, longer = petrisched.schedule(net, time_limit=seconds), ("", "")
        if len(times) <= 100:
            best = petrisched.schedule(net, time_limit=10 * seconds, seed=1).makespan
            excesses.append(excess(result.makespan, best))
            longer = (best, f"{excesses[-1]:.2f}")
        rival = peer(times, spans, seconds)
        print_row((name, size(times), result.makespan, result.lower_bound, rival, *longer))
    if excesses:
        print_row(("Mean", *[""] * 5, f"{mean(excesses):.3f}"))


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def pipeline_costs(path):
    """The seconds of each stage around the search, and the peak memory in MB."""
    warnings.simplefilter("ignore")
    net, reading = timed(petrisched.read, path)
    decomposition, decomposing = timed(petrisched.decompose, net)
    result = petrisched.schedule(net, engine="flowshop", iterations=1)
    supervisor, supervising = timed(petrisched.supervise, result)
    _, replaying = timed(replay, decomposition, result.firings)
    _, writing = timed(petrisched.write, supervisor.net, path.with_name("controlled.pnml"))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return (reading, decomposing, supervising, replaying, writing), megabytes


def pm4py_seconds(path):
    import pm4py

    warnings.simplefilter("ignore")
    return timed(pm4py.read_pnml, str(path))[1]


def in_new_process(function, path):
    """A run on a small plant comes first, so that imports count for neither side."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(function, path.with_name("small.pnml")).result()
        return pool.submit(function, path).result()


@main.command()
@click.argument("jobs", nargs=-1, type=int)
def pipeline(jobs):
    """All the work around the search on the first jobs of ta111, beside pm4py's reader."""
    stages = ("Read", "Decompose", "Supervise", "Replay", "Write")
    print_header("Size", *stages, "Together, s", "pm4py reads, s", "Ratio", "MB")
    for count in jobs or (125, 250, 500):
        times = times_of("ta111")[:count]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plant.pnml")
            petrisched.write(flowshop(times, maintenance=seeded_windows("ta111", times)), path)
            petrisched.write(flowshop([[3, 5], [4, 2]]), path.with_name("small.pnml"))
            rounds = [
                (*in_new_process(pipeline_costs, path), in_new_process(pm4py_seconds, path))
                for _ in range(5)
            ]
        stages, peaks, rivals = zip(*rounds, strict=True)
        seconds = [*map(median, zip(*stages, strict=True))]
        rival, megabytes = median(rivals), max(peaks)
        figures = (*seconds, sum(seconds), rival, sum(seconds) / rival)
        print_row((size(times), *(f"{figure:.2f}" for figure in figures), megabytes))


@main.command()
@instances
def article(names):
    """The article's tables, and its genetic algorithm beside the other engines."""
    engines = ("genetic", "flowshop", "z3")
    print_header("Case", "Article", "Optimum", *engines, "Blocking optimum", *engines)
    for case, (times, spans, *optima) in ARTICLE.items():
        cells = [case, PUBLISHED[case]]
        for buffer, optimum in zip((None, 0), optima, strict=True):
            maintenance = {machine: [span] for machine, span in enumerate(spans)}
            net = flowshop(times, buffer=buffer, maintenance=maintenance)
            cells += [optimum, *(petrisched.schedule(net, engine=e).makespan for e in engines)]
        print_row(cells)
    engines = (*engines, "cpsat")
    print_header("Instance", "Size", "Best known", *(f"{engine}, 5 s" for engine in engines))
    for name in names or numbered((1, 21, 51)):
        net = flowshop(times := times_of(name))
        results = [petrisched.schedule(net, engine=engine, time_limit=5) for engine in engines]
        found = [f"{result.makespan or 'none'} in {result.seconds:.1f} s" for result in results]
        print_row((name, size(times), best_known(name), *found))


if __name__ == "__main__":
    main()
