"""The run of a controlled net, for the report's time slider."""

import heapq
from collections import Counter
from itertools import count

from petrisched.net import Net
from petrisched.structure.wiring import wiring_of
from petrisched.times import Time


def marking_changes(net: Net) -> dict[Time, dict[str, int]]:
    """For each instant with firings, in order, the new count of each place that they touch.

    Each transition fires as soon as it has been enabled for the lower bound of its interval. A
    controlled net has no choices, and none of its transitions fires twice.
    """
    before, after = wiring_of(net)
    marking = Counter(net.marking)
    order = count()
    due: list[tuple[Time, int, str]] = []
    clocks: dict[str, int] = {}
    fired: set[str] = set()

    def review(transition: str, now: Time) -> None:
        if any(marking[place] < weight for place, weight in before[transition].items()):
            clocks.pop(transition, None)
        elif transition not in clocks and transition not in fired:
            interval = net.transitions[transition].interval
            clocks[transition] = clock = next(order)
            heapq.heappush(due, (now + (interval.earliest if interval else 0), clock, transition))

    for transition in net.transitions:
        review(transition, 0)
    changes: dict[Time, dict[str, int]] = {}
    while due:
        now, clock, transition = heapq.heappop(due)
        if clocks.get(transition) != clock:
            continue
        fired.add(transition)
        marking.subtract(before[transition])
        marking.update(after[transition])
        for place in (*before[transition], *after[transition]):
            changes.setdefault(now, {})[place] = marking[place]
            for consumer in after[place]:
                review(consumer, now)
    return changes
