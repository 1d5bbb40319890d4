"""`petrisched diff`."""

import sys
from collections import Counter
from collections.abc import Sequence

import click

from petrisched.cli.options import json_option, net_option
from petrisched.cli.output import ANSWER_IS_NO, say, say_json
from petrisched.errors import FileError
from petrisched.formats import Difference, diff, read
from petrisched.net import Net

_MOST_BEHAVIOUR_LINES, _MOST_LAYOUT_LINES = 50, 10


@click.command("diff")
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.option("--all", "in_full", is_flag=True, help="List every difference.")
@net_option
@json_option
def command(first: str, second: str, in_full: bool, net_id: str | None, as_json: bool) -> None:
    """Say what differs between two nets, in any formats.

    Behaviour is listed apart from layout and names. The exit status is 0 if the behaviour is the
    same, and 1 if it differs. --net applies to each file that holds several nets.
    """
    comparison = diff(_read(first, net_id), _read(second, net_id))
    if as_json:
        say_json(comparison.to_dict())
    else:
        _show("behaviour", comparison.behaviour, None if in_full else _MOST_BEHAVIOUR_LINES)
        _show("layout", comparison.layout, None if in_full else _MOST_LAYOUT_LINES)
    if not comparison.same_behaviour:
        sys.exit(ANSWER_IS_NO)


def _read(path: str, net_id: str | None) -> Net:
    try:
        return read(path)
    except FileError:
        if net_id is None:
            raise
    return read(path, net=net_id)


def _show(topic: str, differences: Sequence[Difference], most: int | None) -> None:
    say(f"The {topic} differs:" if differences else f"The {topic} is the same.")
    for difference in differences[:most]:
        say(f"  {difference}")
    if most is not None and (rest := Counter(d.property for d in differences[most:])):
        counts = ", ".join(f"{count} in {what}" for what, count in rest.items())
        say(f"  and {counts} (--all lists them)")
