"""Our files and nets in the hands of programs that share no code with ours."""

from collections import Counter

import cpncheck
import pytest
import snakes.nets
import snakes.plugins
import snakes.pnml
from hypothesis import given, settings
from lxml import etree

from petrisched import FileError, UnsupportedError, read, schedule, supervise
from petrisched.formats import diff, from_snakes, to_snakes
from tests import plants
from tests.data import MODELS, REFERENCE, needs_reference
from tests.formats.samples import HELD, nets

EVERY_MODEL = pytest.mark.parametrize("model", sorted(MODELS.glob("*.pnml")), ids=lambda p: p.stem)
MOST_STATES = 20_000


def assert_valid(path, format):
    grammar = (
        etree.RelaxNG(file=REFERENCE / "grammar/ptnet.pntd")
        if format == "iso"
        else etree.DTD(REFERENCE / "grammar/cpn.dtd")
    )
    grammar.assertValid(etree.parse(path, etree.XMLParser(load_dtd=False, no_network=True)))


@needs_reference
@pytest.mark.parametrize("format", ["iso", "cpn"])
@given(
    net=nets(pages=True).filter(lambda net: not all(t.interval for t in net.transitions.values()))
)
def test_random_nets_pass_the_grammars(folder, format, net):
    assert_valid(folder.write(net, format, lossy=True), format)


def final_clocks(path):
    """The clock of each dead marking that cpncheck finds."""
    net = cpncheck.ColouredNet(cpncheck.CPNNet(str(path)))
    space = cpncheck.build_state_space(net, MOST_STATES)
    assert space.complete
    return [net.clock_of(space.markings[node]) for node in space.dead]


@EVERY_MODEL
def test_cpncheck_ends_each_controlled_model_at_the_makespan(folder, model):
    plan = schedule(read(model))
    path = folder.write(supervise(plan).net, "cpn")
    scale = 10 if "scale 10" in path.read_text() else 1
    assert final_clocks(path) == [plan.makespan * scale]
    if REFERENCE.is_dir():
        assert_valid(path, "cpn")


def test_cpncheck_ends_the_article_s_supervisor_at_the_makespan(folder):
    net = supervise(schedule(read(MODELS / "glass_cell.pnml")), "paper").net
    assert final_clocks(folder.write(net, "cpn")) == [21]


def test_cpncheck_honours_inhibitor_and_reset_arcs(folder):
    steps = {"clear": "a ->", "wait": ("b -> c", {"duration": 4}), "end": "c ->"}
    net = plants.net_of({"a": {"tokens": 1, "delay": 3}, "b": 1, "jam": 2}, steps)
    net.add_arc("jam", "clear", kind="reset")
    net.add_arc("jam", "wait", kind="inhibitor")
    assert final_clocks(folder.write(net, "cpn")) == [7]


def test_a_pool_leaves_no_trace_of_the_order_within_an_instant(folder):
    def at(time, arcs):
        return arcs, {"interval": (time, time), "fires": "t"}

    steps = {"give": at(1, "a -> pool"), "take": at(1, "b -> c"), "use": at(0, "c pool -> done")}
    net = plants.net_of({"a": 1, "b": 1, "pool": 1}, steps)
    assert final_clocks(folder.write(net, "cpn")) == [1]


@settings(max_examples=settings().max_examples // 2)
@given(plants.cells())
def test_cpncheck_ends_random_controlled_cells_at_the_makespan(folder, plant):
    plan = schedule(plant)
    if plan.makespan is not None:
        assert final_clocks(folder.write(supervise(plan).net, "cpn")) == [plan.makespan]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["iso", "tina", "prom", "woped", "tapaal"])
@EVERY_MODEL
def test_pm4py_reads_the_same_structure(folder, model, format):
    importer = pytest.importorskip("pm4py.objects.petri_net.importer.importer")
    net = read(model)
    theirs, marking, _ = importer.apply(str(folder.write(net, format, lossy=True)))
    assert {node.name for node in theirs.places | theirs.transitions} == {node.id for node in net}
    assert {place.name: tokens for place, tokens in marking.items()} == net.marking
    assert Counter((a.source.name, a.target.name, a.weight) for a in theirs.arcs) == Counter(
        (a.source, a.target, a.weight) for a in net.arcs
    )


@pytest.mark.filterwarnings("ignore")
def test_pm4py_reads_prom_s_arc_kinds_goal_and_durations(folder):
    importer = pytest.importorskip("pm4py.objects.petri_net.importer.importer")
    net = plants.net_of({"a": 1, "b": {"goal": 1}, "c": 0}, {"t": ("a -> b", {"duration": 2.5})})
    net.add_arc("b", "t", kind="inhibitor")
    net.add_arc("c", "t", kind="reset")
    theirs, _, final = importer.apply(str(folder.write(net, "prom")))
    kinds = {a.source.name: a.properties.get("arctype") for a in theirs.arcs}
    assert (kinds["b"], kinds["c"]) == ("inhibitor", "reset")
    assert {place.name: tokens for place, tokens in final.items()} == {"b": 1}
    (transition,) = theirs.transitions
    assert float(transition.properties["stochastic_distribution"].get_value()) == 2.5


@given(nets())
def test_snakes_state_graph_agrees_with_our_firing_rule(net):
    graph = snakes.nets.StateGraph(to_snakes(net))

    def marking():
        return {place.name: len(place.tokens) for place in graph.net.place() if place.tokens}

    for number, state in enumerate(graph):
        if number == 10:
            break
        here, theirs = marking(), {}
        for successor, transition, _ in list(graph.successors()):
            graph.goto(successor)
            theirs[transition.name] = marking()
        graph.goto(state)
        assert theirs == {t: net.fire(t, here) for t in net.enabled(here)}


@given(nets(HELD["tina"]))
def test_a_net_comes_back_from_snakes(net):
    assert from_snakes(to_snakes(net)) == net


def test_a_net_built_in_snakes(folder):
    n = snakes.nets
    made = n.PetriNet("made")
    for name, tokens in ("a", 3), ("b", 0), ("c", 1), ("d", 0), ("e", 1):
        made.add_place(n.Place(name, [n.dot] * tokens))
    made.add_transition(n.Transition("t"))
    made.add_input("a", "t", n.MultiArc([n.Value(n.dot)] * 2))
    made.add_input("c", "t", n.Test(n.Value(n.dot)))
    made.add_output("b", "t", n.Value(n.dot))
    assert diff(folder.read(snakes.pnml.dumps(made)), from_snakes(made)).same_behaviour
    made.add_input("d", "t", n.Inhibitor(n.Value(n.dot)))
    made.add_input("e", "t", n.Flush("x"))
    expected = folder.read("pl a (3) pl c (1) pl e (1) tr t a*2 c?1 d?-1 e** -> b")
    assert diff(from_snakes(made), expected).same_behaviour
    assert diff(folder.read(snakes.pnml.dumps(made)), expected).same_behaviour
    made.place("a").add([5])
    with pytest.raises(UnsupportedError, match="place 'a' holds values"):
        from_snakes(made)
    with pytest.raises(FileError, match="coloured SNAKES net"):
        folder.read(snakes.pnml.dumps(made))


def test_snakes_plugins_work_on_our_nets():
    nets_with_labels = snakes.plugins.load("labels", "snakes.nets")
    made = to_snakes(plants.net_of({"p": 1}, {"t": "p -> q"}), nets_with_labels)
    made.transition("t").label(cost=3)
    made.transition("t").fire(made.transition("t").modes()[0])
    assert (made.transition("t").label("cost"), from_snakes(made).marking) == (3, {"q": 1})
