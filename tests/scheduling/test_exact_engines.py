"""Every exact engine against published optima and brute force."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrisched import schedule
from tests import plants
from tests.brute_force import optimum, permutation_optimum

SOLVERS = ["z3", "cpsat"]


def assert_agrees(net, engine, expected):
    result = schedule(net, engine=engine)
    assert (result.status, result.makespan) == (
        "infeasible" if expected is None else "optimal",
        expected,
    )
    assert result.reason or expected is not None


@pytest.mark.parametrize("engine", SOLVERS)
@pytest.mark.parametrize("same_order", [True, False])
@pytest.mark.parametrize("case", plants.ARTICLE)
def test_the_articles_cases(case, same_order, engine):
    times, windows, buffered, blocking = plants.ARTICLE[case]
    windows = [[window] for window in windows]
    drawn = plants.flow_shop(
        times, windows, blocking=True, style="intervals", same_order=same_order
    )
    assert_agrees(drawn, engine, blocking)
    if same_order:
        for style in ("delays", "durations"):
            assert_agrees(
                plants.flow_shop(times, windows, style=style, same_order=True), engine, buffered
            )


@pytest.mark.parametrize("engine", SOLVERS)
@given(plants.job_shops())
def test_job_shops_against_brute_force(engine, net):
    assert_agrees(net, engine, optimum(net))


@pytest.mark.parametrize("engine", SOLVERS)
@given(plants.cells())
def test_cells_against_brute_force(engine, net):
    assert_agrees(net, engine, optimum(net))


@given(plants.cells(loops=True))
def test_auto_against_brute_force(net):
    assert_agrees(net, "auto", optimum(net))


@pytest.mark.parametrize("engine", SOLVERS)
@given(
    st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=3), min_size=1, max_size=4),
    st.lists(plants.window_lists(3), min_size=3, max_size=3),
    st.booleans(),
    st.sampled_from(["delays", "intervals"]),
)
def test_same_order_against_all_permutations(engine, times, windows, blocking, style):
    net = plants.flow_shop(times, windows, blocking=blocking, style=style, same_order=True)
    assert_agrees(net, engine, permutation_optimum(times, windows, blocking))
