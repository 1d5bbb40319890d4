"""Options that several commands share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from petrisched.errors import NetError, listed, warn
from petrisched.formats.io import FORMATS
from petrisched.net import Net

net_option = click.option(
    "--net", "net_id", metavar="ID", help="Which net, if the file holds several."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
format_option = click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The format to write, instead of the one for the extension.",
)
maintenance_option = click.option(
    "--maintenance",
    metavar="M1=3:6|FILE",
    multiple=True,
    help="Add maintenance windows, typed or from a CSV or xlsx sheet.",
)
resources_option = click.option(
    "--resources",
    metavar="A,B",
    multiple=True,
    help="The resource places, instead of those found from the structure.",
)


@dataclass(frozen=True)
class PlantOptions:
    """What the command line adds to the plant in the file."""

    resources: list[str] | None
    maintenance: tuple[str, ...]
    lots: dict[str, int]
    goal: dict[str, int]
    same_order: bool | None

    def apply(self, net: Net) -> Net:
        from petrisched.shops.maintenance import parse_maintenance
        from petrisched.transform import add_maintenance, set_goal, set_lots

        goals = [place.name for place in net.places.values() if place.goal]
        if self.lots and goals and not self.goal:
            warn(f"--lots leaves the goals of {listed(goals)} as they are: --goal changes them")
        net = set_goal(set_lots(net, self.lots), self.goal)
        if self.maintenance:
            net = add_maintenance(net, parse_maintenance(self.maintenance))
        if self.same_order is not None:
            net.same_order = self.same_order
        return net


def plant_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give the command a `plant_options` parameter."""

    @resources_option
    @maintenance_option
    @click.option(
        "--lots",
        metavar="P=N",
        multiple=True,
        help="The parts in a source place, or the returns to an idle place.",
    )
    @click.option("--goal", metavar="P=N", multiple=True, help="The tokens a place must end with.")
    @click.option(
        "--same-order/--no-same-order",
        default=None,
        help="Whether every machine takes the jobs in one order.  [default: as in the file]",
    )
    @functools.wraps(command)
    def with_options(**options: Any) -> None:
        bundle = PlantOptions(
            names(options.pop("resources")),
            options.pop("maintenance"),
            _counts("--lots", options.pop("lots")),
            _counts("--goal", options.pop("goal")),
            options.pop("same_order"),
        )
        command(plant_options=bundle, **options)

    return with_options


def names(values: tuple[str, ...]) -> list[str] | None:
    """The names in a repeated, comma-separated option. None if it is not given."""
    if not values:
        return None
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def _counts(option: str, values: tuple[str, ...]) -> dict[str, int]:
    counts = {}
    for entry in names(values) or ():
        place, _, count = (word.strip() for word in entry.rpartition("="))
        if not place or not count.isdecimal() or len(count) > 18:
            raise NetError(f"{option} takes a place and a whole number, such as P=3, not '{entry}'")
        counts[place] = int(count)
    return counts
