"""The diagrams against Python's sets, on reachability graphs that the net's own rule built."""

import operator
import random

import pytest

from petrisched.diagrams import Effect, Limits, explore, forest, run_to, runs
from petrisched.errors import UndecidedError
from petrisched.runtime.deadline import Deadline
from petrisched.verification.statespace.encoding import space_of
from petrisched.verification.statespace.tokengame import TokenGame
from tests.verification.nets import graph_of, played, tangled_net

RELATIONS = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq,
    "!=": operator.ne, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip


def cases(count):
    for seed in range(count):
        net, rng = tangled_net(seed), random.Random(seed)
        graph, space = graph_of(net), space_of(TokenGame(net), Limits(Deadline(), 100))
        some, others = ({m for m in graph if rng.random() < share} for share in (0.2, 0.7))
        yield net, graph, space, rng, some, others


@pytest.fixture(params=["roomy", "cramped"])
def _tables(request, monkeypatch):
    """In cramped tables, garbage is collected in the midst of most operations."""
    if request.param == "cramped":
        monkeypatch.setattr(forest, "_FIRST_SIZE", 8)
        monkeypatch.setattr(forest, "_EDGES_WORTH_COLLECTING", 0)


def closed(start, steps, within):
    found = set(start) & within
    while more := {b for a, b in steps if a in found and b in within} - found:
        found |= more
    return found


@pytest.mark.usefixtures("_tables")
def test_set_algebra():
    for net, graph, space, rng, some, others in cases(40):
        first, second = space.set_of(some), space.set_of(others)
        assert sorted(space.reachable) == sorted(graph)
        assert space.reachable.count() == len(graph)
        assert space.reachable.bounds() == [max(column) for column in zip(*graph, strict=True)]
        for join in (operator.or_, operator.and_, operator.sub):
            assert set(join(first, second)) == join(some, others)
        assert (first <= second, first == second) == (some <= others, some == others)
        assert {marking for marking in graph if marking in first} == some

        weights = [rng.randint(-3, 3) for _ in net.places]
        sums = {marking: sum(map(operator.mul, weights, marking)) for marking in graph}
        assert sums[space.reachable.pick(weights)] == min(sums.values())
        bound = rng.choice(list(sums.values()))
        for sign, holds in RELATIONS.items():
            found = space.reachable.where(dict(enumerate(weights)), sign, bound)
            assert set(found) == {marking for marking in graph if holds(sums[marking], bound)}


def test_covering_sets():
    def covers(upper, lower):
        return upper != lower and all(map(operator.ge, upper, lower))

    for net, _, space, rng, _, others in cases(40):
        kept = [place for place in range(len(net.places)) if rng.random() < 0.7]
        shadows = {tuple(n * (p in kept) for p, n in enumerate(marking)) for marking in others}
        found = space.set_of(others).project(kept)
        assert set(found) == shadows
        assert set(found.minimal()) == {
            a for a in shadows if not any(covers(a, b) for b in shadows)
        }


@pytest.mark.usefixtures("_tables")
def test_steps_between_sets():
    for net, graph, space, rng, some, others in cases(60):
        chosen = {n: t for n, t in enumerate(net.transitions) if rng.random() < 0.7}
        steps = {(a, graph[a][t]) for a in graph for t in chosen.values() if t in graph[a]}
        back = {(b, a) for a, b in steps}
        first, second = space.set_of(some), space.set_of(others)
        assert set(space.enabling(first, chosen)) == {a for a, _ in steps} & some
        assert set(space.post(first, chosen)) == {b for a, b in steps if a in some}
        assert set(space.pre(first, chosen)) == {a for a, b in steps if b in some}
        assert set(space.pre(first, chosen, second)) == {a for a, b in steps if b in some} & others
        assert set(space.forward(first, chosen)) == closed(some, steps, set(graph))
        assert set(space.backward(first, chosen)) == closed(some, back, set(graph))
        assert set(space.forward(first, chosen, second)) == closed(some, steps, others)
        assert set(space.backward(first, chosen, second)) == closed(some, back, others)


@pytest.mark.parametrize("idle", ["_walk_back", "_spread"])
def test_either_search_finds_a_run_that_replays(idle, monkeypatch):
    monkeypatch.setattr(runs, idle, lambda *_: iter(()))
    for net, _, space, _, some, _ in cases(40):
        if some:
            run = run_to(space, space.set_of(some))
            assert played(net, [list(net.transitions)[label] for label in run]) in some


def test_an_unbounded_net_ends_at_a_limit():
    sources = [[(Effect(0, gain=1),)], [(Effect(1, gain=1),)]]
    with pytest.raises(UndecidedError, match="memory cap of 8 MiB"):
        explore((0, 0), sources, Limits(Deadline(), 8))
    with pytest.raises(UndecidedError, match="time limit"):
        explore((0, 0), sources, Limits(Deadline(0), 8))
