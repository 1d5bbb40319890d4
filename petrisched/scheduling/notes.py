"""What to tell the user of a schedule that is true, but may not be what was meant."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise

from petrisched.errors import listed
from petrisched.net import Net
from petrisched.notes import Note
from petrisched.scheduling.conflict import CLASH
from petrisched.scheduling.result import Schedule
from petrisched.structure.advice import as_options, one_of_each
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.goal import Goal, describe
from petrisched.structure.trial import last_steps, try_out
from petrisched.structure.wiring import reachable
from petrisched.times import Time, format_time
from petrisched.verification.replay.notes import timing_notes


def notes_on(schedule: Schedule, goal: Goal) -> Iterator[Note]:
    net, decomposition = schedule.net, schedule.decomposition
    if not takes_time(net):
        yield Note(
            "no-times",
            "Nothing in the net takes time, so the makespan says nothing. Give times with --times "
            "NAME=3, or fill in the sheet that `petrisched info NET --times-sheet times.csv` "
            "writes, and add --times times.csv.",
        )
    is_unexplained = not schedule.firings and not (schedule.reason or "").startswith(CLASH)
    if goal.is_guess and (goal.returns or goal.demands or is_unexplained):
        example = as_options(net, "--demand", goal.demands or one_of_each(decomposition))
        advice = (
            f"To say what to make, add such as: {example}"
            if example
            else "Nothing can fire: add tokens with --lots."
        )
        yield Note(
            "guessed-goal",
            f"No goal was stated, so this one was used: {describe(decomposition, goal)}. {advice}",
        )
    if schedule.makespan is not None:
        fired = Counter(firing.transition for firing in schedule.firings)
        yield from _left_out(decomposition, goal, fired, schedule.makespan)
        yield from timing_notes(decomposition, schedule.firings)
        yield from _late_parts(schedule)
        yield from _after_the_calendar(schedule)


def _late_parts(schedule: Schedule) -> Iterator[Note]:
    late = sum(each.parts for each in schedule.finished if each.tardiness)
    if late and schedule.objective == "makespan":
        yield Note(
            "late-parts",
            f"{late} {'part is' if late == 1 else 'parts are'} late, as the makespan takes no "
            "account of due dates. To have them count, add --objective tardiness.",
        )


def _after_the_calendar(schedule: Schedule) -> Iterator[Note]:
    """Windows of one length are most likely nights, which go on after the last that is listed."""
    plant = schedule.decomposition
    for resource in plant.resources:
        windows = plant.windows(resource)
        if len(windows) < 2 or any(window.options for window in windows):
            continue
        if max(Counter(end - begin for begin, end in windows).values()) < 2:
            continue
        room = max(later.begin - earlier.end for earlier, later in pairwise(windows))
        for op in schedule.operations:
            is_last = op.start >= windows[-1].end and resource in op.resources
            if is_last and op.end - op.start > max(room, windows[0].begin):
                yield Note(
                    "after-last-window",
                    f"'{schedule.net[op.step].name}' takes {format_time(op.end - op.start)}, which "
                    f"fits between no two windows of '{plant.name_of(resource)}', so it comes "
                    "after the last one. If the windows go on, give one that repeats, as in "
                    "--maintenance 'M=8:24 every 24'. --resumable all lets work pause.",
                )
                return


def unfired_from(
    decomposition: Decomposition, first: Iterable[str], fired: Container[str]
) -> Iterable[str]:
    """These transitions, and those that follow them on a job's route and did not fire."""
    net = decomposition.net

    def onward(transition: str) -> Iterator[str]:
        for place in net.outputs(transition).keys() - decomposition.shared:
            yield from (t for t in net.outputs(place) if t not in fired)

    return reachable(first, onward)


def takes_time(net: Net) -> bool:
    return any(place.delay for place in net.places.values()) or any(
        _is_timed(net, t) for t in net.transitions
    )


def _is_timed(net: Net, transition: str) -> bool:
    node = net.transitions[transition]
    return bool(node.duration or node.distribution or (node.interval and node.interval.earliest))


def _left_out(
    decomposition: Decomposition, goal: Goal, fired: Counter[str], makespan: Time
) -> Iterator[Note]:
    net = decomposition.net
    idle_jobs = [job for job in decomposition.jobs if fired.keys().isdisjoint(job.transitions)]
    unrun = {transition for job in idle_jobs for transition in job.transitions}
    takers = {
        resource: {
            t
            for place in decomposition.states.get(resource, (resource,))
            for t in net.outputs(place)
        }
        for resource in decomposition.resources
    }
    avoided = [r for r, users in takers.items() if users - unrun and fired.keys().isdisjoint(users)]
    skipped = [t for t in net.transitions if _is_timed(net, t)] if fired and not makespan else []
    if not (idle_jobs or avoided or skipped):
        return
    facts = [f"No part of {listed(job.name for job in idle_jobs)} is made."] * bool(idle_jobs)
    unused = listed(map(decomposition.name_of, avoided))
    facts += [f"The schedule does without {unused}."] * bool(avoided)
    facts += ["It avoids every step that takes time."] * bool(skipped)

    first = (t for r in avoided for t in takers[r])
    missed = set(skipped) or unrun.union(unfired_from(decomposition, first, fired))
    possible = [t for t in try_out(decomposition).fired if t in missed]
    if wanted := dict.fromkeys(last_steps(decomposition, possible), 1):
        if goal.is_guess or not goal.demands:  # a demand frees the rest, so ask for that too
            others = {
                t
                for job in decomposition.jobs
                if wanted.keys().isdisjoint(job.transitions)
                for t in job.transitions
            }
            made = last_steps(decomposition, [t for t in fired if t in others])
            wanted = {t: fired[t] for t in made} | wanted
        facts.append(f"To have that work done, add such as: {as_options(net, '--demand', wanted)}")
    elif empty := [
        p for job in idle_jobs for p in job.places if not net.inputs(p) and not net.places[p].tokens
    ]:
        lots = as_options(net, "--lots", dict.fromkeys(empty[:3], 1))
        facts.append(f"To give it parts, add such as: {lots}")
    else:
        facts.append("To insist on a step, name it with --demand.")
    yield Note("work-left-out", " ".join(facts))
