import json

import pytest

from petrisched import Net, read
from petrisched.formats import diff
from tests.data import MODELS
from tests.formats.samples import saved_by_tina

CELL = "pl raw (2) pl M : {maintenance 3-6} (1) tr a [1,2] raw M -> busy tr b busy -> M done\n"


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("(2)", "(3)", "place 'raw': tokens 2 -> 3"),
        ("3-6", "3-7", "place 'M': maintenance [3, 6) -> [3, 7)"),
        ("[1,2]", "[1,2[", "transition 'a': interval [1,2] -> [1,2["),
        ("raw M", "raw*2 M", "arc from 'raw' to 'a': weight 1 -> 2"),
        ("raw M", "raw?1 M", "test arc from 'raw' to 'a': only in the second net"),
        (" done", "", "place 'done': only in the first net"),
        ("\n", " pr a > b", "priority of 'a' over 'b': only in the second net"),
        ("3-6", "3-6; same-order", "the net: same order no -> yes"),
    ],
)
def test_diff_names_a_change_in_behaviour(cli, folder, old, new, line):
    result = cli("diff", folder.save(CELL), folder.save(CELL.replace(old, new)))
    assert result.exit_code == 1
    assert f"  {line}" in result.stdout.splitlines()


@pytest.mark.parametrize(
    ("old", "new"),
    [("busy", "working"), ("3-6", "3-5, 4-6"), ("tr b", "tr b [0,w["), ("pl raw", "pl raw : new")],
)
def test_diff_lets_other_spellings_pass(folder, old, new):
    assert diff(folder.read(CELL), folder.read(CELL.replace(old, new))).same_behaviour


def test_diff_keeps_layout_apart_across_replaced_ids(cli, folder):
    other = folder.save(saved_by_tina(folder.write(folder.read(CELL), "tina")))
    result = cli("diff", folder.save(CELL), other, "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["same_behaviour"], found["behaviour"]) == (0, True, [])
    assert {difference["property"] for difference in found["layout"]} == {"id", "position"}


def test_diff_tells_twins_apart_by_their_arcs():
    def chain(prefix, order):
        net = Net()
        for number in order:
            net.add_place(f"{prefix}p{number}", name="place", tokens=int(number == 0))
            net.add_transition(f"{prefix}t{number}", name="step")
        net.add_path(*(f"{prefix}{kind}{number}" for number in range(4) for kind in "pt"))
        return net

    assert diff(chain("a", range(4)), chain("b", [2, 0, 3, 1])).same_behaviour


def test_diff_sees_through_implied_priorities(folder):
    chain = "pr a > b pr b > c"
    assert diff(folder.read(chain), folder.read(chain + " pr a > c")).same_behaviour


def test_convert_keeps_the_dialect(cli, folder):
    source, target = folder.write(folder.read("tr t p -> q"), "pipe"), folder.path / "out.pnml"
    assert cli("convert", source, target).stdout == f"Wrote {target} (pipe).\n"
    assert read(target).dialect == "pipe"


def test_a_refused_conversion_leaves_the_old_file(cli, folder):
    target = folder.save("precious", ".pnml")
    command = "convert", MODELS / "glass_cell.pnml", target, "--format", "tapaal"
    result = cli(*command)
    assert (result.exit_code, target.read_text()) == (2, "precious")
    assert "place delays" in result.stderr
    assert "--lossy" in result.stderr
    result = cli(*command, "--lossy")
    assert (result.exit_code, read(target).dialect) == (0, "tapaal")
    assert "Warning: the format 'tapaal' cannot hold the place delays" in result.stderr


def test_an_unknown_extension_needs_a_format(cli, folder):
    result = cli("convert", folder.save(CELL), folder.path / "out.ndr")
    assert result.exit_code == 2
    assert "--format" in result.stderr
