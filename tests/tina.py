"""Runs a controlled net under TINA's semantics, sharing no code with the package's own checks."""

import random


def run(net, seed=0):
    """Fire a time Petri net with point intervals to its end, breaking ties at random.

    Return the plant's firings with their times, and the time of the last firing of all.
    """
    choose = random.Random(seed).choice
    marking, now, firings = net.marking, 0, []
    due = {t: net.transitions[t].interval.earliest for t in net.enabled(marking)}
    while due:
        now = min(due.values())
        fired = choose(sorted(t for t, time in due.items() if time == now))
        between = {p: n - net.inputs(fired).get(p, 0) for p, n in marking.items()}
        kept = set(net.enabled(between)) - {fired}
        marking = net.fire(fired, marking)
        due = {
            t: due[t] if t in kept else now + net.transitions[t].interval.earliest
            for t in net.enabled(marking)
        }
        if net.transitions[fired].fires:
            firings.append((net.transitions[fired].fires, now))
        assert len(firings) <= len(net.transitions), "a transition fires twice"
    return firings, now
