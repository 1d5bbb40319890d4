import json

import pytest
from lxml import etree

from petrisched.formats import write
from petrisched.net import Net
from petrisched.shops import flowshop
from petrisched.supervisor import supervise
from tests.views.schedules import solved


@pytest.fixture
def saved(tmp_path):
    def save(net):
        write(net, tmp_path / "net.pnml")
        return tmp_path / "net.pnml"

    return save


def test_info_counts(cli, saved):
    facts = json.loads(cli("info", saved(flowshop([[3, 5], [4, 2]])), "--json").stdout)
    assert [facts[key] for key in ("places", "transitions", "arcs", "tokens")] == [12, 8, 24, 4]
    assert [job["name"] for job in facts["jobs"]] == ["J1", "J2"]


def test_info_says_what_the_plant_is_and_how_its_timing_is_read(cli, saved):
    net = flowshop([["0.5", 5], [4, 2]], maintenance={"M1": [(3, 6)]})
    net.update("J1_end_M1", interval=(1, 3))
    text = cli("info", saved(net)).stdout
    for phrase in (
        "2: 'M1', 'M2'",
        "the delays of 'J1_on_M1'",
        "no upper bound as a deadline, but verify does: 'J1_end_M1'",
        "maintenance windows of 'M1'",
        "multiplied by 10",
        "same order",
    ):
        assert phrase in text
    assert "the durations of" not in text


def test_info_serves_empty_faulty_controlled_and_large_untimed_nets(cli, saved):
    faulty = flowshop([[1]])
    faulty.update("J1", maintenance=[(1, 2)])
    untimed = flowshop([[0] * 10] * 30)
    for machine in range(1, 11):
        untimed.update(f"M{machine}", resource=False)
    for net, phrase in (
        (Net(), "Nothing takes time"),
        (faulty, "'J1' has maintenance windows, but it is no resource"),
        (supervise(solved()).net, "It plans 6 firings"),
        (untimed, "Not sought"),
    ):
        result = cli("info", saved(net))
        assert result.exit_code == 0
        assert phrase in result.stdout


def test_draw_writes_the_picture(cli, saved, tmp_path):
    assert cli("draw", saved(flowshop([[3, 5]])), "-o", tmp_path / "net.svg").exit_code == 0
    assert "delay 5" in etree.parse(tmp_path / "net.svg").xpath("//text()")


def test_draw_checks_the_extension_before_it_reads(cli, tmp_path):
    result = cli("draw", tmp_path / "absent.pnml", "-o", tmp_path / "net.jpg")
    assert result.exit_code == 2
    assert "must end in .svg" in result.stderr
