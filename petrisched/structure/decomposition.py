"""What resource elimination finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from petrisched.net import Net

JobKind: TypeAlias = Literal["marked graph", "state machine", "free choice", "general"]
Holding: TypeAlias = Mapping[str, int | Fraction]
"""Units per token, by resource id. Parallel branches and batches share a unit in fractions."""


@dataclass(frozen=True)
class Job:
    """One connected subnet that is left when the resource places are removed."""

    name: str
    places: tuple[str, ...]
    """Ids, in the order in which a part meets them."""
    transitions: tuple[str, ...]
    kind: JobKind


@dataclass(frozen=True)
class Decomposition:
    """A net's resources and jobs. Every net has one, if need be without resources."""

    net: Net = field(repr=False)
    resources: Mapping[str, int]
    """The units of each resource, those that are in use at the start included."""
    jobs: tuple[Job, ...]
    holds: Mapping[str, Holding] = field(repr=False)
    """For each job place that holds resources, its weights in their P-invariants."""
    idle: tuple[str, ...] = ()
    """The places that cyclic jobs start from and return to."""
    obstacles: tuple[str, ...] = ()
    """Why the net is more than jobs that share resources, in sentences. Often empty."""
    conserved: Mapping[str, int] = field(default_factory=dict, repr=False)
    """The units of places that act as resources, but that the caller left in the jobs."""

    def held_by(self, node_id: str) -> tuple[str, ...]:
        """The resources that a place holds, or that a transition holds while it lasts."""
        if node_id in self.net.places:
            return tuple(self.holds.get(node_id, ()))
        held: dict[str, object] = {}
        for place in (*self.net.inputs(node_id), *self.net.outputs(node_id)):
            held.update({place: 1} if place in self.resources else self.holds.get(place, {}))
        return tuple(held)

    def steps_of(self, job: Job) -> dict[str, tuple[str, ...]]:
        """The places and transitions in which a job holds resources, with those resources."""
        net = self.net
        working = [
            t
            for t in job.transitions
            if net.transitions[t].duration
            or self.resources.keys() & net.inputs(t).keys() & net.outputs(t).keys()
        ]
        return {step: held for step in (*job.places, *working) if (held := self.held_by(step))}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "resources": list(self.resources),
            "units": dict(self.resources),
            "idle": list(self.idle),
            "jobs": [
                {
                    "name": job.name,
                    "places": list(job.places),
                    "transitions": list(job.transitions),
                    "kind": job.kind,
                    "holds": {step: list(held) for step, held in self.steps_of(job).items()},
                }
                for job in self.jobs
            ],
            "obstacles": list(self.obstacles),
        }
