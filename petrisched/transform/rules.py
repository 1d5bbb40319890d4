"""State the rules of a shop: waiting limits, dates, work that may pause, and the objective."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from petrisched.attributes import as_texts
from petrisched.elements import Node, Place
from petrisched.errors import NetError
from petrisched.net import Net
from petrisched.structure.wiring import reachable
from petrisched.times import TimeLike
from petrisched.transform.reading import quietly

_Value = TypeVar("_Value")


def set_max_waits(net: Net, waits: Mapping[str, TimeLike | None]) -> Net:
    """Make each token leave these places at most so long after it is ready. None lifts a limit."""
    return _with_times(net, "max_wait", waits)


def set_due_dates(
    net: Net, dates: Mapping[str, TimeLike], weights: Mapping[str, TimeLike] | None = None
) -> Net:
    """Say when the tokens that end in these places are due, and what each counts for.

    A job's source place stands for its last place. Every schedule stays one: only an objective
    other than the makespan looks at due dates.
    """
    result = _with_times(net, "due", _at_ends(net, dates))
    for key, weight in _at_ends(net, weights or {}).items():
        place = result.place(key)
        if place.due is None and net.objective != "completion":
            raise NetError(f"'{place.name}' has a weight, but no due date: give it one with --due")
        result.update(place.id, due=place.due or 0, due_weight=weight)
    return result


def set_deadlines(net: Net, deadlines: Mapping[str, TimeLike | None]) -> Net:
    """Make each token that ends in these places be ready by then. None lifts a deadline.

    A job's source place stands for its last place.
    """
    return _with_times(net, "deadline", _at_ends(net, deadlines))


def set_resumable(net: Net, nodes: Iterable[str] | None = None) -> Net:
    """Let the work of these places and transitions, or all work, pause through fixed windows.

    A resource stands for all the work that is done on it.
    """
    plant, result = quietly(net), net.copy()
    chosen = None if nodes is None else {net.node(key).id for key in as_texts(nodes)}
    machines = {plant.resource_of(node) for node in chosen or ()}
    for node in net:
        if plant.resource_of(node.id) and plant.lent[node.id] not in plant.states:
            continue
        is_wanted = chosen is None or not machines.isdisjoint(plant.held_by(node.id))
        if (is_wanted and _takes_time(node)) or (
            node.id in (chosen or ()) and node.id not in plant.lent
        ):
            result.update(node.id, resumable=True)
    return result


def set_objective(net: Net, objective: str) -> Net:
    """Choose what a schedule makes least: `makespan`, `tardiness`, `late-jobs` or `completion`."""
    result = net.copy()
    result.objective = objective
    return result


def _takes_time(node: Node) -> bool:
    if isinstance(node, Place):
        return bool(node.delay)
    return bool(node.duration or (node.interval and node.interval.earliest))


def _at_ends(net: Net, values: Mapping[str, _Value]) -> dict[str, _Value]:
    """Replace each source place by the one place where its parts, and no others, end."""
    found = {net.place(key).id: value for key, value in values.items()}
    sources = [place for place in found if net.outputs(place) and not net.inputs(place)]
    if not sources:
        return found
    plant = quietly(net)
    for source in sources:
        ahead = reachable([source], lambda node: net.outputs(node).keys() - plant.shared)
        ends = [place for place in ahead if place in net.places and not net.outputs(place)]
        owners = [job for job in plant.jobs if not {source, *ends}.isdisjoint(job.places)]
        if len(ends) == len(owners) == 1:
            found[ends[0]] = found.pop(source)
    return found


def _with_times(net: Net, attribute: str, values: Mapping[str, TimeLike | None]) -> Net:
    result = net.copy()
    for key, value in values.items():
        result.update(net.place(key).id, **{attribute: value})
    return result
