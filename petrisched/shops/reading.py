"""From files of any known layout to a net."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TypeVar, get_args

from petrisched.dates import as_start, as_unit, iso_moment, show_moment
from petrisched.errors import FileError, NetError, listed, suggestion, warn
from petrisched.net import Net
from petrisched.runtime.files import FilePath
from petrisched.runtime.memory import read_within_memory
from petrisched.shops.assembly import assemble
from petrisched.shops.builders import Maintenance, add_windows
from petrisched.shops.cells.cell import Sheet
from petrisched.shops.cells.files import load, sheets_in
from petrisched.shops.maintenance import Calendar
from petrisched.shops.published.classic import Instance, find_instances, parse_instance
from petrisched.shops.published.extended import find_extended
from petrisched.shops.published.psplib import add_project, is_project
from petrisched.shops.report import Report, TableReport
from petrisched.shops.sheets.book import read_tables, sort_tables
from petrisched.shops.sheets.declared import Declared
from petrisched.shops.sheets.frames import Frame
from petrisched.shops.sheets.timebase import Timebase
from petrisched.shops.table import Kind, Shop, numbered

_Part = TypeVar("_Part", Sheet, Instance)


def read_shop(
    kind: Kind,
    path: FilePath,
    *,
    instance: str | int | None = None,
    buffer: int | None = None,
    maintenance: Maintenance | None = None,
    same_order: bool | None = None,
    encoding: str | None = None,
    tables: Sequence[FilePath] = (),
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    start: str | datetime | None = None,
    day_first: bool | None = None,
    objective: str = "makespan",
) -> Net:
    """The net of the shop in a benchmark file, a CSV file or a workbook.

    `instance` chooses among a file's instances or sheets, by name or by number from 1.
    By default, only a flow shop asks for the same order on every machine.
    `tables` are further files, of orders, machines or changeovers. `columns` gives the role of a
    column by its heading, as in `{"Qty": "quantity"}`. `start` is the date and time of time 0.
    """
    request = Request(kind, [path, *tables], instance, buffer, same_order, encoding, columns or {})
    request.time_unit, request.start, request.day_first = time_unit, start, day_first
    request.objective, request.windows = objective, maintenance or {}
    net, report = build_shop(request)
    for table in report.tables:  # nothing is printed here, so these would go unseen
        for column in (column for column in table.columns if column.role == "ignore"):
            if column.heading not in (columns or {}):
                warn(f"{table.source}: '{column.heading}' is {column.meaning}")
        for remark in (remark for remark in table.remarks if " is left out" in remark):
            warn(f"{table.source}: {remark}")
    return net


@dataclass
class Request:
    """The arguments of `petrisched build`."""

    kind: Kind
    paths: Sequence[FilePath]
    instance: str | int | None = None
    buffer: int | None = None
    same_order: bool | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    start: str | datetime | None = None
    day_first: bool | None = None
    objective: str = "makespan"
    windows: Maintenance = field(default_factory=dict)
    maintenance: Sequence[str] = ()
    working_hours: Sequence[str] = ()


def build_shop(request: Request) -> tuple[Net, Report]:
    if request.kind not in get_args(Kind):
        kinds = listed(get_args(Kind))
        raise NetError(f"there is no kind of shop '{request.kind}': choose from {kinds}")
    return read_within_memory(str(request.paths[0]), _Build(request).run)


class _Build:
    def __init__(self, request: Request) -> None:
        self.request, self.file = request, str(request.paths[0])
        self.net, self.report = Net(Path(self.file).stem), Report()
        self.declared = Declared(request.columns, self.file)
        unit = as_unit(request.time_unit) if request.time_unit else None
        self.timebase = Timebase(
            unit, as_start(request.start) if request.start else None, request.day_first
        )
        self.calendars: list[Frame] = []

    def run(self) -> tuple[Net, Report]:
        request, net = self.request, self.net
        content = load(self.file, request.encoding)
        is_psplib = isinstance(content, str) and is_project(content)
        if is_psplib != (request.kind == "project"):
            problem = "is no PSPLIB project: build a flowshop, a jobshop or an fjsp from it"
            raise FileError("is a PSPLIB file: build a project from it" if is_psplib else problem)
        if isinstance(content, str) and is_psplib:
            machines = self._add_project(content)
        else:
            machines = self._add_shop(self._published(content) or self._sheets(content))
        net.objective = request.objective
        self._add_time(machines)
        self.declared.check_used()
        return net, self.report

    def _add_project(self, text: str) -> list[str]:
        request = self.request
        if request.buffer is not None or request.same_order or request.paths[1:]:
            raise NetError("a project has no buffers, no order of jobs and no further tables")
        pools, activities = add_project(self.net, text, self.file)
        self.report.tables.append(TableReport(self.file, "a PSPLIB project"))
        self.report.jobs, self.report.machines, self.report.operations = 1, len(pools), activities
        return pools

    def _published(self, content: str | list[Sheet]) -> Shop | None:
        request = self.request
        if not isinstance(content, str) or request.columns or request.paths[1:]:
            return None
        if extended := find_extended(content):
            layout, shop = extended
        elif instances := find_instances(content):
            chosen = _choose(instances, request.instance, "instance")
            layout, shop = "a benchmark instance", parse_instance(chosen, request.kind, self.file)
            if len(instances) > 1:
                is_numbered = chosen.name.isdecimal()
                self.net.name = f"{self.net.name}_{chosen.name}" if is_numbered else chosen.name
        else:
            return None
        self.report.tables.append(TableReport(self.file, layout))
        return shop

    def _sheets(self, content: str | list[Sheet]) -> Shop:
        request, sheets = self.request, sheets_in(content, self.file)
        if request.instance is not None:
            chosen = _choose(sheets, request.instance, "sheet")
            if others := [sheet.name for sheet in sheets if sheet is not chosen]:
                self.report.remarks.append(f"With --instance, {listed(others)} play no part.")
            sheets = [chosen]
        for path in request.paths[1:]:
            sheets += sheets_in(load(path, request.encoding), str(path))
        tables = sort_tables(sheets, self.declared, self.report)
        self.calendars = tables.calendars
        return read_tables(tables, request.kind, self.declared, self.timebase, self.report)

    def _add_shop(self, shop: Shop) -> list[str]:
        request, report = self.request, self.report
        if not shop.jobs:
            raise FileError("has no job to do")
        if request.kind == "flowshop":
            _check_one_route(shop)
        has_states = bool(shop.changeovers or shop.transport)
        if request.same_order is None and request.kind == "flowshop" and has_states:
            warn("with changeovers or vehicles, jobs may overtake: --same-order forbids that")
        is_usual = request.kind == "flowshop" and not has_states
        self.net.same_order = is_usual if request.same_order is None else request.same_order
        for job in shop.jobs:
            if job.due is None and job.weight != 1 and request.objective == "completion":
                job.due = 0  # a net keeps a weight only with a due date
        if unweighed := [job.name for job in shop.jobs if job.due is None and job.weight != 1]:
            warn(
                f"the weights of {listed(unweighed)} are left out, as they have no due date: "
                "--objective completion keeps them"
            )
        report.jobs, report.machines = len(shop.jobs), len(shop.machines)
        report.operations = sum(len(job.operations) for job in shop.jobs)
        return assemble(self.net, shop, request.buffer)

    def _add_time(self, machines: list[str]) -> None:
        request, net, report, start = self.request, self.net, self.report, self.timebase.start
        names = [net[machine].name for machine in machines]
        calendar = Calendar(self.timebase, names, self.declared, report, request.encoding)
        calendar.add(request.working_hours, is_working=True)
        calendar.add(request.maintenance, is_working=False)
        for sheet in (frame.sheet for frame in self.calendars):
            if os.path.realpath(sheet.file) not in calendar.files and not request.windows:
                sheet.warn(
                    f"this calendar is not used: add --maintenance {sheet.file}, or "
                    f"--working-hours {sheet.file}"
                )
        calendar.apply(net, machines)
        add_windows(net, machines, request.windows)
        net.time_unit = report.time_unit = unit = self.timebase.unit
        if start and not unit:
            raise NetError("--start needs the unit of the processing times: add --time-unit")
        net.start_date = report.start_date = iso_moment(start, "T") if start else None
        since = f", counted from {show_moment(start)}" if start else ""
        report.remarks.append(f"Times are in {unit}{since}." if unit else "Times have no unit.")


def _choose(parts: list[_Part], wanted: str | int | None, what: str) -> _Part:
    names = [part.name or "1" for part in parts]
    if wanted is None:
        if len(parts) > 1:
            raise FileError(f"has the {what}s {listed(names)}: choose one with --instance")
        return parts[0]
    for keys in ([name.casefold() for name in names], numbered("", len(parts))):
        if str(wanted).casefold() in keys:
            return parts[keys.index(str(wanted).casefold())]
    raise FileError(
        f"has no {what} '{wanted}': choose from {listed(names)}, or give a number from 1 to "
        f"{len(parts)}.{suggestion(str(wanted), names)}"
    )


def _check_one_route(shop: Shop) -> None:
    paths = [[operation.options[0][0] for operation in job.operations] for job in shop.jobs]
    for job, path in zip(shop.jobs, paths, strict=True):
        if path != paths[0] or len(set(path)) < len(path):
            raise FileError(
                f"is no flow shop: job '{job.name}' does not visit each machine once, in the order "
                "of the first job. Build a jobshop from it"
            )
