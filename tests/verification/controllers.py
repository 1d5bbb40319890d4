"""Controlled nets for the tests, and the edits that they share."""

from functools import cache

from petrisched.scheduling import schedule
from petrisched.supervisor import supervise
from tests import plants
from tests.verification.nets import build


@cache
def _planned(case, kind, style, blocking):
    times, windows, *_ = plants.ARTICLE[case]
    plant = plants.flow_shop(
        times, [[window] for window in windows], style=style, blocking=blocking
    )
    return plant, supervise(schedule(plant, engine="z3"), kind).net


def planned(case="bgr-3", kind="order", style="delays", blocking=False):
    """A plant of the article and its controlled net, both free to be changed."""
    return tuple(net.copy() for net in _planned(case, kind, style, blocking))


def guarantees(result):
    return result.conforms, result.strict, result.any_durations


def labelled(net, **fires):
    for transition, fired in fires.items():
        net.update(transition, fires=fired)
    return net


def without_certificate(net):
    """The same behaviour, with a test arc that is always satisfied."""
    net = net.copy()
    net.add_place("lamp", tokens=1)
    net.add_arc("lamp", next(iter(net.transitions)), kind="test")
    return net


TWO_JOBS = {"a": [("M", 2)], "b": [("M", 3)]}
LABELS = {"a_in": "a0+", "a_out": "a0-", "b_in": "b0+", "b_out": "b0-"}


def two_jobs(marking="a b M", **changes):
    """A controller for `TWO_JOBS` that leaves the order open."""
    transitions = {
        "a_in": "[0,0] a M -> a_on",
        "a_out": "[2,2] a_on -> M",
        "b_in": "[0,0] b M -> b_on",
        "b_out": "[3,3] b_on -> M",
    }
    return labelled(build(marking, **transitions | changes), **LABELS)
