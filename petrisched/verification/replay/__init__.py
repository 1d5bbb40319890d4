"""The check that every schedule passes before it is shown."""

from collections.abc import Iterable

from petrisched.errors import CheckError
from petrisched.runtime.collector import without_collector
from petrisched.structure.decomposition import Decomposition
from petrisched.times import Time, format_time
from petrisched.verification.replay.rules import Move, Rules, Work, rules_of
from petrisched.verification.replay.simulator import Simulator
from petrisched.verification.replay.state import IllegalError

__all__ = ["IllegalError", "Move", "Rules", "Simulator", "Work", "replay"]


@without_collector()
def replay(decomposition: Decomposition, firings: Iterable[tuple[str, Time]]) -> Time:
    """Run the plant's transitions in this order at these times, and return the makespan.

    A transition with a duration is listed at its start. Raises `CheckError`, with the cause, if a
    firing is not legal or the run does not end at the goal.
    """
    simulator = Simulator(rules_of(decomposition))
    now: Time = 0
    try:
        simulator.start()
        for transition, time in firings:
            if time < now:
                raise IllegalError(f"'{transition}' is late: it is already {format_time(now)}")
            simulator.fire(transition, now := time)
        return simulator.finish(now)
    except IllegalError as error:
        raise CheckError(str(error)) from None
