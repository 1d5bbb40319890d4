"""Each analysis against its definition, applied by brute force."""

import math
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from petrisched import analysis
from petrisched.errors import NetError, UnsupportedError
from petrisched.net import Net
from petrisched.shops import flowshop
from tests.random_nets import random_net, runs

SEEDS = range(150)


def subsets(items):
    return [set(part) for n in range(1, len(items) + 1) for part in combinations(items, n)]


def minimal(sets):
    return {frozenset(one) for one in sets if not any(other < one for other in sets)}


def net_of(paths, **tokens):
    """Nodes that start with `t` are transitions."""
    net = Net()
    for node in dict.fromkeys(paths.replace(",", " ").split()):
        if node[0] == "t":
            net.add_transition(node)
        else:
            net.add_place(node, tokens=tokens.get(node, 0))
    for path in paths.split(","):
        net.add_path(*path.split())
    return net


def test_the_matrix_predicts_every_marking():
    for seed in SEEDS:
        net = random_net(seed, kinds=("normal", "normal", "test", "inhibitor"))
        matrix = analysis.incidence_matrix(net)
        for run, marking in runs(net, 2).items():
            change = matrix @ [run.count(transition) for transition in net.transitions]
            assert list(change) == [marking.get(p, 0) - net[p].tokens for p in net.places]


def supports_of_minimal_semiflows(matrix, ids):
    """A support is minimal when its rows have one dependency, with all signs alike."""
    found = set()
    for rows in map(sorted, subsets(range(len(ids)))):
        if np.linalg.matrix_rank(matrix[rows]) == len(rows) - 1:
            dependency = np.linalg.svd(matrix[rows])[0][:, -1]
            if all(dependency > 1e-9) or all(dependency < -1e-9):
                found.add(frozenset(ids[row] for row in rows))
    return found


def test_invariants_are_exactly_the_minimal_semiflows():
    total = 0
    for seed in SEEDS:
        net = random_net(seed, weights=(1, 1, 1, 1, 2))
        matrix = analysis.incidence_matrix(net)
        for flows, rows, ids in (
            (analysis.p_invariants(net), matrix, list(net.places)),
            (analysis.t_invariants(net), matrix.T, list(net.transitions)),
        ):
            assert sorted(map(sorted, flows)) == sorted(
                map(sorted, supports_of_minimal_semiflows(rows, ids))
            )
            for flow in flows:
                assert not ([flow.get(node, 0) for node in ids] @ rows).any()
                assert math.gcd(*flow.values()) == 1
            total += len(flows)
    assert total > 150


def test_a_flow_shop_has_an_invariant_per_job_and_machine():
    assert len(analysis.p_invariants(flowshop([[1] * 10] * 30))) == 40


def test_reset_arcs_have_no_matrix_and_are_in_no_invariant():
    net = net_of("a t1 b t2 a, c t3 d t4 c")
    net.add_arc("a", "t3", kind="reset")
    assert analysis.p_invariants(net) == [{"c": 1, "d": 1}]
    assert analysis.t_invariants(net) == [{"t1": 1, "t2": 1}]
    assert ("a", "b") not in analysis.traps(net)
    with pytest.raises(UnsupportedError, match="t3"):
        analysis.incidence_matrix(net)


@pytest.mark.parametrize("listing", [analysis.p_invariants, analysis.siphons, analysis.traps])
def test_an_explosion_is_refused(listing):
    def ring(stages):
        return net_of(
            ",".join(f"t{n} {p}{n} t{(n + 1) % stages}" for n in range(stages) for p in "ab")
        )

    assert len(listing(ring(5), limit=32)) == 2**5
    for stages in (5, 40):
        with pytest.raises(UnsupportedError, match="raise the limit"):
            listing(ring(stages), limit=31)


def test_siphons_and_traps_are_exactly_the_minimal_ones():
    for seed in range(60):
        net = random_net(seed)
        sides = [
            (places, *({t for p in places for t in side(p)} for side in (net.inputs, net.outputs)))
            for places in subsets(list(net.places))
        ]
        siphons = minimal([places for places, feeders, takers in sides if feeders <= takers])
        traps = minimal([places for places, feeders, takers in sides if takers <= feeders])
        assert set(map(frozenset, analysis.siphons(net))) == siphons
        assert set(map(frozenset, analysis.traps(net))) == traps


@pytest.mark.parametrize(
    ("paths", "present", "absent"),
    [
        ("a t1 b t2 a", "marked graph,state machine,strongly connected,pure", "acyclic"),
        ("i t1 a t2 o, t1 b t2", "marked graph,workflow net,acyclic", "state machine"),
        ("i t1 o, i t2 o", "state machine,free choice", "marked graph,strongly connected"),
        ("a t1, a t2, b t1, b t2", "free choice,connected", "state machine,workflow net"),
        ("a t1, a t2, b t2", "asymmetric choice", "free choice"),
        ("a t1, a t2, b t2, b t3", "ordinary", "asymmetric choice"),
        ("a t1, a t1", "pure", "ordinary,marked graph,free choice"),
        ("a t1 a, b t2", "marked graph", "pure,connected"),
        ("i t1 o, t1 a t2 a", "connected", "workflow net"),
    ],
)
def test_classes(paths, present, absent):
    classes = set(analysis.net_classes(net_of(paths)))
    assert classes >= set(present.split(","))
    assert classes.isdisjoint(absent.split(","))


def random_marked_graph(seed):
    rng = random.Random(seed)
    net, size = Net(), rng.randint(1, 6)
    for number in range(size):
        net.add_transition(f"t{number}", duration=rng.choice([0, 0, 3, Fraction(1, 2)]))
    pairs = [(rng.randrange(size), rng.randrange(size)) for _ in range(2 * size)]
    for number, (source, target) in enumerate([*pairs, (0, 0)]):
        tokens = rng.randint(source >= target, 3)
        net.add_place(f"p{number}", tokens=tokens, delay=rng.randint(0, 9))
        net.add_path(f"t{source}", f"p{number}", f"t{target}")
    return net


def time_per_token(net, circuit):
    time = sum(net[n].delay if n in net.places else net[n].duration for n in circuit)
    return Fraction(time, sum(net.marking.get(node, 0) for node in circuit))


def test_the_cycle_time_is_that_of_the_slowest_circuit():
    for seed in SEEDS:
        net = random_marked_graph(seed)
        graph = nx.DiGraph((arc.source, arc.target) for arc in net.arcs)
        time, circuit = analysis.cycle_time(net)
        assert time == max(time_per_token(net, cycle) for cycle in nx.simple_cycles(graph))
        assert time == time_per_token(net, circuit)
        assert nx.is_path(graph, [*circuit, circuit[0]])


def test_intervals_and_capacities_count_in_the_cycle_time():
    net = net_of("a t1 b t2 a", a=4)
    net.update("t1", interval=(3, 3))
    net.update("b", delay=5)
    assert analysis.cycle_time(net).time == Fraction(3 + 5, 4)
    net.update("b", capacity=1)
    assert analysis.cycle_time(net).time == 5


@pytest.mark.parametrize(
    ("paths", "message"),
    [("a t1 a, a t2", "no marked graph: 'a'"), ("a t1 b t2 a", "no token"), ("a t1", "no circuit")],
)
def test_a_net_without_a_cycle_time_is_refused(paths, message):
    with pytest.raises((NetError, UnsupportedError), match=message):
        analysis.cycle_time(net_of(paths))


def test_networkx_gives_the_net_back():
    shop = flowshop([[3, "2.5"], [4, 2]], maintenance={"M1": [(3, 6)]})
    for net in (shop, *(random_net(seed, ("normal", "test", "reset")) for seed in range(20))):
        graph = analysis.to_networkx(net)
        assert nx.is_bipartite(graph)
        assert graph.number_of_edges() == len(net.arcs)
        assert analysis.from_networkx(graph) == net


def test_a_plain_bipartite_graph_becomes_a_net():
    graph = nx.DiGraph([(1, "go", {"weight": 2, "colour": "red"})])
    with pytest.raises(NetError, match="'1' needs the attribute kind"):
        analysis.from_networkx(graph)
    nx.set_node_attributes(graph, {1: {"bipartite": 0, "tokens": 3}, "go": {"bipartite": 1}})
    net = analysis.from_networkx(graph)
    assert net.fire("go", net.marking) == {"1": 1}
    with pytest.raises(NetError, match="undirected"):
        analysis.from_networkx(graph.to_undirected())
