"""The firing-time problem: the one description that Z3 and CP-SAT both translate."""

from petrisched.scheduling.problem.model import Problem
from petrisched.scheduling.problem.unroll import unroll

__all__ = ["Problem", "unroll"]
