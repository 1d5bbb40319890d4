import json
from fractions import Fraction

import openpyxl
import pytest

from petrisched import FileError, NetError, PetrischedWarning, Window, read
from petrisched.shops import add_calendar, fjsp, flowshop, jobshop, read_maintenance, read_shop
from tests.data import REFERENCE, needs_reference

CLEAN = "Job,Fräse,Oven\nGear,3,2.5\nAxle,4,2\nHub,1,7\n"
SHOP = {"jobs": ["Gear", "Axle", "Hub"], "machines": ["Fräse", "Oven"], "name": "t"}
TIMES = [(3, 2.5), (4, 2), (1, 7)]
CELLS = [("Job", "Fräse", "Oven"), ("Gear", 3.0, 2.5), ("Axle", "4", 2), ("Hub", 1, 7)]
PLAIN = flowshop([(3, 5), (4, 2), (1, 7)], name="t")
WINDOWS = {"M1": [Window(3, 6), Window(20, 25)], "M2": [Window(Fraction(9, 2), 8)]}


@pytest.fixture
def file(tmp_path):
    def write(content, name="t.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").replace("\n", "\r\n\r\n"),
        CLEAN.replace("2.5", '"2,5"').replace("\n", "\r"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Plan for week 12,,\nExported,2024-03-01\n,,\n" + CLEAN + "\nAll times in minutes\n",
        "Times, line 2, in minutes\n" + CLEAN,
        CLEAN.replace("Job", "JOB NAME").replace("\n", ",,\n"),
        CLEAN.replace("Job", ""),
        CLEAN + "Total,8,11.5\n",
        "Job,Fräse,Oven,Total,Notes\nGear,3,2.5,5.5,new\nAxle,4,2,6,\nHub,1,7,8,\n",
        "Fräse,Oven,Job\n3,2.5,Gear\n4,2,Axle\n1,7,Hub\n",
        "Machine,Gear,Axle,Hub\nFräse,3,4,1\nOven,2.5,2,7\n",
        "job,machine,time\nGear,Fräse,3\nGear,Oven,2.5\nAxle,FRÄSE,4\nAxle,oven,2\n"
        "Hub,Fräse,1\nHub,Oven,7",
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        {"S": [["Plan"], [], *([None, *row] for row in CELLS)]},
    ],
)
def test_a_sheet_gives_the_same_net_however_it_was_saved(file, content):
    expected = flowshop(TIMES, **SHOP)
    expected.time_unit = "minutes" if "minutes" in str(content) else None
    assert read_shop("flowshop", file(content)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "3,5\n4,2\n1,7\n",
        "3 5\n4 2\n1 7\n",
        "M1,M2\n3,5\n4,2\n1,7\n",
        "J1,3,5\nJ2,4,2\nJ3,1,7\n",
        ",J1,J2,J3\nM1,3,4,1\nM2,5,2,7\n",
        "3 2\n3 4 1\n5 2 7\n",
        "3 2\n3 5\n4 2\n1 7\n",
        "# pairs\n3 2\n0 3 1 5\n0 4 1 2\n0 1 1 7\n",
        "number of jobs, machines, seed :\n 3 2 99 15 14\nprocessing times :\n3 4 1\n5 2 7",
    ],
)
def test_layouts_without_names(file, text):
    assert read_shop("flowshop", file(text)) == PLAIN


def test_numbers_as_names(file):
    net = read_shop("flowshop", file("Job,1,2\n7,3,5\n8,4,2\n"))
    assert net == flowshop([(3, 5), (4, 2)], jobs=["7", "8"], machines=["1", "2"], name="t")


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("\u0686\u0631\u062e\u200c\u062f\u0646\u062f\u0647",) * 2,
        ("\U0001f469\u200d\U0001f527",) * 2,
        ("\u200dGe\u200c\u200dar\u200d", "Gear"),
    ],
)
def test_joiners_stay_only_where_they_spell_a_name(file, typed, name):
    net = read_shop("flowshop", file(f"Job,Saw\n{typed},3\u200d\n"))
    assert name in {node.name for node in net}


def test_other_numbers_show_what_a_separator_means(file):
    net = read_shop("flowshop", file("Job;M1;M2;M3\nJ1;1.250;2,5;1,125\n"))
    assert net == flowshop([(1250, 2.5, 1.125)], name="t")


def test_a_guessed_code_page_is_announced_and_can_be_named(file):
    path = file("Job,Печь\nJ1,3\n".encode("cp1251"))
    with pytest.warns(PetrischedWarning, match="Windows-1252"):
        read_shop("flowshop", path)
    assert read_shop("flowshop", path, encoding="cp1251").place("Печь").resource


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("4", ""), "row 3, column 2: the cell is empty"),
        (CLEAN.replace("4", "4 min"), "row 2, column 2: '3' has no unit"),
        (CLEAN.replace("3,2.5", "x,y"), "row 2, column 2: 'x' is not a time"),
        (CLEAN.replace("4", "-4"), "row 3, column 2: .*negative"),
        (CLEAN.replace("2.5", "2,5"), "column 4"),
        (CLEAN.replace("Hub", "gear"), "row 4, column 1: .*twice"),
        ("Job;M1\nJ1;1.250\n", "row 2, column 2: '1.250' can be"),
        ("Kod,Saw\n1,4\n2,5\n3,6\n", "row 1, column 1: 'Kod' counts up"),
        ("Job,M1,M2\n", "no times"),
        ("", "no table"),
        (b"\x00\x01\x02" * 9 + b"\xff" * 200, "no text"),
        (b"PK\x03\x04 broken", "no readable .xlsx"),
        ("2 3\n0 1 1 2 2 3\n0 1 1 2\n", "row [23], column [46]"),
        ("2 2\n0 1 1 2\n1 1 0 2\n", "no flow shop"),
        ("2 2\n0 1 1 2\n0 1 7 2\n", "row 3, column 3: '7' is no machine"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_located(file, content, message):
    with pytest.raises(FileError, match=message):
        read_shop("flowshop", file(content))


@pytest.mark.parametrize(
    "text",
    [
        "2 2\n0 3 1 5\n1 4 0 2\n",
        "2 2\n1 3 2 5\n2 4 1 2\n",
        "Nb of jobs, Nb of Machines\n2 2 1 1 9 9\nTimes\n3 5\n4 2\nMachines\n1 2\n2 1\n",
        "Job;Step;Machine;Duration\nJ1;10;M1;3\nJ2;10;M1;2\nJ1;20;M2;5\nJ2;9;M2;4\n",
    ],
)
def test_job_shops(file, text):
    assert read_shop("jobshop", file(text)) == jobshop(
        [[(0, 3), (1, 5)], [(1, 4), (0, 2)]], name="t"
    )


@pytest.mark.parametrize(
    "text",
    [
        "2 2 1.5\n2  2 1 3 2 4  1 2 5\n1  1 1 2\n",
        "job,operation,machine,time\nJ1,1,M1,3\nJ1,1,M2,4\nJ1,2,M2,5\nJ2,1,M1,2\n",
        "Job,Operation,M1,M2\nJ1,1,3,4\nJ1,2,-,5\nJ2,1,2,\n",
    ],
)
def test_flexible_job_shops(file, text):
    assert read_shop("fjsp", file(text)) == fjsp([[{0: 3, 1: 4}, {1: 5}], [{0: 2}]], name="t")


def test_an_instance_is_chosen_by_name_or_number(file):
    path = file("instance one\n1 2\n0 1 1 2\n+++\ninstance Two\nA 1x2 case\n1 2\n0 3 1 4\n")
    for key in ("two", 2):
        assert read_shop("flowshop", path, instance=key) == flowshop([(3, 4)], name="Two")
    for key in (None, "three", 0):
        with pytest.raises(FileError, match="'one', 'Two'"):
            read_shop("flowshop", path, instance=key)


@pytest.mark.parametrize(
    "text",
    [
        "machine,begin,end\nM1,3,6\nM2,4.5,8\nM1,20,25\n",
        "M1,3,6\nM2,4.5,8\nM1,20,25\nTotal,27.5,39\n",
        "Wartung\n\nVON;BIS;Maschine;Notes\n3;6;M1;oil\n4,5;8;M2;\n20;25;M1;\n",
        "Resource\tStart time (h)\tDuration\nM1\t3\t3\nM2\t4.5\t3.5\nM1\t20\t5\n",
        ",B_j,E_j\nM1,3,6\nM2,4.5,8\nM1,20,25\n",
    ],
)
def test_windows(file, text):
    assert read_maintenance(file(text)) == WINDOWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("machine,begin,end\nM1,6,3\n", "row 2, column 3: .*must end after"),
        ("machine,begin,end\nM1,1,2\n,3,6\n", "row 3, column 1: the machine is missing"),
        ("machine,begin,end\nM1,08:00,09:00\n", "row 2, column 2"),
        ("machine,begin,end\nM1,1,2\nM1,3,5,6\n", "row 3, column 4"),
        ("machine,begin,end,begin\nM1,1,2,3\n", "row 1, column 4"),
        (CLEAN, "no table of windows"),
    ],
)
def test_bad_windows(file, text, message):
    with pytest.raises(FileError, match=message):
        read_maintenance(file(text))


def test_typed_windows_and_files_add_up(file):
    net = add_calendar(PLAIN, ["M1=3:6, 20:25", file("M2;4,5;8")])
    assert {machine: list(net[machine].maintenance) for machine in WINDOWS} == WINDOWS


@pytest.mark.parametrize("spec", ["M1", "M1=3", "M1=3-6", "=3:6", "M1=6:3", "M1=1:2,M2=3:4"])
def test_bad_typed_windows(spec):
    with pytest.raises(NetError, match="the maintenance"):
        add_calendar(PLAIN, [spec])


def test_the_command_takes_times_and_windows_from_one_workbook(cli, file, tmp_path):
    times = [["Job", "M1", "M2"], ["J1", 3, 5], ["J2", 4, 2], ["J3", 1, 7]]
    book = file({"Stops": [["Machine", "From", "To"], ["m1", 3, 6]], "Times": times}, "t.xlsx")
    out = tmp_path / "net.pnml"
    options = ("--maintenance", book, "--maintenance", "M2=4:8", "--buffer", 1, "--no-same-order")
    result = cli("build", "flowshop", book, "-o", out, *options, "--json")
    assert json.loads(result.stdout)["windows"] == 2
    windows = {"M1": [(3, 6)], "M2": [(4, 8)]}
    expected = [row[1:] for row in times[1:]]
    assert read(out) == flowshop(
        expected, buffer=1, maintenance=windows, same_order=False, name="t"
    )
    assert "--maintenance" in cli("build", "flowshop", book, "-o", out).stderr
    assert read(out).same_order


def test_the_command_writes_nothing_for_an_unknown_machine(cli, file, tmp_path):
    out = tmp_path / "net.pnml"
    result = cli("build", "flowshop", file(CLEAN), "-o", out, "--maintenance", "Ofen=1:2")
    assert (result.exit_code, out.exists()) == (2, False)
    assert "Did you mean 'Oven'?" in result.stderr


@needs_reference
@pytest.mark.parametrize(
    ("kind", "name", "instance", "jobs", "first_times"),
    [
        ("flowshop", "flowshop/ta001.txt", None, 20, [54, 79, 16]),
        ("flowshop", "flowshop/layouts/tai20_5.txt", 1, 20, [54, 79, 16]),
        ("flowshop", "flowshop/layouts/tai20_5_0.txt", None, 20, [54, 79, 16]),
        ("flowshop", "flowshop/layouts/flowshop1.txt", "car1", 11, [375, 12, 142]),
        ("flowshop", "flowshop/layouts/VFR10_5_1_Gap.txt", None, 10, [45, 31, 54]),
        ("jobshop", "jobshop/ft06.txt", None, 6, [1, 3, 6]),
        ("fjsp", "fjsp/mk01.txt", None, 10, [5, 4, 3]),
    ],
)
def test_published_files(kind, name, instance, jobs, first_times):
    places = read_shop(kind, REFERENCE / "benchmarks" / name, instance=instance).places.values()
    assert sum(place.tokens for place in places if not place.resource) == jobs
    assert [place.delay for place in places if place.delay][:3] == first_times
