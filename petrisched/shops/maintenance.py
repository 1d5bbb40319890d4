"""Maintenance windows and working hours, from sheets or from the command line."""

import os
import re
from collections.abc import Iterable, Sequence

from petrisched.dates import as_start
from petrisched.errors import FileError, NetError, listed, suggestion
from petrisched.net import Net
from petrisched.runtime.files import FilePath
from petrisched.runtime.memory import read_within_memory
from petrisched.shops.calendars.columns import EXPECTED, is_calendar
from petrisched.shops.calendars.entries import Entry, entries_of
from petrisched.shops.calendars.typed import is_typed, typed_entries
from petrisched.shops.calendars.windows import windows_of
from petrisched.shops.cells.files import load, sheets_in
from petrisched.shops.report import Report
from petrisched.shops.sheets.changeovers import find_changeovers
from petrisched.shops.sheets.declared import Declared
from petrisched.shops.sheets.frames import frames_of
from petrisched.shops.sheets.headings import heading_of
from petrisched.shops.sheets.timebase import Timebase
from petrisched.structure import decompose
from petrisched.times import Window


def read_maintenance(path: FilePath, *, encoding: str | None = None) -> dict[str, list[Window]]:
    """The windows of each machine in a sheet with a row per window.

    The columns are the machine, the begin, and the end or the duration. Dates, clock times and
    rows for all machines need a net: see `add_calendar`.
    """
    calendar = Calendar(Timebase(), encoding=encoding)
    calendar.add_file(path, is_working=False)
    return calendar.by_name()


def add_calendar(
    net: Net,
    stops: FilePath | Iterable[FilePath] = (),
    working_hours: FilePath | Iterable[FilePath] = (),
    *,
    encoding: str | None = None,
) -> Net:
    """The net with the windows of these files or texts, such as `Mon-Fri 06:00-14:00`.

    Dates and clock times count from the net's `start_date`, in its `time_unit`.
    """
    start = as_start(net.start_date) if net.start_date else None
    names = [text for place in net.places.values() for text in (place.name, place.id)]
    calendar = Calendar(Timebase(net.time_unit, start), names, encoding=encoding)
    try:
        calendar.add(working_hours, is_working=True)
        calendar.add(stops, is_working=False)
    except FileError as error:
        is_advised = re.search("--columns|--day-first", error.problem)
        more = " (an option of build: here, mend the sheet)" if is_advised else ""
        raise FileError(error.problem + more, error.file) from None
    result = net.copy()
    calendar.apply(result, None)
    return result


class Calendar:
    """Collects working hours and stops, as those of several files may bear on each other."""

    def __init__(
        self,
        timebase: Timebase,
        machines: Sequence[str] = (),
        declared: Declared | None = None,
        report: Report | None = None,
        encoding: str | None = None,
    ) -> None:
        self.timebase, self.machines, self.encoding = timebase, machines, encoding
        self.declared, self.report = declared or Declared(), report or Report()
        self.entries: list[Entry] = []
        self.files: dict[str, bool] = {}

    def add(self, specs: FilePath | Iterable[FilePath], is_working: bool) -> None:
        for spec in map(str, [specs] if isinstance(specs, str | os.PathLike) else specs):
            if is_typed(spec) and not os.path.isfile(spec):
                self.entries += typed_entries(spec, is_working, self.machines, self.timebase)
            elif os.path.exists(spec):
                self.add_file(spec, is_working)
            elif is_working:
                raise NetError(f"'{spec}' is neither a file nor hours like 'Mon-Fri 06:00-14:00'")
            else:
                problem = "is neither a file nor a window like M1=3:6"
                raise NetError(f"the maintenance '{spec}' {problem}")

    def add_file(self, path: FilePath, is_working: bool) -> None:
        """A workbook that is given as both kinds is read once, as its sheets say what they are."""
        if self.files.setdefault(os.path.realpath(path), is_working) == is_working:
            read_within_memory(str(path), lambda: self._read(str(path), is_working))

    def by_name(self) -> dict[str, list[Window]]:
        found: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.machine is None:
                raise entry.error("the machine is missing: name it, or use add_calendar")
            found.setdefault(entry.machine, []).append(entry)
        return {name: windows_of(name, entries, None) for name, entries in found.items()}

    def apply(self, net: Net, machines: list[str] | None) -> None:
        """`machines` are the ids of all of them. By default they are found in the net."""
        ids = {
            name: find_machines(net, name, machines) if name else machines or _workers(net)
            for name in dict.fromkeys(entry.machine for entry in self.entries)
        }
        found: dict[str, list[Entry]] = {}
        for entry in self.entries:
            for id in ids[entry.machine]:
                found.setdefault(id, []).append(entry)
        for id, entries in found.items():
            windows = windows_of(net[id].name, entries, self.timebase.dates)
            net.update(id, maintenance=(*net.places[id].maintenance, *windows))
        working = {id for id, entries in found.items() if any(e.is_working for e in entries)}
        if working and (others := [net[id].name for id in machines or () if id not in working]):
            self.report.remarks.append(f"Without working hours, {listed(others)} can always work.")

    def _read(self, file: str, is_working: bool) -> None:
        sheets = sheets_in(load(file, self.encoding), file)
        frames = [frame for sheet in sheets for frame in frames_of(sheet)]
        if len(frames) > 1:
            frames = [f for f in frames if is_calendar(f) and not find_changeovers(f, Declared())]
        if not frames:
            names = listed(sheet.name or "1" for sheet in sheets)
            raise FileError(f"none of the sheets {names} lists windows: {EXPECTED}", file)
        for frame in (frame for frame in frames if not self.declared.leaves_out(frame)):
            found = entries_of(frame, is_working, self.machines, self.declared, self.timebase)
            self.entries += found[0]
            self.report.tables.append(found[1])


def find_machines(net: Net, name: str, machines: list[str] | None) -> list[str]:
    """The ids for a name, or for a list of names. Letter case and a unit do not matter."""
    places = [net.places[id] for id in machines or net.places]
    copies = net.unfolded.get(" ".join(name.split()), ()) if name not in net else ()
    if found := [id for id in copies if id in net.places]:  # a place of a coloured net
        return found

    def find(key: str) -> list[str]:
        if machines is None and key in net.places:
            return [key]
        exact = [place.id for place in places if place.name == key]
        wanted = {key.casefold(), heading_of(key).name.casefold()}
        return exact or [p.id for p in places if wanted & {p.name.casefold(), p.id.casefold()}]

    for keys in [name], re.split(r"\s*(?:[,;/+&]|\band\b)\s*", name):
        if all(len(found) == 1 for found in map(find, keys)):
            return [id for key in keys for id in find(key)]
    if machines is None:
        return [net.place(name).id]
    names = [place.name for place in places]
    raise NetError(f"there is no machine '{name}' among {listed(names)}.{suggestion(name, names)}")


def _workers(net: Net) -> list[str]:
    """The resources that some timed step holds. Buffers are none of them."""
    plant = decompose(net)
    timed = [p.id for p in net.places.values() if p.delay]
    timed += [
        t.id for t in net.transitions.values() if t.duration or (t.interval and t.interval.earliest)
    ]
    held = {resource for step in timed for resource in plant.held_by(step)}
    if not held:
        raise NetError("the net has no machine that works: name the resources in the calendar")
    return [resource for resource in plant.resources if resource in held]
