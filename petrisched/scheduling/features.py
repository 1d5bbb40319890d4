"""Which features each part of the scheduler supports. A plant with any other is kept from it.

An objective counts as a feature. No list is built from another that may grow.
"""

from petrisched.features import CLASSIC_FEATURES, SHOP_RULES, SPECIAL_ARCS

_PLAIN = frozenset({"makespan", "maintenance"})

_OPEN_ENDED = frozenset({"demands", "states"})
"""A plant has `demands` if parts may be left under way, and `states` if a resource has any."""
_TIMES = frozenset({"delays", "durations", "intervals", "one clock"})

_SUMS = frozenset({"tardiness", "late-jobs", "completion"})
_WINDOWS = frozenset({"repeating windows", "movable windows", "resumable work"})
_RULES = _SUMS | _WINDOWS | {"maximum waits", "deadlines"}
_GOALS = frozenset({"goals", "lots", "demands", "spare places", "due dates", "objectives"})

ABSORBED = _TIMES | _GOALS | {"capacities", "priorities"}
"""Compiling turns these into places and steps, or refuses them. The engines see the others."""

# Engines and exports
SOLVERS = _PLAIN | _OPEN_ENDED | _RULES | {"same order"}
"""The firing-time problem, and its translations for Z3 and CP-SAT."""
SEARCH = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS
TABU = _PLAIN
LNS = _PLAIN | _OPEN_ENDED | _RULES | {"same order"}
NETWORK = (
    _PLAIN
    | _OPEN_ENDED
    | _SUMS
    | {"same order", "maximum waits", "deadlines", "repeating windows", "resumable work"}
)
"""The compiled moves of `lns`."""
FLOW_SHOP = _PLAIN | {"same order"}
"""The `flowshop` and `genetic` engines, and their bound."""
PLAIN_ORDERS = _PLAIN | {"same order", "states"}
"""With these, `lns` takes a plant that has too many changeovers for a solver."""
MILP = _PLAIN | {"same order"}
DISPATCH = _PLAIN | _OPEN_ENDED | _RULES | {"same order"}
SEQUENCING = _PLAIN | _OPEN_ENDED | _RULES
SELF_TIMED = _PLAIN | _OPEN_ENDED | _SUMS | _WINDOWS | {"deadlines", "test arcs", "inhibitor arcs"}
"""With plain arcs, it also takes what `SEQUENCING` does."""
STEPWISE = _PLAIN | _OPEN_ENDED | _RULES | {"test arcs", "inhibitor arcs"}
TIGHTENING = (
    _PLAIN
    | _OPEN_ENDED
    | _SUMS
    | {"same order", "deadlines", "repeating windows", "resumable work"}
)
"""With these, a plan stays legal when each step in turn fires as early as it can."""
LISTED_WINDOWS = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS | {"same order", "repeating windows"}

# Bounds and proofs
RELAXATION = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS | _RULES | {"same order"}
LOAD_BOUND = _PLAIN | _OPEN_ENDED | _RULES | {"same order"}
STATE_EQUATION = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS | _RULES | {"same order"}

# Reductions
WHOLE_PARTS = _PLAIN | _TIMES | SHOP_RULES | {"capacities", "demands", "same order", "priorities"}
FOLDING = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS | _RULES | {"same order"}
SPARE_STOCK = _PLAIN | SPECIAL_ARCS | {"states"}
MOVING_LEFT = _PLAIN | _OPEN_ENDED | SPECIAL_ARCS | _RULES | {"same order"}
"""A run is moved left so that it keeps these, and gets no worse."""

# Production that repeats
CYCLE = CLASSIC_FEATURES | {"demands", "one clock", "spare places", "maximum waits"}
"""Of a net, not of a compiled plant."""
