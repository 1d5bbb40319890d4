"""What a drawing holds besides positions, checked in the XML itself."""

import pytest
from lxml import etree

from petrisched import PetrischedWarning
from tests.data import needs_reference
from tests.formats.samples import TWO_NODES, pnml
from tests.formats.test_peers import assert_valid

STYLED = pnml(
    '<place id="p"><name><text>P</text><graphics><offset x="1" y="2"/><font size="9"/></graphics>'
    '</name><graphics><position x="1" y="2"/><fill color="red"/></graphics>'
    '<initialMarking><text>2</text><graphics><offset x="7" y="8"/></graphics></initialMarking>'
    '</place><transition id="t"><graphics><position x="90" y="2"/><line shape="zigzag"/></graphics>'
    '</transition><arc id="a" source="p" target="t"><graphics><line color="blue"/></graphics>'
    '<name><text>A</text><graphics><offset x="5" y="6"/></graphics></name>'
    '<inscription><text>2</text><graphics><font style="italic"/></graphics></inscription></arc>'
)


def found(path, route):
    steps = "/".join("{*}" + step for step in route.split("/"))
    return [dict(element.attrib) for element in etree.parse(path).iterfind(f".//{steps}")]


@pytest.mark.parametrize("format", ["iso", "tina", "pipe", "tapaal", "woped", "prom"])
def test_fonts_colours_and_offsets_stay_where_they_were(folder, format):
    path = folder.write(folder.trip(folder.read(STYLED), format), format)
    assert found(path, "place/name/graphics/font") == [{"size": "9"}]
    assert found(path, "place/graphics/fill") == [{"color": "red"}]
    assert found(path, "place/initialMarking/graphics/offset") == [{"x": "7", "y": "8"}]
    assert found(path, "arc/graphics/line") == [{"color": "blue"}]
    assert found(path, "arc/name/graphics/offset") == [{"x": "5", "y": "6"}]
    assert found(path, "arc/inscription/graphics/font") == [{"style": "italic"}]


@needs_reference
def test_a_style_that_iso_forbids_travels_in_our_block(folder):
    path = folder.write(folder.read(STYLED), "iso")
    assert_valid(path, "iso")
    back = folder.write(folder.read(path.read_bytes()), "tina")
    assert found(back, "transition/graphics/line") == [{"shape": "zigzag"}]


def test_every_reference_stays_with_its_blocks(folder):
    references = (
        '<referencePlace id="r1" ref="p"><toolspecific tool="x" version="1"/><note/>'
        '</referencePlace><referencePlace id="r2" ref="p"/>'
    )
    path = folder.write(folder.trip(folder.read(pnml(TWO_NODES + references)), "iso"), "iso")
    assert [reference["id"] for reference in found(path, "referencePlace")] == ["r1", "r2"]
    assert {"tool": "x", "version": "1"} in found(path, "referencePlace/toolspecific")
    assert len(found(path, "referencePlace/toolspecific/kept/note")) == 1


def test_pipe_s_curves_stay_curves(folder):
    curves = ["false", "true", "false", "false"]
    points = "".join(f'<arcpath x="{x}" y="0" curvePoint="{c}"/>' for x, c in enumerate(curves))
    net = folder.read(pnml(f'{TWO_NODES}<arc source="p" target="t">{points}</arc>'))
    path = folder.write(folder.trip(net, "iso"), "pipe")
    assert [point["curvePoint"] for point in found(path, "arcpath")] == curves


@pytest.mark.parametrize("format", ["net", "cpn"])
def test_formats_without_room_for_styles_say_so(folder, format):
    with pytest.warns(PetrischedWarning, match="other tools' data"):
        folder.write(folder.read(STYLED), format)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (pnml('<transition id="t" duration="3"/>'), "nor kept: 'duration'"),
        (pnml(TWO_NODES + '<arc source="p" target="t" mult="3"/>'), "nor kept: 'mult'"),
        ("pl p : {maintenace 3-6} (1)", "did you mean 'maintenance'"),
        ("pl p : {goal 1; ressource} (1)", "did you mean 'resource'"),
    ],
)
def test_what_is_not_read_is_named(folder, text, warning):
    with pytest.warns(PetrischedWarning, match=warning):
        folder.read(text)
