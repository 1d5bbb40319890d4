"""What comes back when the time runs out, or the user has had enough."""

import random
import subprocess
import sys

import pytest
import z3

from petrisched import CheckError, NetError, UnsupportedError, decompose, read, schedule, supervise
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling import write_model
from petrisched.scheduling.constraints import unroll
from petrisched.scheduling.dispatch import offer_better_orders
from petrisched.scheduling.engines import cpsat, disjunctions, load
from petrisched.scheduling.engines import z3 as z3_engine
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.compile import compile_plant
from tests import plants
from tests.brute_force import permutation_optimum
from tests.data import MODELS
from tests.plants import net_of


@pytest.fixture
def hard_shop():
    generator = random.Random(7)
    machines = [f"M{number}" for number in range(15)]
    return plants.shop(
        [[(m, generator.randint(1, 99)) for m in generator.sample(machines, 15)] for _ in range(20)]
    )


@pytest.mark.parametrize("engine", ["z3", "cpsat", "auto"])
def test_the_time_limit_leaves_a_schedule_and_a_bound(hard_shop, engine):
    result = schedule(hard_shop, engine=engine, time_limit=1)
    load = sum(o.end - o.start for o in result.operations if o.resources == ("M0",))
    assert result.status == "feasible"
    assert load <= result.lower_bound < result.makespan


@pytest.mark.parametrize("engine", ["z3", "cpsat"])
def test_ctrl_c_keeps_the_best_schedule(hard_shop, engine):
    def interrupt(progress):
        if progress.makespan is not None:
            raise KeyboardInterrupt

    result = schedule(hard_shop, engine=engine, time_limit=3600, progress=interrupt)
    assert result.status == "feasible"
    assert len(supervise(result).net.transitions) >= 600


def test_auto_works_without_the_cpsat_extra(hard_shop, monkeypatch):
    monkeypatch.setattr(cpsat, "is_installed", lambda: False)
    result = schedule(hard_shop, time_limit=1)
    assert (result.status, result.engine == "cpsat") == ("feasible", False)


def test_an_illegal_plan_is_withheld(monkeypatch):
    def cheat(plant, incumbent, deadline, settings):
        incumbent.offer(0, "z3", lambda: [(0, 0)])

    monkeypatch.setattr(z3_engine, "solve", cheat)
    with pytest.raises(CheckError):
        schedule(plants.flow_shop([(1, 2)]), engine="z3")


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"engine": "gurobi"}, {"iterations": 0}, {"workers": 0}]
)
def test_bad_settings(options):
    with pytest.raises(NetError):
        schedule(plants.flow_shop([(1, 2)]), **options)


def test_a_small_net_loads_no_compiler():
    script = (
        "import sys, petrisched as p;"
        f"net = p.read({str(MODELS / 'glass_cell.pnml')!r});"
        "p.verify(p.supervise(p.schedule(net)).net, net);"
        "print({'numba', 'ortools', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(("model", "optimum"), [("glass_cell", 21), ("glass_cell_blocking", 22)])
def test_the_exported_model_has_the_published_optimum(tmp_path, model, optimum):
    write_model(read(MODELS / f"{model}.pnml"), tmp_path / "model.smt2")
    optimizer = z3.Optimize()
    optimizer.from_file(str(tmp_path / "model.smt2"))
    assert optimizer.check() == z3.sat
    assert optimizer.model()[z3.Int("makespan")].as_long() == optimum


@pytest.mark.parametrize("is_plain_flow_shop", [True, False])
def test_even_no_time_at_all_leaves_a_schedule(is_plain_flow_shop):
    net = plants.flow_shop([(3, 5), (4, 2)] * 3, same_order=True)
    net.update("j1_raw", delay=0 if is_plain_flow_shop else 1)
    assert len(schedule(net, time_limit=1e-6).firings) == len(net.transitions)


def test_the_order_of_the_jobs_is_improved_without_a_solver():
    times = [(9, 1, 2), (7, 3, 1), (5, 5, 6), (3, 7, 2), (1, 9, 4)]
    plant, incumbent = (
        compile_plant(decompose(plants.flow_shop(times, same_order=True))),
        Incumbent(),
    )
    offer_better_orders(plant, incumbent, Deadline(), "auto", 0)
    assert incumbent.cost == permutation_optimum(times, [[]] * 3)


@pytest.mark.parametrize(("jobs", "lot"), [(400, 1), (2, 200)])
def test_too_many_parts_for_a_solver_still_get_a_schedule_and_a_bound(jobs, lot):
    net = plants.flow_shop([(2, 3)] * jobs, same_order=True)
    for job in range(1, jobs + 1):
        net.update(f"j{job}_raw", tokens=lot)
    with pytest.raises(UnsupportedError, match="400 parts in the same order are too many"):
        unroll(compile_plant(decompose(net)))
    result = schedule(net, engine="z3")
    assert 400 * 3 <= result.lower_bound <= 2 + 400 * 3 <= result.makespan


def test_the_time_limit_reaches_the_decomposition(monkeypatch):
    monkeypatch.setattr("petrisched.scheduling.solve._LEAST_SECONDS_TO_DECOMPOSE", 0)
    uneven_fork = net_of(
        {"raw": 1, "M": 1},
        {"fork": "raw M -> a b", "first": "a -> c M", "join": "b c -> done"},
    )
    result = schedule(uneven_fork, time_limit=1e-9)
    assert result.status == "unknown"
    assert "time limit was reached while the resources were sought" in result.reason


@pytest.mark.parametrize("engine", ["cpsat", "z3"])
def test_huge_weights_times_huge_times(engine):
    net = net_of({"raw": 2, "pool": 10**17}, {})
    for name, duration in {"slow": 10**13 + 1, "quick": 10**13}.items():
        net.add_transition(name, duration=duration)
        net.add_place(f"{name}_done")
        net.add_path("raw", name, f"{name}_done")
        net.add_arc("pool", name, 10**17)
        net.add_arc(name, "pool", 10**17)
    assert schedule(net, engine=engine).makespan == 2 * 10**13


@pytest.mark.parametrize("workers", [1, 3, 8])
def test_any_number_of_workers_is_used(hard_shop, monkeypatch, workers):
    shares = {}
    for name in ("tabu", "cpsat"):

        def note(plant, incumbent, deadline, settings, name=name):
            shares.setdefault(name, settings.workers)

        monkeypatch.setattr(load(name), "solve", note)
    proofs = []
    monkeypatch.setattr(disjunctions, "raise_bound", lambda *_: proofs.append(1))
    schedule(hard_shop, workers=workers)
    # With one core for the proof, the disjunctions and the solver take turns on it.
    assert sum(shares.values()) + (workers > 3) * len(proofs) == max(workers, 2)
