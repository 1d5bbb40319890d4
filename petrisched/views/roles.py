"""What each node is, for a picture: part of a job, a resource, or part of the supervisor."""

import warnings
from contextlib import suppress
from typing import NamedTuple

from petrisched.analysis.summary import quick_decomposition
from petrisched.elements import Node, Place
from petrisched.errors import NetError
from petrisched.net import Net
from petrisched.structure import Decomposition
from petrisched.times import format_time
from petrisched.transform.rows import find_rows, links_of
from petrisched.views.style import FAINT, RESOURCE, SUPERVISOR, job_colour

MOST_WINDOWS = 2


class Roles(NamedTuple):
    jobs: dict[str, int]
    """The number of the job of each node that has one."""
    resources: set[str]
    supervisor: set[str]

    def colour(self, node_id: str) -> str:
        if node_id in self.supervisor:
            return SUPERVISOR
        if node_id in self.resources:
            return RESOURCE
        return job_colour(self.jobs[node_id]) if node_id in self.jobs else FAINT


def roles_of(net: Net, plant: Decomposition | None = None) -> Roles:
    """The roles in any net. With `plant`, a controlled net's jobs keep their numbers."""
    supervisor = {node.id for node in net if node.control}
    # A faulty net needs a picture most of all.
    with suppress(NetError), warnings.catch_warnings(action="ignore"):
        if not supervisor and (found := quick_decomposition(net)):
            return Roles(_job_numbers(found), set(found.resources), supervisor)
    known = _job_numbers(plant) if plant else {}
    jobs: dict[str, int] = {}
    rows = find_rows(net, links_of(net))
    rows.sort(key=lambda row: min((net[node].position or (0, 0))[1] for node in row))
    for number, row in enumerate(rows):
        origins = (net.transitions[t].fires or t for t in row if t in net.transitions)
        jobs.update(dict.fromkeys(row, next((known[t] for t in origins if t in known), number)))
    return Roles(jobs, net.places.keys() - jobs.keys() - supervisor, supervisor)


def _job_numbers(plant: Decomposition) -> dict[str, int]:
    return {
        node: number
        for number, job in enumerate(plant.jobs)
        for node in (*job.places, *job.transitions)
    }


def notes_on(node: Node) -> list[str]:
    """The times and limits to show beside a node's name."""
    if isinstance(node, Place):
        windows = " ".join(map(str, node.maintenance[:MOST_WINDOWS]))
        more = len(node.maintenance) - MOST_WINDOWS
        limits = {"goal": node.goal, "lots": node.lots, "capacity": node.capacity}
        notes = [
            f"delay {format_time(node.delay)}" if node.delay else "",
            f"down {windows}{f' +{more}' if more > 0 else ''}" if windows else "",
            *(f"{word} {count}" for word, count in limits.items() if count is not None),
        ]
    else:
        # Most transitions of a controlled net are [0,0].
        is_routine = (node.fires or node.control) and node.interval and node.interval.latest == 0
        notes = [
            str(node.interval) if node.interval and not is_routine else "",
            f"takes {format_time(node.duration)}" if node.duration else "",
            str(node.distribution or ""),
            "" if node.priority is None else f"priority {node.priority}",
        ]
    return [note for note in notes if note]
