"""`schedule`: run an engine on a net, and check what it finds."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from petrisched.errors import CheckError, NetError, UndecidedError, UnsupportedError
from petrisched.features import features_of
from petrisched.net import Net
from petrisched.runtime.collector import without_collector
from petrisched.runtime.compiler import is_first_run, record
from petrisched.runtime.deadline import Deadline
from petrisched.runtime.workers import available_cores, run_together
from petrisched.scheduling import engines, features
from petrisched.scheduling.conflict import clashing_rules, describe_clash
from petrisched.scheduling.engines import Genetic, Settings
from petrisched.scheduling.engines.solvers import STUCK, count_tokens
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.compile import compile_plant
from petrisched.scheduling.model.plant import Plant
from petrisched.scheduling.notes import notes_on
from petrisched.scheduling.operations import operations_of
from petrisched.scheduling.relaxation import earliest_end
from petrisched.scheduling.result import Firing, PlacedWindow, Schedule
from petrisched.scheduling.run import Run, earliest_run
from petrisched.scheduling.self_timed import offer_self_timed
from petrisched.scheduling.start import interrupted_at_start
from petrisched.structure import Decomposition
from petrisched.structure.elimination import decompose_within
from petrisched.structure.goal import describe, goal_of
from petrisched.times import Time, format_time, from_ticks
from petrisched.transform.place_timed import PlaceTimed, place_timed
from petrisched.verification.replay import replay
from petrisched.verification.replay.objective import finished_parts, value_of

_LEAST_SECONDS_TO_DECOMPOSE = 1.0
_MOST_SECONDS_TO_EXPLAIN = 10.0
_SECONDS_TO_PREVIEW = 0.8
_DATES = {"due dates", "deadlines", "objectives"}


class Progress(NamedTuple):
    seconds: float
    makespan: Time | None
    """The best value so far, whatever the objective."""
    lower_bound: Time
    compiling: bool
    """The clock stands still while numba compiles a kernel, or loads it from its cache."""


def schedule(
    net: Net,
    *,
    engine: str = "auto",
    time_limit: float = 30,
    seed: int = 0,
    same_order: bool | None = None,
    resources: Iterable[str] | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    genetic: Genetic | None = None,
    progress: Callable[[Progress], None] | None = None,
    preview: Callable[[Schedule], None] | None = None,
) -> Schedule:
    """Find the firing times that reach the net's goal soonest, or best for its `objective`.

    At the time limit, or on Ctrl-C, the best schedule so far comes back with a proved lower
    bound. `same_order` overrides the net's own setting. With `iterations` as their budget, the
    flow-shop engines give the same result for the same `seed`.
    `workers` defaults to the cores available. If kernels must be compiled, `preview` gets the
    best schedule so far, once.
    """
    if math.isnan(time_limit) or time_limit <= 0:
        raise NetError(f"the time limit must be above 0 seconds, not {time_limit}")
    for name, count in {"iterations": iterations, "workers": workers}.items():
        if count is not None and count < 1:
            raise NetError(f"the {name} must be at least 1, not {count}")
    engines.load(engine)
    incumbent, deadline = Incumbent(), Deadline(time_limit)
    net = net.copy()
    net.same_order = net.same_order if same_order is None else same_order
    try:
        patience = Deadline(max(time_limit, _LEAST_SECONDS_TO_DECOMPOSE))
        decomposition = decompose_within(net, resources, patience)
    except UndecidedError as error:
        reason, nothing = f"{error} while the resources were sought", Decomposition(net, {}, (), {})
        return Schedule("unknown", None, 0, engine, (), (), nothing, reason, deadline.elapsed)
    goal = goal_of(decomposition)
    wording = describe(decomposition, goal)
    try:
        timed = place_timed(decomposition, goal)
        plant = compile_plant(decomposition, timed)
        engines.require(engine, plant)
        plant.require(features.MOVING_LEFT)
    except UnsupportedError as error:
        raise UnsupportedError(f"{error}. (The goal: {wording}.)") from None
    # Checking a plan takes about as long as this preparation, but most changeovers never fire.
    deadline.reserve(deadline.elapsed * (1 - 0.85 * len(plant.switches) / (len(plant.steps) or 1)))

    is_slow_start = _slow_start(deadline)

    def best_so_far() -> Schedule:
        found = _result(decomposition, timed, plant, incumbent.snapshot(), engine, deadline.elapsed)
        return replace(found, goal=wording, notes=tuple(notes_on(found, goal)))

    def report() -> None:
        nonlocal preview
        if progress:
            scale = plant.objective.scale
            best = None if incumbent.cost is None else from_ticks(incumbent.cost, scale)
            bound = from_ticks(incumbent.bound, scale)
            progress(Progress(deadline.elapsed, best, bound, deadline.is_paused))
        if preview and incumbent.cost is not None and is_slow_start():
            preview(best_so_far())
            preview = None

    settings = Settings(
        seed=seed % 2**31,
        workers=workers or available_cores(),
        iterations=iterations,
        genetic=genetic or Genetic(),
    )
    searching = deadline.within(until=incumbent.is_settled)
    # The engine runs in a thread, so that this one stays free for progress and Ctrl-C.
    with suppress(KeyboardInterrupt):
        search = partial(_search, engine, timed, plant, incumbent, searching, settings)
        run_together([search], searching, report)
        if incumbent.infeasible == STUCK and plant.has_rules:
            explaining = deadline.within(_MOST_SECONDS_TO_EXPLAIN)
            explain = partial(_explain, decomposition, incumbent, explaining, settings)
            run_together([explain], explaining)
    return best_so_far()


def _slow_start(deadline: Deadline) -> Callable[[], bool]:
    """Tells whether kernels are being compiled, or will be once the solvers have had their turn."""
    before, is_cold = record.compilations, cache(is_first_run)
    return lambda: (
        record.compilations > before or (deadline.elapsed > _SECONDS_TO_PREVIEW and is_cold())
    )


def _search(
    engine: str,
    timed: PlaceTimed,
    plant: Plant,
    incumbent: Incumbent,
    deadline: Deadline,
    settings: Settings,
) -> None:
    if obstacle := interrupted_at_start(timed):
        incumbent.prove_infeasible(engine, obstacle)
    elif not all(step.forms for step in plant.steps):
        count_tokens(plant, incumbent, deadline, engine)
    if incumbent.infeasible:
        return
    if "demands" in plant.features:  # these two settle many a cyclic net without an engine
        if (bound := earliest_end(plant)) is None:
            incumbent.prove_infeasible(engine, "no firings can supply all that the demands need")
            return
        incumbent.raise_bound(0 if plant.objective.is_sum else bound)
        offer_self_timed(plant, incumbent, deadline, engine)
    if not incumbent.is_settled():
        engines.load(engine).solve(plant, incumbent, deadline, settings)


def _explain(
    decomposition: Decomposition, incumbent: Incumbent, deadline: Deadline, settings: Settings
) -> None:
    """Put the rules that clash in place of the general reason."""

    def is_infeasible(net: Net) -> bool:
        trial, found = replace(decomposition, net=net), Incumbent()
        attempt = deadline.within(
            deadline.remaining / 4, until=lambda: found.is_settled() or found.cost is not None
        )
        with suppress(UnsupportedError):
            if not deadline.expired:
                plant = compile_plant(trial, timed := place_timed(trial, quiet=True))
                engines.require("auto", plant)
                _search("auto", timed, plant, found, attempt, settings)
        return found.infeasible is not None

    if rules := clashing_rules(decomposition.net, is_infeasible):
        incumbent.infeasible = describe_clash(rules, decomposition.net.same_order)


@without_collector()
def _result(
    decomposition: Decomposition,
    timed: PlaceTimed,
    plant: Plant,
    incumbent: Incumbent,
    asked: str,
    seconds: float,
) -> Schedule:
    engine = incumbent.engine or asked
    bound = from_ticks(incumbent.bound, plant.objective.scale)
    plan = incumbent.plan()
    if plan is None and incumbent.infeasible is not None:
        return Schedule(
            "infeasible", None, None, engine, (), (), decomposition, incumbent.infeasible, seconds
        )
    if plan is None:
        reason = incumbent.gave_up or "no schedule was found in the time allowed"
        return Schedule("unknown", None, bound, engine, (), (), decomposition, reason, seconds)

    run = earliest_run(decomposition, timed, plant, plan)
    firings = _firings(net := decomposition.net, run)
    makespan = replay(decomposition, firings)
    finished = finished_parts(decomposition, firings) if features_of(net) & _DATES else []
    value, planned = value_of(net, makespan, finished), from_ticks(run.makespan, run.scale)
    promised = from_ticks(incumbent.cost or 0, plant.objective.scale)
    if makespan != planned or not bound <= value <= promised or incumbent.infeasible:
        raise CheckError(
            f"the {engine} engine is at fault: its schedule ends at {format_time(makespan)}, "
            f"against {format_time(planned)} planned, with a value of {format_time(value)} where "
            f"{format_time(bound)} to {format_time(promised)} was expected"
        )
    return Schedule(
        "optimal" if value == bound else "feasible",
        makespan,
        bound,
        engine,
        firings,
        operations_of(decomposition, run),
        decomposition,
        seconds=seconds,
        finished=tuple(finished),
        placed_windows=tuple(
            PlacedWindow(resource, from_ticks(begin, run.scale), from_ticks(end, run.scale))
            for resource, begin, end in sorted(run.stops, key=lambda stop: stop[1])
        ),
        _run=run,
    )


def _firings(net: Net, run: Run) -> tuple[Firing, ...]:
    return tuple(
        Firing(transition, from_ticks(time, run.scale))
        for transition, time in zip(run.transitions, run.times, strict=True)
        if transition in net.transitions
    )
