"""From a net to its best schedule."""

from petrisched.scheduling.engines import Genetic
from petrisched.scheduling.export import write_model
from petrisched.scheduling.result import Firing, Operation, Schedule
from petrisched.scheduling.solve import Progress, schedule

__all__ = ["Firing", "Genetic", "Operation", "Progress", "Schedule", "schedule", "write_model"]
