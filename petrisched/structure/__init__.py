"""What a net's arcs say about it: its resources, its jobs and its goal."""

from petrisched.structure.decomposition import Decomposition, Job
from petrisched.structure.elimination import decompose

__all__ = ["Decomposition", "Job", "decompose"]
