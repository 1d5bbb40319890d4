import pytest
from hypothesis import given

from petrisched import schedule, supervise
from petrisched.verification.replay import replay
from tests import plants, tina


def assert_runs_as_planned(result, controlled, is_strict):
    for seed in range(3):
        firings, end = tina.run(controlled, seed)
        assert sorted(firings) == sorted(result.firings)
        assert end == result.makespan
        if is_strict:
            assert replay(result.decomposition, firings) == result.makespan


@given(plants.cells() | plants.job_shops())
def test_order_supervisor_runs_as_planned(net):
    result = schedule(net, engine="z3")
    if result.makespan is not None:
        assert_runs_as_planned(result, supervise(result).net, is_strict=True)


@pytest.mark.parametrize("kind", ["order", "paper"])
@pytest.mark.parametrize("blocking", [False, True])
@pytest.mark.parametrize("case", plants.ARTICLE)
def test_the_articles_cases(case, blocking, kind):
    times, windows, *optima = plants.ARTICLE[case]
    net = plants.flow_shop(times, [[w] for w in windows], blocking=blocking, same_order=True)
    result = schedule(net, engine="z3")
    assert result.makespan == optima[blocking]
    assert_runs_as_planned(result, supervise(result, kind).net, is_strict=kind == "order")
