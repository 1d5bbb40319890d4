import base64
import shutil
import subprocess

import pytest
from lxml import etree, html

from petrisched import read, schedule, supervise
from petrisched.errors import FileError
from petrisched.net import Net
from petrisched.shops import flowshop
from petrisched.transform import add_monitor
from petrisched.views import draw
from petrisched.views.roles import roles_of
from petrisched.views.style import RESOURCE, SUPERVISOR, job_colours
from tests.data import MODELS
from tests.random_nets import random_net
from tests.views.schedules import AWKWARD, blocking_shop, no_schedule

NAME = AWKWARD[:24]


@pytest.fixture
def drawn(tmp_path):
    def svg_of(net):
        draw(net, tmp_path / "net.svg")
        return etree.parse(tmp_path / "net.svg").getroot()

    return svg_of


def texts(svg):
    return [text.text for text in svg.iter("{*}text")]


def spots(svg):
    return {
        group.get("data-place"): group.get("transform")
        for group in svg.iterfind(".//*[@data-place]")
    }


def test_tokens_times_and_names_are_shown_at_the_nets_own_positions(drawn):
    net = Net()
    net.add_place("a", name="stock\x00", tokens=17, delay="2.5", position=(10, 50))
    net.add_transition("t", name=NAME, interval=(1, 4), position=(200, 50))
    net.add_place("b", name="b" * 50, tokens=3, position=(200, 300))
    net.add_arc("a", "t", 6)
    net.add_arc("t", "b")
    svg = drawn(net)
    assert {"stock\ufffd", NAME, "17", "6", "delay 2.5", "[1,4]"} <= set(texts(svg))
    assert "b" * 50 in [title.text for title in svg.iter("{*}title")]
    assert spots(svg) == {"a": "translate(10.0 50.0)", "b": "translate(200.0 300.0)"}
    assert svg.find(".//*[@data-place='b']/{*}path").get("d").count("M") == 3


def test_jobs_resources_and_the_supervisor_have_their_own_colours(drawn):
    svg = drawn(add_monitor(flowshop([[1, 2], [3, 4]]), {"J1_on_M1": 1, "J2_on_M2": 1}, 1))
    colours = {
        f"translate({circle.get('cx')} {circle.get('cy')})": circle.getparent().get("stroke")
        for circle in svg.iter("{*}circle")
    }
    shown = [colours[spots(svg)[place]] for place in ("J1_on_M2", "J2_on_M1", "M1", "monitor")]
    assert shown == [*job_colours(["J1", "J2"]), RESOURCE, SUPERVISOR]


def test_each_job_has_its_own_colour_and_a_red_job_is_red():
    colours = job_colours(["lid", "Red_raw", "red", "blue 2", *map(str, range(100))])
    assert len(set(colours)) == 104
    red, blue = (bytes.fromhex(colours[number][1:]) for number in (1, 3))
    assert (max(red), max(blue)) == (red[0], blue[2])


def test_each_round_of_a_cyclic_job_keeps_the_jobs_colour_under_control():
    best = schedule(read(MODELS / "robot_cell.pnml"), engine="z3")
    controlled = supervise(best).net
    before, after = roles_of(best.net), roles_of(controlled, best.decomposition)
    for transition in controlled.transitions.values():
        if transition.fires:
            assert after.colour(transition.id) == before.colour(transition.fires)


def test_a_busy_resource_is_named_at_each_of_its_arcs(drawn):
    assert texts(drawn(flowshop([[1]] * 3))).count("M1") == 1
    assert texts(drawn(flowshop([[1]] * 20))).count("M1") == 1 + 2 * 20


def test_any_net_can_be_drawn_with_its_places_apart(drawn):
    assert spots(drawn(Net())) == {}
    for seed in range(40):
        net = random_net(seed, ("normal", "normal", "test", "inhibitor", "reset"))
        net.update("p0", maintenance=[(1, 2)])
        for node in list(net)[:: seed % 3 + 1]:
            net.update(node.id, position=(0, 0), page=node.id[0] if seed % 2 else None)
        before = net.copy()
        assert len(set(spots(drawn(net)).values())) == len(net.places)
        assert net == before


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_other_formats(tmp_path, suffix, start):
    draw(blocking_shop(machine=NAME).net, tmp_path / f"net.{suffix}")
    assert (tmp_path / f"net.{suffix}").read_bytes().startswith(start)


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(FileError, match=r"\.svg, \.png, \.pdf, \.dot or \.gv"):
        draw(Net(), tmp_path / "net.bmp")


def test_dot_has_every_arc_and_graphviz_reads_names_as_text(tmp_path):
    net = blocking_shop(AWKWARD + "\\", AWKWARD).net
    draw(net, tmp_path / "net.dot")
    assert (tmp_path / "net.dot").read_text().count(" -> ") == len(net.arcs)
    if not shutil.which("dot"):
        pytest.skip("Graphviz is not installed")
    picture = subprocess.run(
        ["dot", "-Tsvg", tmp_path / "net.dot"], capture_output=True, check=True
    )
    assert {node.name for node in net} <= set(texts(etree.fromstring(picture.stdout)))


def test_nets_and_schedules_show_themselves_in_jupyter():
    planned = blocking_shop(AWKWARD)
    for shown in (planned, planned.net):
        page = html.fromstring(shown._repr_html_())
        assert page.findtext(".//b") == planned.net.name
        picture = base64.b64decode(page.find(".//img").get("src").partition(",")[2])
        assert "M2" in texts(etree.fromstring(picture))
    assert "the parts deadlock" in no_schedule()._repr_html_()
    assert "Too large to show" in flowshop([[1] * 20] * 30)._repr_html_()
