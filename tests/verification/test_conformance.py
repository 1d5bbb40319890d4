import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain, groupby, permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrisched.elements import Arc
from petrisched.errors import CheckError, NetError, PetrischedWarning, UnsupportedError
from petrisched.formats import read, write
from petrisched.scheduling import schedule
from petrisched.structure import decompose
from petrisched.supervisor import supervise
from petrisched.times import Interval
from petrisched.verification import verify
from petrisched.verification.replay import replay
from tests import plants
from tests.verification.nets import build, shop
from tests.verification.simulation import Simulation, follow


@cache
def _planned(case, kind, style, blocking):
    times, windows, *_ = plants.ARTICLE[case]
    plant = plants.flow_shop(
        times, [[window] for window in windows], style=style, blocking=blocking
    )
    return plant, supervise(schedule(plant, engine="z3"), kind).net


def planned(case="bgr-3", kind="order", style="delays", blocking=False):
    """A plant of the article and its controlled net, both free to be changed."""
    return tuple(net.copy() for net in _planned(case, kind, style, blocking))


def guarantees(result):
    return result.conforms, result.strict, result.any_durations


def labelled(net, **fires):
    for transition, fired in fires.items():
        net.update(transition, fires=fired)
    return net


def without_certificate(net):
    """The same behaviour, with a test arc that is always satisfied."""
    net = net.copy()
    net.add_place("lamp", tokens=1)
    net.add_arc("lamp", next(iter(net.transitions)), kind="test")
    return net


def by_brute_force(net, plant, step=1):
    """`conforms`, `strict`, and the completions, from every run and every order in its instants."""
    decomposition = decompose(plant)
    fires = {t.id: t.fires for t in net.transitions.values() if t.fires}

    @cache
    def completion(run):
        try:
            return replay(decomposition, run)
        except CheckError:
            return None

    @cache
    def best(run):
        instants = [set(permutations(group)) for _, group in groupby(run, key=lambda f: f[1])]
        ends = (completion(tuple(chain(*orders))) for orders in product(*instants))
        return next((end for end in ends if end is not None), None)

    runs = Simulation(net, step).complete_runs(fires)
    ends = {best(tuple(sorted(run, key=lambda firing: firing[::-1]))) for run in runs}
    return None not in ends, all(completion(run) is not None for run in runs), ends


def broken(net, rng):
    """Drop a place, change or widen a timer, or swap the targets of two control places."""
    net = net.copy()
    controls = [p.id for p in net.places.values() if p.control and net.outputs(p.id)]
    fault = rng.choice(["drop", "drop", "retime", "widen", "widen", "swap"])
    if fault == "drop" and controls:
        place = rng.choice(controls)
        if all(len(net.inputs(taker)) > 1 for taker in net.outputs(place)):
            net.remove(place)
        return net
    if fault == "swap" and len(controls) > 1:
        other = dict(permutations(rng.sample(controls, 2)))
        return net.rebuilt(
            [*net, *(Arc(other.get(a.source, a.source), a.target, a.weight) for a in net.arcs)]
        )
    transition = rng.choice(list(net.transitions.values()))
    time = transition.interval.earliest
    changed = max(time + rng.choice([-1, 1, 2]), 0)
    bounds = sorted((time, changed)) if fault == "widen" else (changed, changed)
    net.update(transition.id, interval=tuple(bounds))
    return net


def check_against_brute_force(net, plant):
    conforms, strict, ends = by_brute_force(net, plant)
    explored, result = verify(without_certificate(net), plant), verify(net, plant)
    for outcome in (result, explored):
        assert outcome.strict == strict
        assert outcome.conforms == conforms or (outcome.conforms is None and not strict)
        if outcome.conforms:
            assert (outcome.earliest_completion, outcome.makespan) == (min(ends), max(ends))
        for key in ("conforms", "strict", "any_durations"):
            if outcome.answers[key].holds is False:
                follow(outcome.net, outcome.answers[key].run)
    assert explored.any_durations in (result.any_durations, None)
    return result


@pytest.mark.parametrize("style", ["delays", "intervals", "durations"])
@pytest.mark.parametrize(("blocking", "optimum"), [(False, 21), (True, 22)])
def test_an_order_supervisor_has_every_guarantee_by_certificate(style, blocking, optimum):
    plant, net = planned(style=style, blocking=blocking)
    result = verify(net, plant)
    assert guarantees(result) == (True, True, True)
    assert (
        result.earliest_completion == result.makespan == (21 if style == "durations" else optimum)
    )
    assert (result.method, result.states, result.counterexample) == ("certificate", None, None)


def test_a_paper_supervisor_conforms_and_runs_show_why_it_has_no_more():
    plant, net = planned(kind="paper")
    result = verify(net, plant)
    assert (*guarantees(result), result.holds, result.makespan) == (True, False, False, True, 21)
    for key in ("strict", "any_durations"):
        assert "in use" in result.answers[key].reason
        follow(net, result.answers[key].run)


@given(st.one_of(plants.cells(), plants.job_shops()))
def test_every_order_supervisor_is_certified(plant):
    result = schedule(plant, engine="z3", time_limit=1)
    if result.makespan is not None:
        verdict = verify(supervise(result).net, plant)
        assert guarantees(verdict) == (True, True, True)
        assert (verdict.method, verdict.makespan) == ("certificate", result.makespan)


@pytest.mark.parametrize("kind", ["order", "paper"])
@pytest.mark.parametrize("style", ["delays", "durations"])
def test_broken_nets_are_judged_as_brute_force_does(kind, style):
    plant, net = planned("2x2", kind, style)
    results = [check_against_brute_force(broken(net, random.Random(n)), plant) for n in range(25)]
    assert {True, False} <= {result.conforms for result in results}


def test_no_place_of_the_maintenance_can_be_dropped_unnoticed():
    plant, net = planned("2x2")
    dropped = 0
    for place in net.places.values():
        if place.control and place.id.endswith(("_up", "_down", "_clock")):
            damaged = net.copy()
            damaged.remove(place.id)
            result = verify(damaged, plant, max_states=2000)
            assert False in guarantees(result), place.id
            dropped += 1
    assert dropped >= 4


def test_maintenance_that_does_not_wait_for_work_is_right_only_at_the_planned_times():
    plant, net = planned()
    net.remove("M1_clear")
    result = verify(net, plant)
    assert guarantees(result) == (True, True, False)
    assert "does not wait for the work" in result.answers["any_durations"].reason


def test_a_controlled_net_alone_is_decided_from_its_structure_past_the_limit():
    _, net = planned()
    explored, stopped = verify(net), verify(net, max_states=3)
    assert (stopped.states, stopped.properties) == (None, explored.properties)
    assert not net.enabled(follow(net, stopped.counterexample.run))


def test_a_shortened_timer_cuts_work_short():
    plant, net = planned()
    net.update("j1_2_end", interval=(2, 2))
    result = verify(net, plant)
    assert (result.conforms, result.makespan) == (False, None)
    assert "the work for 'j1_2_busy' lasts until" in result.counterexample.reason
    follow(net, result.counterexample.run)


def test_a_moved_window_is_met():
    plant, net = planned()
    plant.update("M1", maintenance=[(2, 8)])
    result = verify(net, plant)
    assert guarantees(result) == (False, False, False)
    assert "meets the maintenance [2, 8) of 'M1'" in result.counterexample.reason


TWO_JOBS = {"a": [("M", 2)], "b": [("M", 3)]}
LABELS = {"a_in": "a0+", "a_out": "a0-", "b_in": "b0+", "b_out": "b0-"}


def two_jobs(marking="a b M", **changes):
    """A controller for `TWO_JOBS` that leaves the order open."""
    transitions = {
        "a_in": "[0,0] a M -> a_on",
        "a_out": "[2,2] a_on -> M",
        "b_in": "[0,0] b M -> b_on",
        "b_out": "[3,3] b_on -> M",
    }
    return labelled(build(marking, **transitions | changes), **LABELS)


def test_a_net_that_leaves_the_order_open_conforms_but_keeps_no_order():
    result = verify(two_jobs(), shop(TWO_JOBS))
    assert (*guarantees(result), result.makespan, result.states) == (True, True, False, 5, 8)
    assert "out of turn" in result.answers["any_durations"].reason


def test_an_order_that_the_resource_place_enforces_holds_for_any_durations():
    net = two_jobs(a_in="[0,0] a M -> a_on next", b_in="[0,0] b next M -> b_on")
    assert guarantees(verify(net, shop(TWO_JOBS))) == (True, True, True)


def test_maintenance_is_followed_through_a_net_that_has_to_be_explored():
    plant = shop(TWO_JOBS, {"M": [(2, 4)]})
    edits = {"a_in": "[0,0] a M -> a_on next", "b_in": "[0,0] b next up M -> b_on"}
    held = two_jobs(a_out="[2,2] a_on -> M clear", repair="[2,2] clear -> up", **edits)
    assert guarantees(verify(held, plant)) == (True, True, True)
    loose = two_jobs("a b M clock", repair="[4,4] clock -> up", **edits)
    assert guarantees(verify(loose, plant)) == (True, True, False)


@pytest.mark.parametrize("disguise", [lambda net: net, without_certificate])
@pytest.mark.parametrize(
    ("interval", "window", "expected"),
    [
        ("[2,4]", (20, 21), (True, 5, 7)),
        ("]2,4[", (7, 8), (True, 5, 7)),
        ("[2,4]", (6, 7), (False, None, None)),
        ("]1,4]", (20, 21), (False, None, None)),
        ("[2,w[", (90, 91), (False, None, None)),
        ("[2,w[", None, (True, 5, None)),
    ],
)
def test_widened_intervals(disguise, interval, window, expected):
    net = disguise(two_jobs(a_out=f"{interval} a_on -> M next", b_in="[0,0] b next M -> b_on"))
    result = verify(net, shop(TWO_JOBS, {"M": [window] * bool(window)}))
    assert (result.conforms, result.earliest_completion, result.makespan) == expected
    if not result.conforms:
        follow(net, result.counterexample.run)


def test_a_paper_supervisor_with_a_slow_last_step_still_conforms():
    plant, net = planned(kind="paper")
    last = verify(net, plant).answers["live"].run[-1].transition
    time = net[last].interval.earliest
    net.update(last, interval=(time, time + Fraction(3, 2)))
    result = verify(net, plant)
    assert (result.conforms, result.strict, result.makespan) == (True, False, 22.5)


def test_two_parts_cannot_swap_machines_in_any_order():
    plant = plants.shop([[("A", 5), ("B", 5)], [("B", 5), ("A", 5)]], blocking=True)
    steps = {}
    for job in ("j1", "j2"):
        steps[f"{job}_1_start"] = f"[0,0] {job} -> {job}_a"
        steps[f"{job}_2_start"] = f"[5,5] {job}_a -> {job}_b"
        steps[f"{job}_2_end"] = f"[5,5] {job}_b ->"
    for net in (build("j1 j2", **steps), without_certificate(build("j1 j2", **steps))):
        assert "at 5: 'B' is in use" in verify(net, plant).counterexample.reason


def test_a_deadlock_and_an_endless_loop_miss_the_goal():
    stuck = verify(two_jobs(a_out="[2,2] a_on ->"), shop(TWO_JOBS))
    assert (stuck.conforms, stuck.properties["deadlock_free"]) == (False, False)
    looping = verify(two_jobs("a b M tick", clock="[1,1] tick -> tick"), shop(TWO_JOBS))
    assert "for ever" in looping.counterexample.reason
    growing = verify(two_jobs("a b M tick", clock="[1,1] tick -> tick heap"), shop(TWO_JOBS))
    assert guarantees(growing) == (False, False, False)


def test_overtaking_fails_only_under_same_order():
    plant = plants.flow_shop([(1, 1), (5, 1)], [[], [(0, 6)]])
    plant.update("j1_1_out", delay=6)
    net = supervise(schedule(plant, engine="z3")).net
    assert verify(net, plant).conforms
    plant.same_order = True
    assert "overtakes" in verify(net, plant).counterexample.reason


@pytest.mark.parametrize("lots", [1, 2])
def test_an_uncontrolled_plant_does_not_conform_to_its_windows(lots):
    plant = shop({"a": [("M", 2)]}, units={"M": 2})
    plant.update("a", tokens=lots)
    result = verify(plant, plant)
    assert (result.conforms, result.earliest_completion, result.makespan) == (True, 2, None)
    plant.update("M", maintenance=[(5, 6)])
    assert verify(plant, plant).conforms is False


@pytest.mark.parametrize(
    "gate",
    ["b lock? -> done2", "b busy! -> done2", "b scrap~ -> done2"],
    ids=["test", "inhibitor", "reset"],
)
def test_plants_with_special_arcs(gate):
    plant = build("a b", open="a -> busy lock scrap", close="busy -> done", gate=gate)
    plant.update("busy", delay=2)
    ordered = build("a", open="[0,0] a -> x", close="[2,2] x -> y", gate="[0,0] y ->")
    result = verify(ordered, plant)
    assert (*guarantees(result), result.method) == (True, True, True, "certificate")
    racing = build("a b", open="[0,0] a -> x", close="[2,2] x ->", gate="[0,0] b ->")
    labelled(racing, open="open", close="close", gate="gate")
    check_against_brute_force(racing, plant)


def test_a_capacity_must_hold_in_every_order():
    plant = build("raw*2", make="raw -> p", ship="p -> done")
    plant.update("p", capacity=1)
    net = build(
        "a b",
        make__1="[0,0] a -> x",
        ship__1="[1,1] x ->",
        make__2="[1,1] b -> y",
        ship__2="[1,1] y ->",
    )
    result = verify(net, plant)
    assert guarantees(result) == (True, False, False)
    assert "'p' is full" in result.counterexample.reason


def test_a_pool_is_certified_when_the_nearest_token_is_the_wrong_one():
    plant = shop({job: [("M", 1)] for job in "abcd"}, units={"M": 2})
    net = build(
        "a b",
        a_in="[0,0] a -> a_on",
        b_in="[0,0] b -> b_on",
        a_out="[1,1] a_on -> c1 d1",
        b_out="[1,1] b_on -> c2",
        c_in="[0,0] c1 c2 -> c_on",
        d_in="[0,0] d1 -> d_on",
        c_out="[1,1] c_on ->",
        d_out="[1,1] d_on ->",
    )
    labelled(net, **{t: t[0] + ("0+" if t.endswith("in") else "0-") for t in net.transitions})
    assert guarantees(verify(net, plant, max_states=1)) == (True, True, True)


@pytest.mark.parametrize("name", ["iso.pnml", "tina.pnml", "net.net", "cpn.cpn"])
@pytest.mark.parametrize("kind", ["order", "paper"])
def test_every_format_verifies(tmp_path, name, kind):
    plant, net = planned(kind=kind)
    write(net, tmp_path / name, format=name.split(".")[0])
    result = verify(read(tmp_path / name), plant)
    assert guarantees(result) == (True, kind == "order", kind == "order")
    assert (result.makespan, result.method) == (21, "certificate")


def renumbered(net, keep_labels=True):
    """As TINA saves it: with ids of its own."""
    ids = {t: f"t{n}" for n, t in enumerate(sorted(net.transitions, key=lambda t: t[::-1]))}
    transitions = [
        replace(t, id=ids[t.id], fires=t.fires if keep_labels else None)
        for t in net.transitions.values()
    ]
    arcs = [
        Arc(ids.get(a.source, a.source), ids.get(a.target, a.target), a.weight) for a in net.arcs
    ]
    return net.rebuilt([*net.places.values(), *transitions, *arcs])


@pytest.mark.parametrize("keep_labels", [True, False])
@pytest.mark.parametrize("plant_too", [True, False])
def test_ids_that_tina_replaced_do_not_mislead(keep_labels, plant_too):
    plant, net = planned()
    result = verify(renumbered(net, keep_labels), renumbered(plant) if plant_too else plant)
    assert guarantees(result) == (True, True, True)


def test_ids_match_when_names_and_labels_are_gone():
    plant, net = planned()
    for number, transition in enumerate(list(net.transitions)):
        net.update(transition, name=f"step {number}", fires=None)
    assert verify(net, plant).conforms


def test_labels_are_checked_and_not_believed():
    plant, net = planned()
    labelled(net, j1_1_start="j2_1_start", j2_1_start="j1_1_start")
    assert verify(net, plant).conforms is False
    assert "no such transition" in verify(net, shop(TWO_JOBS)).counterexample.reason


def test_twin_names_and_random_plants_are_refused():
    plant = build("a b", one="a ->", two="b ->")
    plant.update("two", name="one")
    net = build("a", x="[0,0] a ->")
    net.update("x", name="one", interval=Interval(0, 0))
    with pytest.raises(NetError, match="give it a label"):
        verify(net, plant)
    plant.update("two", name="two", priority=2)
    with pytest.raises(UnsupportedError, match="priorities"):
        verify(net, plant)


def test_a_net_that_ends_before_the_last_work_is_announced():
    plant = plants.flow_shop([(2, 3)], style="durations")
    controlled = supervise(schedule(plant)).net
    controlled.update("j1_2_end", interval=(1, 1))
    with pytest.warns(PetrischedWarning, match="last firing is at 3, but the plant works until 5"):
        assert verify(controlled, plant).makespan == 5
