"""Reading, writing and comparing nets. A format's code is imported when it is first needed."""

from petrisched.formats.comparison import Comparison, Difference, diff
from petrisched.formats.io import FORMATS, output_format, read, write, write_scenario
from petrisched.formats.snakes_bridge import from_snakes, to_snakes

__all__ = [
    "FORMATS",
    "Comparison",
    "Difference",
    "diff",
    "from_snakes",
    "output_format",
    "read",
    "to_snakes",
    "write",
    "write_scenario",
]
