"""Files as people save them, damage them, or forge them."""

import random

import pytest

from petrisched import FileError, PetrischedWarning, read
from petrisched.formats.io import FORMATS
from tests.data import MODELS
from tests.formats.samples import pnml
from tests.formats.test_tina import NDR, NET

DECLARATION = '<?xml version="1.0" encoding="{}"?>\n'
NAMED = pnml('<place id="p"><name><text>Fräse\n€</text></name></place>')


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [DECLARATION.format("UTF-8") + NAMED, "# x\npl {Fräse\n€}\n", "p 0 0 {Fräse\n€} 0 n\n"],
    ids=["pnml", "net", "ndr"],
)
def test_encodings_and_line_ends(folder, text, encoding, line_end):
    (place,) = folder.read(text.replace("\n", line_end).encode(encoding))
    assert place.name == "Fräse\n€"


@pytest.mark.parametrize(("declared", "real"), [("ISO-8859-15", "iso8859-15"), ("utf-16", "utf-8")])
def test_declared_encodings(folder, declared, real):
    (place,) = folder.read(("\n" + DECLARATION.format(declared) + NAMED).encode(real))
    assert place.name == "Fräse\n€"


def test_a_guessed_encoding_is_announced(folder):
    with pytest.warns(PetrischedWarning, match="line 2 is not UTF-8"):
        folder.read("net n\npl {Fräse}".encode("latin-1"))


def test_mixed_encodings_are_refused(folder):
    with pytest.raises(FileError, match="line 2: the file is UTF-8, but this line is not"):
        folder.read("net {Säge}\n".encode() + "pl {Fräse}".encode("latin-1"))


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE pnml [<!ENTITY x SYSTEM "{}">]>',
        '<!DOCTYPE pnml [<!ENTITY x "inside">]>',
        '<!-- <a> --><!DOCTYPE pnml [<!ENTITY x "inside">]>',
        '<!DOCTYPE pnml SYSTEM "{}">',
    ],
)
def test_no_entity_is_ever_loaded(folder, doctype):
    outside = folder.save('<!ENTITY x "secret">').as_uri()
    text = doctype.format(outside) + pnml('<place id="p"><name><text>&x;</text></name></place>')
    with pytest.raises(FileError, match="entities are never loaded"):
        folder.read(text)


def test_no_dtd_is_ever_loaded(folder):
    broken = folder.save("<!this is no DTD").as_uri()
    assert "p" in folder.read(f'<!DOCTYPE pnml SYSTEM "{broken}">' + pnml('<place id="p"/>'))


def test_nothing_in_a_snakes_file_is_run(folder):
    witness = folder.path / "ran"
    code = f"<declare>open({str(witness)!r}, 'w')</declare>"
    assert "p" in folder.read(f'<pnml><net id="n">{code}<place id="p"/></net></pnml>')
    assert not witness.exists()


def mutants(text, count):
    """The text with a few random cuts, copies and insertions."""
    draw = random.Random(len(text))
    pieces = [
        *"{}[]()<>*?!-:;,#\\\n 0w\"'é²@`",
        "->",
        "tr ",
        "pl ",
        "1e999",
        "9" * 30,
        "1/0",
        "nan",
    ]
    for _ in range(count):
        mutant = text
        for _ in range(draw.randint(1, 3)):
            start, other = draw.randrange(len(mutant)), draw.randrange(len(mutant))
            piece = draw.choice(["", draw.choice(pieces), mutant[other : other + 12]])
            mutant = mutant[:start] + piece + mutant[start + draw.randint(0, 4) :]
        yield mutant


def outcomes(folder, texts):
    found, path = set(), folder.path / "mutant"
    for text in texts:
        path.write_text(text, encoding="utf-8")
        try:
            found.add(type(read(path)).__name__)
        except FileError:
            found.add("FileError")
    return found


@pytest.mark.parametrize("text", [NET, NDR], ids=["net", "ndr"])
def test_a_damaged_text_gives_a_net_or_our_own_error(folder, text):
    assert outcomes(folder, mutants(text, 1500)) == {"Net", "FileError"}


@pytest.mark.parametrize("format", FORMATS)
def test_a_damaged_file_of_ours_gives_a_net_or_our_own_error(folder, format):
    text = folder.write(read(MODELS / "two_by_two.pnml"), format, lossy=True).read_text()
    assert outcomes(folder, mutants(text, 150)) == {"Net", "FileError"}


def test_a_line_break_in_a_name_does_not_split_the_message(folder):
    place = '<place id="p"><name><text>a\nb</text></name><initialMarking>x</initialMarking></place>'
    with pytest.raises(FileError, match=r"place 'a\\nb' is 'x'"):
        folder.read(pnml(place))
