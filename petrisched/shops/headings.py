"""What the headings of a planner's sheet mean, and where its table lies."""

from collections import Counter
from typing import Literal, TypeAlias

from petrisched.errors import FileError, warn
from petrisched.shops.cells import Cell, Row, Sheet, trimmed

Meaning: TypeAlias = Literal[
    "job", "machine", "operation", "time", "begin", "end", "total", "note", "demand", "label"
]

# English, French, German and Spanish.
_WORDS: dict[Meaning, str] = {
    "job": "job jobs part parts product products order orders item items article piece pieces "
    "produit commande auftrag auftrage teil produkt pieza trabajo producto pedido",
    "machine": "machine machines resource resources station stations equipment workcenter "
    "workstation ressource poste maschine maschinen anlage maquina recurso",
    "operation": "operation operations op step sequence seq position etape schritt vorgang "
    "arbeitsgang operacion paso",
    "time": "time times duration length processing minutes hours duree temps dauer zeit "
    "duracion tiempo",
    "begin": "begin begins beginning start starts from debut beginn anfang von inicio desde",
    "end": "end ends finish stop to until fin ende bis hasta",
    "total": "total totals sum summe gesamt somme suma",
    "note": "note notes comment comments remark remarks description reason bemerkung "
    "kommentar commentaire remarque notas",
    "demand": "due deadline release quantity qty lot lots priority weight menge quantite cantidad",
    "label": "id name no nr number nom nombre nummer numero",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}


def meaning(cell: Cell) -> Meaning | None:
    """What a heading stands for. `Machine` is a heading, but `Machine 1` is a name."""
    if any(character.isdigit() for character in cell.text):
        return None
    found = [_MEANINGS[word] for word in cell.words if word in _MEANINGS]
    if not found:
        return "label" if cell.text == "#" else None
    # The first word decides, except that `processing time` and `job name` end in a vague one.
    decisive: tuple[Meaning, ...] = ("begin", "end", "total", "time")
    precise = [kind for kind in decisive if kind in found] or [k for k in found if k != "label"]
    return (precise or found)[0]


def means_only(cell: Cell, kind: Meaning) -> bool:
    """Whether a cell that may be a name says nothing else: `Total`, but not `Total station`."""
    fillers = {"date", "size", "time"}
    words = [word for word in cell.words if word not in fillers]
    return meaning(cell) is not None and {_MEANINGS.get(word) for word in words} == {kind}


def columns_of(header: Row) -> dict[Meaning, list[int]]:
    columns: dict[Meaning, list[int]] = {}
    for index, cell in enumerate(header):
        if kind := meaning(cell):
            columns.setdefault(kind, []).append(index)
    return columns


def table_of(sheet: Sheet) -> list[Row]:
    """The header, if any, and the rows below it, without titles, comments and totals."""
    rows = [row for row in sheet.rows if not _is_comment(row)]
    widths = Counter(len(_filled(row)) for row in rows if _has_numbers(row))
    width = max(widths, key=lambda count: (widths[count], count), default=2)
    start = 0
    while start + 1 < len(rows) and _is_title(rows[start], rows[start + 1], width):
        start += 1
    rows = rows[start:]
    while len(rows) > 1 and width > 1 and _is_footer(rows[-1]):
        last = _filled(rows.pop())[0]
        warn(f"{sheet.file}: row {last.row} ('{last.text[:40]}') is left out of the table")
    if not rows:
        raise FileError("has no table", sheet.file)
    header = [cell.text for cell in rows[0]]
    is_heading = not _has_numbers(rows[0])  # Printed reports repeat it on each page.
    below = [row for row in rows[1:] if not is_heading or [c.text for c in row] != header]
    return trimmed([rows[0], *below])


def _filled(row: Row) -> Row:
    return [cell for cell in row if cell.text]


def _has_numbers(row: Row) -> bool:
    return any(cell.is_number for cell in row)


def _is_comment(row: Row) -> bool:
    first = _filled(row)[0].text
    return first.startswith("#") and (first.startswith("# ") or len(_filled(row)) == 1)


def _is_title(row: Row, following: Row, width: int) -> bool:
    cells = _filled(row)
    if len(cells) == 1 and not cells[0].is_number:
        heads_last_column = width <= 2 and cells[0].column == _filled(following)[-1].column
        return not (heads_last_column and _has_numbers(following))
    if _has_numbers(following) and meaning(_filled(following)[0]) not in ("job", "machine"):
        return False
    if _has_numbers(following):
        return len(cells) < width - 1 and not cells[0].is_number
    is_header = len(cells) >= width and meaning(cells[0]) in ("job", "machine", "label")
    return not is_header and sum(cell.is_number for cell in cells) < max(width - 1, 1)


def _is_footer(row: Row) -> bool:
    """Totals, or a sentence. A lone word is more likely a job whose times are missing."""
    first, *rest = _filled(row)
    return means_only(first, "total") or (not rest and len(first.text.split()) > 2)
