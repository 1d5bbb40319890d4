"""Using matplotlib without touching its global state."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from petrisched.errors import warn
from petrisched.views.style import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH, MOST_PIXELS, LONGEST_SIDE = 144, 40_000_000, 30_000

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a name such as $x$ is text
    "text.color": INK,
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "petrisched",
    "pdf.fonttype": 42,
    "hatch.linewidth": 0.6,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


@contextmanager
def new_figure(width: float, height: float, **options: Any) -> Iterator["Figure"]:
    """A figure of this size in inches, under settings that last until the block ends."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _SETTINGS]):
        yield Figure(figsize=(width, height), **options)


def figure_bytes(figure: "Figure", suffix: str) -> bytes:
    """The figure as SVG, PNG or PDF. The same figure always gives the same bytes."""
    width, height = figure.get_size_inches()
    fitting = min((MOST_PIXELS / width / height) ** 0.5, LONGEST_SIDE / max(width, height))
    resolution = max(min(DOTS_PER_INCH, fitting), 10)
    content = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(content, format=suffix, dpi=resolution, metadata=_UNDATED.get(suffix))
    if suffix != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warn(f"the font of the {suffix.upper()} lacks letters of some names: SVG shows them all")
    return content.getvalue()
