"""Timers for maintenance windows, and the arcs that keep them apart from the work."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from petrisched.scheduling.model.calendars import Probe
from petrisched.scheduling.model.rules import closures_of
from petrisched.scheduling.run import Stay
from petrisched.supervisor.blueprint import Blueprint, Link


class Maintenance:
    def __init__(self, blueprint: Blueprint, links: dict[Stay, Link | None]) -> None:
        """`links` has the wait of each stay, where the net has one."""
        self._blueprint, self._run, self._links = blueprint, blueprint.run, links
        self._loose: dict[Stay, list[Link]] = {}
        self._closures = closures_of(self._run.timed.net, self._run.scale)

    def add(self, resource: str, stays: list[Stay]) -> int:
        """Add the windows that work follows, and return their number.

        `stays` are the stays on the resource and its hand-overs. Work gets an arc to or from a
        window only if these do not already order the two.
        """
        run, spans = self._run, self._blueprint.windows(resource)
        ends = [end for _, end in spans]
        windows_before = {
            stay: bisect_right(ends, run.time(stay.producer))
            for stay in stays
            if ends and self._work(stay.place) and resource in run.timed.holds.get(stay.place, ())
        }
        stops, resumes = self._add_timers(
            resource, spans[: max(windows_before.values(), default=0)]
        )
        self._release(resource, stays, windows_before, resumes)
        # Work that pauses holds back only the windows that begin once it is over.
        begins = [begin for begin, _ in spans]
        holding = windows_before | {
            stay: max(before, bisect_left(begins, self._end(stay)))
            for stay, before in windows_before.items()
            if run.timed.net.places[stay.place].resumable
        }
        self._hold_back(resource, stays, holding, stops)
        return len(stops)

    def _work(self, place: str) -> int:
        """In ticks. A stay's own delay is 0 if nothing waits for its work."""
        return int(self._run.timed.net.places[place].delay * self._run.scale)

    def _end(self, stay: Stay) -> int:
        return self._run.time(stay.producer) + self._length(
            stay.place, self._run.time(stay.producer)
        )

    def _length(self, place: str, start: int) -> int:
        """How long the work of a place is under way, with its pauses."""
        timed = self._run.timed
        if not timed.net.places[place].resumable:
            return self._work(place)
        fixed = [self._closures[r] for r in timed.holds.get(place, ()) if r in self._closures]
        return Probe(start).length(fixed, 0, self._work(place), pauses=True)

    def _add_timers(
        self, resource: str, spans: list[tuple[int, int]]
    ) -> tuple[list[str], list[str]]:
        blueprint, stops, resumes = self._blueprint, list[str](), list[str]()
        for begin, end in spans:
            stops.append(blueprint.add_control_transition(resource, "stops"))
            blueprint.add_control(resource, "clock", None, stops[-1], begin)
            if resumes:
                blueprint.add_control(resource, "resumed", resumes[-1], stops[-1])
            resumes.append(blueprint.add_control_transition(resource, "resumes"))
            blueprint.add_control(resource, "down", stops[-1], resumes[-1], end - begin)
        return stops, resumes

    def _release(
        self, resource: str, stays: list[Stay], windows_before: dict[Stay, int], resumes: list[str]
    ) -> None:
        passed: dict[int | None, int] = defaultdict(int)  # windows that an event is known to follow
        for stay in stays:
            if (needed := windows_before.get(stay, 0)) > passed[stay.producer]:
                start = self._blueprint.event(stay.producer)
                self._blueprint.add_control(resource, "up", resumes[needed - 1], start)
                passed[stay.producer] = needed
            if stay.consumer is not None:
                passed[stay.consumer] = max(passed[stay.consumer], passed[stay.producer])

    def _hold_back(
        self, resource: str, stays: list[Stay], windows_before: dict[Stay, int], stops: list[str]
    ) -> None:
        count = len(stops)
        upcoming: dict[int | None, int] = defaultdict(lambda: count)  # the first that it precedes
        for stay in reversed(stays):
            window, own = upcoming[stay.consumer], windows_before.get(stay, count)
            if own < (window if stay.delay else count):
                for link in self._waits(stay):
                    self._blueprint.add_control(resource, "clear", link, stops[own])
            if stay.producer is not None:
                upcoming[stay.producer] = min(upcoming[stay.producer], window, own)

    def _waits(self, stay: Stay) -> list[Link]:
        """The timers of a stay's work. Work that nothing else waits for gets them here."""
        if stay.delay and (link := self._links[stay]):
            return [link]
        if stay not in self._loose:
            blueprint, timed = self._blueprint, self._run.timed
            start = blueprint.event(stay.producer)
            ends_at = self._end(stay)
            length = ends_at - self._run.time(stay.producer)
            link = blueprint.add_control(stay.place, "rest", start, None, length)
            # A duration that is left running still ends, and its outputs then start their work.
            outputs = [
                place
                for end in timed.ends.intersection(timed.net.outputs(stay.place))
                for place in timed.net.outputs(end)
                if self._work(place) and timed.holds.get(place)
            ]
            rests = [
                blueprint.add_control(p, "rest", link, None, self._length(p, ends_at))
                for p in outputs
            ]
            self._loose[stay] = [link, *rests]
        return self._loose[stay]
