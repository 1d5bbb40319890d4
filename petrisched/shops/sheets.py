"""A planner's sheet: jobs by machines, or a list of operations."""

import re

from petrisched.errors import warn
from petrisched.shops.cells import Cell, Row, Sheet
from petrisched.shops.headings import columns_of, meaning, means_only, table_of
from petrisched.shops.table import Kind, Options, Table, numbered

_NO_VISIT = ("", "-", "\u2013", "\u2014")


def parse_sheet(sheet: Sheet, kind: Kind) -> Table:
    rows = table_of(sheet)
    if len(rows) == 1 and not any(cell.is_number for cell in rows[0]):
        raise sheet.error(rows[0][0], "no times follow: write a row of times for each job")
    if {"job", "machine", "time"} <= columns_of(rows[0]).keys():
        return _operation_list(sheet, rows, kind)
    return _matrix(sheet, rows, kind)


def _operation_list(sheet: Sheet, rows: list[Row], kind: Kind) -> Table:
    """A row per job, operation and machine."""
    header, columns = rows[0], {key: at[0] for key, at in columns_of(rows[0]).items()}
    if kind == "fjsp" and "operation" not in columns:
        raise sheet.error(header[0], "add a column 'operation', to show which rows are choices")
    used = {columns.get(key) for key in ("job", "operation", "machine", "time")}
    for index in range(len(header)):
        if index not in used:
            _leave_out(sheet, [row[index] for row in rows])
    jobs, machines = _Names(sheet, "job"), _Names(sheet, "machine")
    operations: dict[int, dict[str, Options]] = {}
    for row in rows[1:]:
        cell = row[columns["machine"]]
        step = row[columns["operation"]].text if "operation" in columns else str(cell.row)
        if not step:
            raise sheet.error(row[columns["operation"]], "the operation is missing")
        options = operations.setdefault(jobs.index(row[columns["job"]]), {}).setdefault(step, [])
        if options and kind != "fjsp":
            raise sheet.error(cell, f"operation {step} is listed twice: for choices, build fjsp")
        options.append((machines.index(cell), sheet.time(row[columns["time"]])))
    return Table([_in_order(steps) for steps in operations.values()], machines.all, jobs.all)


def _in_order(steps: dict[str, Options]) -> list[Options]:
    """Numbered operations follow their numbers, and named ones their rows."""
    if all(step.isdecimal() for step in steps):
        return [steps[step] for step in sorted(steps, key=int)]
    return list(steps.values())


def _matrix(sheet: Sheet, rows: list[Row], kind: Kind) -> Table:
    names = next((at for at, cell in enumerate(rows[0]) if means_only(cell, "job")), 0)
    if not _is_corner(rows[0][0]):
        rows = [[row[names], *row[:names], *row[names + 1 :]] for row in rows]
    has_header = _has_header(rows)
    has_labels = _has_labels(sheet, rows, has_header)
    if has_header and has_labels:
        rows = _without_extras(sheet, rows)
        if _has_a_row_per_machine(rows):
            rows = [list(column) for column in zip(*rows, strict=True)]
    has_steps = has_header and has_labels and any(means_only(c, "operation") for c in rows[0][1:2])
    first = has_labels + has_steps
    if first == len(rows[0]) or len(rows) == has_header:
        raise sheet.error(rows[0][0], "there are no times: write a column for each machine")
    if kind == "fjsp" and not has_steps:
        raise sheet.error(rows[0][0], "a flexible job shop needs the columns job and operation")
    machines, jobs = _Names(sheet, "machine"), _Names(sheet, "job")
    for cell in rows[0][first:] if has_header else ():
        machines.add(cell)
    routes: list[list[Options]] = []
    for row in rows[has_header:]:
        visits = [
            (machine, sheet.time(cell))
            for machine, cell in enumerate(row[first:])
            if kind == "flowshop" or cell.text not in _NO_VISIT
        ]
        if not visits:
            raise sheet.error(row[first], "the row has no times")
        if not has_steps:
            routes.append([[visit] for visit in visits])
            if has_labels:
                jobs.add(row[0])
            continue
        if len(visits) > 1 and kind != "fjsp":
            raise sheet.error(row[1], "the operation has several machines: for choices, build fjsp")
        job = jobs.index(row[0])
        if job == len(routes):
            routes.append([])
        routes[job].append(visits)
    return Table(routes, machines.all or numbered("M", len(rows[0]) - first), jobs.all or None)


def _has_header(rows: list[Row]) -> bool:
    corner, *rest = rows[0]
    if not corner.text or _is_corner(corner):
        return True
    if not any(cell.is_number or cell.text[:1].isdigit() for cell in rest):
        return not corner.is_number and (len(rows) > 1 or not rest)
    return not corner.is_number and len(rows) > 2 and all(row[0].is_number for row in rows[1:])


def _is_corner(cell: Cell) -> bool:
    """Whether the cell heads a column of names. `Part A` is a name itself."""
    is_lettered = len(cell.words) > 1 and len(cell.words[-1]) == 1
    return meaning(cell) in ("job", "machine", "label") and not is_lettered


def _has_labels(sheet: Sheet, rows: list[Row], has_header: bool) -> bool:
    """Whether the first column holds names, and not the times on the first machine."""
    corner, column = rows[0][0], [row[0] for row in rows[has_header:]]
    if has_header and (not corner.text or _is_corner(corner)):
        return True
    if has_header and len({_stem(cell) for cell in rows[0]}) == 1:
        return False
    if 2 * sum(cell.is_number for cell in column) < len(column):
        return True
    if not has_header:
        return False
    if len(column) > 2 and [cell.text for cell in column] == numbered("", len(column)):
        raise sheet.error(
            corner,
            f"'{corner.text}' may be a machine or the job numbers: call the column 'Job', or "
            "put a column of job names before it",
        )
    warn(f"{sheet.file} has no column 'Job', so its column '{corner.text}' is read as a machine")
    return False


def _stem(cell: Cell) -> str:
    return re.sub(r"[\W\d_]+", "", cell.text.casefold())


def _has_a_row_per_machine(rows: list[Row]) -> bool:
    across, down = {_stem(cell) for cell in rows[0][1:]}, {_stem(row[0]) for row in rows[1:]}
    if across <= {"m", "machine"} or down <= {"j", "job"}:
        return False
    return meaning(rows[0][0]) == "machine" or down <= {"m", "machine"}


def _without_extras(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Leave out totals and remarks, which would otherwise become jobs and machines."""
    kept = [0]
    for index, cell in enumerate(rows[0][1:], 1):
        if any(means_only(cell, kind) for kind in ("total", "note", "demand", "label")):
            _leave_out(sheet, [row[index] for row in rows])
        else:
            kept.append(index)
    return [[row[index] for index in kept] for row in rows]


def _leave_out(sheet: Sheet, column: Row) -> None:
    heading = column[0]
    if means_only(heading, "demand"):
        raise sheet.error(heading, f"a shop has no use for '{heading.text}': remove the column")
    if not heading.text and (stray := [cell for cell in column if cell.is_number]):
        raise sheet.error(stray[0], "this number has no heading: is a decimal comma split?")
    warn(f"{sheet.file}: column {heading.column} ('{heading.text}') is left out")


class _Names:
    """Numbers the jobs or the machines. Letter case does not tell names apart."""

    def __init__(self, sheet: Sheet, kind: str) -> None:
        self.all: list[str] = []
        self._sheet, self._kind = sheet, kind
        self._indices: dict[str, int] = {}

    def index(self, cell: Cell) -> int:
        if not cell.text:
            raise self._sheet.error(cell, f"the name of the {self._kind} is missing")
        index = self._indices.setdefault(cell.text.casefold(), len(self.all))
        if index == len(self.all):
            self.all.append(cell.text)
        return index

    def add(self, cell: Cell) -> None:
        if cell.text.casefold() in self._indices:
            raise self._sheet.error(
                cell, f"the {self._kind} '{cell.text}' appears twice: give each its own name"
            )
        self.index(cell)
