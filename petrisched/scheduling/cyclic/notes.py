"""What to tell the user of a cycle that is true, but may not be what was meant."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from petrisched.errors import listed
from petrisched.notes import Note
from petrisched.scheduling.cyclic.mix import stated_demands
from petrisched.scheduling.cyclic.plant import EndlessPlant
from petrisched.scheduling.cyclic.regime import MOST_FIRINGS_AMONG_WINDOWS
from petrisched.scheduling.cyclic.result import Cycle
from petrisched.scheduling.cyclic.unfolding import PERIODS_SHOWN
from petrisched.scheduling.cyclic.wording import rounded
from petrisched.scheduling.notes import takes_time, unfired_from
from petrisched.structure.advice import as_options
from petrisched.structure.supply import Supply
from petrisched.structure.trial import last_steps, try_out
from petrisched.times import Time, format_time
from petrisched.verification.replay.notes import timing_notes


def notes_on(cycle: Cycle, plant: EndlessPlant, supply: Supply) -> Iterator[Note]:
    net = cycle.net
    if not takes_time(net):
        yield Note(
            "no-times",
            "Nothing in the net takes time, so the cycle time says nothing. Give times with "
            "--times NAME=3, or fill in the sheet that `petrisched info NET --times-sheet "
            "times.csv` writes, and add --times times.csv.",
        )
    if plant.mix and not stated_demands(net) and not (supply.sources and cycle.period):
        yield Note(
            "guessed-goal",
            f"No demand was stated, so this mix was used: {cycle.mix}. To state one, add such as: "
            + as_options(net, "--demand", dict(list(_as_demands(cycle, plant).items())[:6])),
        )
    if cycle.cycle_time is None:
        return
    yield from _left_out(cycle, plant, supply)
    later = [(t, at + k * cycle.cycle_time) for k in range(PERIODS_SHOWN) for t, at in cycle.period]
    yield from timing_notes(cycle.decomposition, [*cycle.startup, *later])
    if cycle._regime and cycle._regime.waits_for_windows:
        yield Note(
            "waits-for-windows",
            "The period begins only after the last maintenance window, as working until then "
            f"would add over {MOST_FIRINGS_AMONG_WINDOWS} firings to the start-up. To plan that "
            "stretch, use `petrisched schedule` with --demand.",
        )


def _as_demands(cycle: Cycle, plant: EndlessPlant) -> dict[str, int]:
    """The mix of one round."""
    fired, demands = {firing.transition for firing in cycle.period}, {}
    for weights, amount, node in plant.mix:
        entries = (t for t in map(plant.transition, weights) if t in fired)
        demands[node if node in cycle.net.places else next(entries, node)] = amount // cycle.rounds
    return demands


def _left_out(cycle: Cycle, plant: EndlessPlant, supply: Supply) -> Iterator[Note]:
    decomposition, net = cycle.decomposition, cycle.net
    fired = Counter(firing.transition for firing in cycle.period)
    started = {firing.transition for firing in cycle.startup} - supply.repeatable
    idle = [job for job in decomposition.jobs if {*fired, *started}.isdisjoint(job.transitions)]
    unrun = {transition for job in idle for transition in job.transitions}
    takers = {
        resource: {
            t for p in decomposition.states.get(resource, (resource,)) for t in net.outputs(p)
        }
        for resource in decomposition.resources
    }
    avoided = [r for r, users in takers.items() if users - unrun and fired.keys().isdisjoint(users)]
    is_instant = not cycle.cycle_time and takes_time(net)
    facts = [f"No part of {listed(job.name for job in idle)} is made."] * bool(idle)
    facts += [f"The period does without {listed(map(decomposition.name_of, avoided))}."] * bool(
        avoided
    )
    facts += ["It avoids every step that takes time."] * is_instant
    if not facts:
        return

    missed = unrun.union(
        unfired_from(decomposition, (t for r in avoided for t in takers[r]), fired)
    )
    possible = [
        t for t in try_out(decomposition).fired if t in supply.repeatable and t not in fired
    ]
    steps = [t for t in possible if is_instant or t in missed]
    if wanted := dict.fromkeys(last_steps(decomposition, steps), 1):
        kept = {} if stated_demands(net) else _as_demands(cycle, plant)
        options = as_options(net, "--demand", kept | wanted)
        facts.append(f"To have that work done, add such as: {options}")
    else:
        facts.append("To insist on a step, name it with --demand.")
    yield Note("work-left-out", " ".join(facts))


def longer_period_note(cycle: Cycle, factor: int, period: Time) -> Note:
    rounds = factor * cycle.rounds
    text = f"With --rounds {rounds} there is a period of {format_time(period)}"
    if cycle.cycle_time is not None:
        each, now = Fraction(period) / rounds, Fraction(cycle.cycle_time) / cycle.rounds
        text += f", which is {rounded(each)} a round, against {rounded(now)} here"
    return Note("longer-period", f"{text}.")
