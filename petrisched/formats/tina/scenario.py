"""Firing sequences for TINA's stepper and for `plan`."""

from collections.abc import Iterable

from petrisched.errors import NetError
from petrisched.formats.tina.export import names_for
from petrisched.formats.tina.syntax import quoted
from petrisched.net import Net
from petrisched.times import Time, common_scale, format_time


def generate(net: Net, firings: Iterable[tuple[str, Time | None]]) -> str:
    """One firing a line: `t`, or `t$date`."""
    names, scale = names_for(net), common_scale(net.times())
    steps = [(quoted(names[net.transition(key).id]), time) for key, time in firings]
    if len({time is None for _, time in steps}) > 1:
        raise NetError("a scenario has a time for every firing or for none")
    return "".join(
        f"{name}\n" if time is None else f"{name}${format_time(time * scale)}\n"
        for name, time in steps
    )
