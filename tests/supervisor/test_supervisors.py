import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrisched import NetError, UnsupportedError, read, schedule, supervise, verify, write
from petrisched.verification.replay import replay
from tests import plants, tina
from tests.plants import net_of


def assert_enforces(result, kind, folder):
    """Run the controlled net, as read back from its file, under TINA's semantics."""
    supervisor = supervise(result, kind)
    write(supervisor.net, folder / "controlled.pnml")
    controlled = read(folder / "controlled.pnml")
    for seed in range(3):
        firings, end = tina.run(controlled, seed)
        assert sorted(firings) == sorted(result.firings)
        assert end == result.makespan
        if kind == "order":
            assert replay(result.decomposition, firings) == result.makespan
    marking = controlled.marking
    for transition, _ in supervisor.firings:
        marking = controlled.fire(transition, marking)
    assert not controlled.enabled(marking)
    proof = verify(controlled, result.decomposition)
    assert (proof.conforms, proof.makespan) == (True, result.makespan)
    assert kind == "paper" or (proof.strict and proof.any_durations)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("controlled")


@given(plants.cells(loops=True) | plants.job_shops())
def test_the_order_supervisor_of_any_cell(folder, net):
    result = schedule(net)
    if result.makespan is None:
        with pytest.raises(NetError, match="no schedule to enforce"):
            supervise(result)
    else:
        assert_enforces(result, "order", folder)


@given(
    st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=3), min_size=1, max_size=3),
    st.lists(plants.window_lists(3), min_size=3, max_size=3),
    st.booleans(),
    st.sampled_from(["delays", "intervals", "durations"]),
    st.integers(1, 2),
)
def test_both_supervisors_of_any_flow_shop(folder, times, windows, blocking, style, lot):
    net = plants.flow_shop(times, windows, blocking=blocking, style=style)
    net.update("j1_raw", tokens=lot)
    result = schedule(net, engine="z3")
    assert_enforces(result, "order", folder)
    assert_enforces(result, "paper", folder)


@pytest.mark.parametrize("kind", ["order", "paper"])
@pytest.mark.parametrize("blocking", [False, True])
@pytest.mark.parametrize("case", plants.ARTICLE)
def test_the_articles_cases(folder, case, blocking, kind):
    times, windows, *optima = plants.ARTICLE[case]
    net = plants.flow_shop(times, [[w] for w in windows], blocking=blocking, same_order=True)
    result = schedule(net, engine="z3")
    assert result.makespan == optima[blocking]
    assert_enforces(result, kind, folder)


def test_the_paper_supervisor_of_the_articles_example():
    # Part 1 runs 0-3 and 8-13; part 2 runs 6-10 and 13-15. No other plan ends at 15.
    net = plants.flow_shop([(3, 5), (4, 2)], [[(3, 6)], [(4, 8)]])
    supervisor = supervise(schedule(net), "paper")
    values = supervisor.to_dict()
    assert (values["A"], values["Z"]) == ([[0, 1], [0, 0]], [[0, 1], [1, 1]])
    assert (values["theta"], values["phi"]) == ([3], {"j1_2_start": 5, "j2_2_start": 3})
    assert "M1" not in supervisor.net


def test_the_paper_supervisor_is_for_flow_shops():
    result = schedule(plants.shop([[("M1", 1), ("M2", 1)], [("M2", 1), ("M1", 1)]]))
    with pytest.raises(UnsupportedError, match="take different routes"):
        supervise(result, "paper")


def test_ids_names_and_layout_are_kept():
    net = net_of(
        {"raw": 2, "M": {"tokens": 1, "maintenance": [(90, 99)], "position": (40, 10)}},
        {
            "drill": ("raw M -> mid M", {"duration": 2, "name": "Drill", "position": (80, 90)}),
            "pack": "mid mid -> box",
        },
    )
    controlled = supervise(schedule(net)).net
    fired = {t.id: (t.name, t.fires) for t in controlled.transitions.values() if t.fires}
    assert fired == {
        "drill__1": ("Drill__1", "drill"),
        "drill__2": ("Drill__2", "drill"),
        "pack": ("pack", "pack"),
    }
    assert (controlled["M"].position, controlled["drill__1"].position) == ((40, 10), (80, 90))
    assert len({node.position for node in controlled}) == len(list(controlled))
    assert not any(t.control for t in controlled.transitions.values())  # no work follows the window


def test_work_that_overruns_holds_its_maintenance_back():
    controlled = supervise(schedule(plants.flow_shop([(3,), (4,)], [[(3, 6)]]))).net
    controlled.update("j1_1_end", interval=(5, 5))
    firings, end = tina.run(controlled)
    assert (dict(firings)["j2_1_start"], end) == (5 + 3, 5 + 3 + 4)


def test_no_promise_for_any_durations_where_an_inhibitor_watches_one():
    net = net_of({"raw": 2}, {"bake": ("raw -> done", {"duration": 1})})
    net.add_arc("done", "bake", kind="inhibitor")
    supervisor = supervise(schedule(net))
    proof = verify(supervisor.net, net)
    assert (proof.conforms, proof.makespan, proof.any_durations) == (True, 1, False)
    assert "the times must hold" in supervisor.summary[1]
