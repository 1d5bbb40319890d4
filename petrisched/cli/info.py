"""`petrisched info`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from petrisched.cli.options import json_option, net_option
from petrisched.cli.output import say, say_json
from petrisched.errors import NetError, listed
from petrisched.net import Net


@click.command("info")
@click.argument("path", metavar="NET")
@net_option
@json_option
def command(path: str, net_id: str | None, as_json: bool) -> None:
    """Summarise a net: its size, class, resources and jobs, and how its timing will be read."""
    from petrisched.formats import read

    facts = _facts(read(path, net=net_id))
    if as_json:
        say_json(facts)
        return
    for heading, lines in _sections(facts):
        for number, line in enumerate(lines):
            say(f"{'' if number else heading:<11}{line}".replace("\n", "\\n"))


def _facts(net: Net) -> dict[str, Any]:
    from petrisched.analysis import net_classes
    from petrisched.analysis.summary import describe_timing

    return {
        "name": net.name,
        "format": net.dialect,
        "places": len(net.places),
        "transitions": len(net.transitions),
        "arcs": len(net.arcs),
        "tokens": sum(net.marking.values()),
        "special_arcs": Counter(arc.kind for arc in net.arcs if arc.kind != "normal"),
        "classes": net_classes(net),
        "timing": describe_timing(net),
        "same_order": net.same_order,
        "goal": {place.name: place.goal for place in net.places.values() if place.goal},
        "plant_firings": sum(t.fires is not None for t in net.transitions.values()),
        **_plant_facts(net),
    }


def _plant_facts(net: Net) -> dict[str, Any]:
    from petrisched.analysis.summary import quick_decomposition

    is_controlled = any(transition.fires for transition in net.transitions.values())
    try:
        plant = None if is_controlled else quick_decomposition(net)
    except NetError as error:
        return {"resources": None, "jobs": None, "problem": str(error)}
    if plant is None:
        return {"resources": None, "jobs": None, "problem": None}
    return {
        "resources": [{"name": net[r].name, "units": n} for r, n in plant.resources.items()],
        "jobs": [{"name": job.name, "kind": job.kind} for job in plant.jobs],
        "problem": None,
    }


def _sections(facts: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    yield "Net", [f"{facts['name']} ({facts['format']})" if facts["format"] else facts["name"]]
    sizes = ", ".join(f"{key}: {facts[key]}" for key in ("places", "transitions", "arcs", "tokens"))
    special = ", ".join(f"{kind} arcs: {n}" for kind, n in facts["special_arcs"].items())
    yield "Size", [sizes, special] if special else [sizes]
    yield "Class", [", ".join(facts["classes"]) or "general"]
    if facts["plant_firings"]:
        firings = f"It plans {facts['plant_firings']} firings of its plant."
        yield "Controlled", [f"{firings} Prove it with: petrisched verify NET --plant PLANT"]
        yield "Timing", ["A transition fires within its interval, as in TINA."]
        return
    if facts["problem"]:
        yield "Problem", [facts["problem"]]
    elif facts["jobs"] is None:
        yield "Resources", ["Not sought in a large net without times: petrisched decompose does."]
    else:
        units = [r["name"] + (f" x{r['units']}" * (r["units"] != 1)) for r in facts["resources"]]
        yield "Resources", [_counted(units)]
        kinds = Counter(job["kind"] for job in facts["jobs"])
        by_kind = ", ".join(f"{kind}: {n}" for kind, n in kinds.items())
        yield (
            "Jobs",
            [_counted([job["name"] for job in facts["jobs"]]) + f" ({by_kind})" * bool(kinds)],
        )
    if facts["same_order"]:
        yield "Order", ["Every machine takes the jobs in the same order."]
    if facts["goal"]:
        yield "Goal", [listed(f"{name}={count}" for name, count in facts["goal"].items())]
    yield "Timing", facts["timing"]


def _counted(names: list[str]) -> str:
    return f"{len(names)}: {listed(names, 8)}" if names else "none"
