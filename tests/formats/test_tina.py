import re
from fractions import Fraction

import pytest
from lxml import etree

from petrisched import (
    FileError,
    Interval,
    Net,
    NetError,
    PetrischedWarning,
    read,
    schedule,
    supervise,
    transform,
    verify,
)
from petrisched.formats import write_scenario
from tests.formats.samples import PNML, saved_by_tina
from tests.plants import flow_shop, net_of, shop

MATHML = "{http://www.w3.org/1998/Math/MathML}"
NET = r"""# every declaration
tr saw : {cut \{twice\}} ]2,9] [0,5[ raw*2 blade?1 jam?-4K -> {#cut}
pl raw (3) load ->
tr pack raw
  -> box
pl {#cut} : out saw*2 -> pack**
tr load [1,w[ ->
pr saw pack > load
pr pack < saw
lb box full
nt n0 1 {a note}
net {the mill}
"""
NDR = """p 10.0 20.5 raw 2 n {maintenance 3-6} ne
t 100.0 20.0 saw c -3 -6 w {cut it} e
t 100.0 90.0 {let go} 0 w n
e raw 0.25 10.0 saw 0.5 20.0 2 n
e raw {let go} ?-1 n
e saw {let go} 1 n
n 5.0 5.0 n0 1 {a note}
h mill large
"""


def test_the_net_grammar(folder):
    net = folder.read(NET)
    saw = net["saw"]
    assert (net.name, saw.label, net["box"].label) == ("the mill", "cut {twice}", "full")
    assert (saw.interval, net["load"].interval) == (Interval(2, 5, True, True), Interval(1))
    assert (net["pack"].interval, net.marking) == (None, {"raw": 3})
    assert {(a.source, a.target, a.weight, a.kind) for a in net.arcs} == {
        ("raw", "saw", 2, "normal"),
        ("blade", "saw", 1, "test"),
        ("jam", "saw", 4000, "inhibitor"),
        ("saw", "#cut", 3, "normal"),
        ("load", "raw", 1, "normal"),
        ("raw", "pack", 1, "normal"),
        ("pack", "box", 1, "normal"),
        ("#cut", "pack", 1, "reset"),
    }
    assert net.priorities == {("saw", "load"), ("pack", "load"), ("saw", "pack")}
    assert "nt n0 1 {a note}" in folder.write(folder.trip(net, "tina"), "net").read_text()


def test_a_place_and_a_transition_may_share_a_name(folder):
    net = folder.read("tr a a -> a_2")
    assert net.outputs(net.transition("a").id) == {"a_2": 1}
    assert net.inputs(net.transition("a").id) == {"a": 1}


def test_the_ndr_grammar(folder):
    net = folder.read(NDR)
    raw, saw, other = net
    assert (net.name, raw.position, raw.tokens, raw.maintenance) == (
        "mill",
        (10, 20.5),
        2,
        ((3, 6),),
    )
    assert (saw.interval, saw.label, other.interval) == (Interval(2, 5, True, True), "cut it", None)
    assert [(a.weight, a.kind, a.bends) for a in net.arcs] == [
        (2, "normal", ((10, 10), (80, 20))),
        (1, "inhibitor", ()),
    ]
    assert net.priorities == {("saw", "let go")}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("net n\ntr t [5,2] p -> q", r"\[5,2\] is empty"),
        ("net n\ntr t [0,1] [2,3]", "share no time"),
        ("net n\ntr t [1;2] ->", "an interval such as"),
        ("net n\ntr t p q", "'->' between"),
        ("net n\ntr t p!1 -> q", "stopwatch"),
        ("net n\ntr t p*0 -> q", "weight must be between 1"),
        ("net n\ntr t -> q?1", "must run from the place"),
        ("net n\ntr {t p -> q", "never closed"),
        ("net n\npl p (many)", "marking of place 'p'"),
        ("net n\npl p (9E)", r"10\^18"),
        ("pr a > b\npr b > a", "cycle"),
        ("net n\npl p : {maintenance 6-3}", "must end after"),
        ("net n\npl p : {maintenance 3..6}", "write windows like"),
        ("pl p : {scale 10}\npl q : {scale 100}", "also given as 10"),
        ("p 1 1 p 0 n\ne p t 1 n", "names 't'"),
        ("p 1 1 p 0 n\nt 1 1 t", "expected 't x y name"),
    ],
)
def test_a_fault_is_named_with_its_line(folder, text, words):
    with pytest.raises(FileError, match=f"line 2: .*{words}"):
        folder.read(text)


def test_labels_as_a_person_types_them(folder):
    net = folder.read(
        "pl M : {old lathe;Maintenance: 30 - 60,200-255 ; resource; Same Order}\n"
        "pl done : {goal=2; scale 10}\npl note : {goal reached}\ntr t [15,15] M -> done"
    )
    assert net["M"].maintenance == ((3, 6), (20, Fraction(51, 2)))
    assert (net["M"].label, net["M"].resource, net.same_order) == ("old lathe", True, True)
    assert (net["done"].goal, net["note"].label) == (2, "goal reached")
    assert net["t"].interval == Interval(1.5, 1.5)
    with pytest.warns(PetrischedWarning, match="counts on a place"):
        folder.read("tr t : {maintenance 3-6}")


def test_nodes_copied_or_renamed_in_the_editor_stay_apart(folder):
    net = folder.read("pl a : {id p}\npl b : {id p}\npl drill : {name saw}\ntr t a b -> drill")
    assert [(p.id, p.name) for p in net.places.values()] == [
        ("p", "a"),
        ("b", "b"),
        ("drill", "drill"),
    ]


class TestWhatTinaMisreadsInSilence:
    @pytest.fixture
    def written(self, folder):
        net = Net()
        net.add_place("p", name="twin", tokens=1)
        net.add_place("q", name="twin", page="other")
        net.add_transition("t", name="twin", page="third", interval=(0.25, 1.5))
        net.add_transition("now", interval=(0, 0))
        net.add_transition("late", interval=Interval(2))
        net.add_path("p", "t", "q")
        net.add_arc("q", "now", 2, "inhibitor")
        net.priorities = frozenset({("now", "late")})
        return folder.write(net, "tina").read_text()

    @pytest.fixture
    def page(self, written):
        (page,) = etree.fromstring(written.encode()).iter(PNML + "page")
        return page

    def test_all_nodes_lie_on_one_page_without_references(self, page):
        tags = [etree.QName(element).localname for element in page]
        assert tags == ["place"] * 2 + ["transition"] * 3 + ["arc"] * 4

    def test_names_are_unique(self, page):
        assert len({name.text for name in page.iterfind(f"*/{PNML}name/{PNML}text")}) == 5

    def test_mathml_has_no_prefix(self, written):
        assert written.count(f'<interval xmlns="{MATHML[1:-1]}"') == 3
        assert not re.search(r"<\w+:|xmlns:", written)

    def test_times_are_whole_and_an_instant_is_stated(self, page, written):
        found = page.iterfind(f"{PNML}transition/{PNML}delay/{MATHML}interval")
        assert [(i.get("closure"), *(bound.text for bound in i)) for i in found] == [
            ("closed", "25", "150"),
            ("closed", "0", "0"),
            ("closed-open", "200", "infty"),
        ]
        assert written.count("scale 100") == 1

    def test_arc_kinds_and_priorities(self, page):
        *_, inhibitor, priority = page.iterfind(PNML + "arc")
        assert inhibitor.find(PNML + "type").get("value") == "inhibitor"
        assert (priority.get("source"), priority.get("target")) == ("now", "late")


@pytest.mark.parametrize("format", ["tina", "net"])
@pytest.mark.parametrize("style", ["delays", "durations"])
def test_timing_that_tina_does_not_see_is_announced(folder, format, style):
    with pytest.warns(PetrischedWarning, match=f"{style}.*analysis does not see"):
        folder.write(flow_shop([[1]], style=style), format)


@pytest.mark.parametrize("format", ["tina", "net", "cpn"])
def test_fires_finds_awkward_ids_in_a_plant_that_went_through_tina(folder, format):
    plant = shop([[("M1", 0.5), ("M2", 2)]], {"M2": [(1, 2)]})
    plant.update("j1_raw", tokens=2)
    plant = transform.rename(plant, {t: f"1; {t} é%" for t in plant.transitions})
    for transition in plant.transitions:
        plant.update(transition, name="step")
    path = folder.write(supervise(schedule(plant)).net, format)
    controlled = folder.read(saved_by_tina(path)) if format == "tina" else read(path)
    result = verify(controlled, folder.read(saved_by_tina(folder.write(plant, "tina")))).to_dict()
    assert (result["conforms"], result["makespan"]) == (True, 6)


def test_a_scenario_has_the_names_and_scale_of_the_net_file(folder):
    step = ("p -> p", {"name": "go on", "interval": (0.5, 0.5)})
    net, path = net_of({"p": 1}, {"a": step, "b": step}), folder.path / "run.scn"
    write_scenario(net, [("a", Fraction(1, 2)), ("b", 1)], path)
    assert path.read_text() == "{go on}$5\n{go on_2}$10\n"
    assert "tr {go on_2} " in folder.write(net, "net").read_text()
    write_scenario(net, [("a", None)], path)
    assert path.read_text() == "{go on}\n"
    with pytest.raises(NetError, match="every firing or for none"):
        write_scenario(net, [("a", None), ("b", 1)], path)
