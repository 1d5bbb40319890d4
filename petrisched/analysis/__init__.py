"""What can be read off a net's structure, without exploring its markings."""

from petrisched.analysis.classes import net_classes
from petrisched.analysis.cycles import CycleTime, cycle_time
from petrisched.analysis.graphs import from_networkx, to_networkx
from petrisched.analysis.invariants import incidence_matrix, p_invariants, t_invariants
from petrisched.analysis.siphons_traps import siphons, traps

__all__ = [
    "CycleTime",
    "cycle_time",
    "from_networkx",
    "incidence_matrix",
    "net_classes",
    "p_invariants",
    "siphons",
    "t_invariants",
    "to_networkx",
    "traps",
]
