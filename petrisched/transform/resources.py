"""Taking resources out of a net."""

from collections.abc import Iterable

from petrisched.net import Net


def remove_resources(net: Net, resources: Iterable[str] | None = None) -> Net:
    """The net without these resource places, or without all of them.

    The jobs keep their times, and every run of the net is still a run.
    """
    from petrisched.structure import decompose

    names = decompose(net).resources if resources is None else resources
    result = net.copy()
    result.remove(*(net.place(name).id for name in names))
    return result
