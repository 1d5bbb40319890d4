"""Plans under shop rules, from a sequence that says which job moves next.

A job that needs a machine in another state has it changed over first. A part with a maximum wait
moves on at once, so that only its own firings have to be put off to keep that wait.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from petrisched.runtime.collector import without_collector
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling.draft import RuledDraft
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.paths import ways_to_states
from petrisched.scheduling.model.plant import NEVER, Plant, PlantJob

_HISTORY = 12
"""A trial is accepted if it is no worse than the sequence of this many trials ago."""
_MOST_LOOKS = 400_000


class _Move(NamedTuple):
    start: int
    end: int
    steps: list[int]
    """The changeovers, and then the job's own step."""


def by_urgency(plant: Plant, jobs: Sequence[PlantJob]) -> list[PlantJob]:
    """Deadlines first, then the earliest due date, then the least work for its weight."""

    def urgency(job: PlantJob) -> tuple[int, int, float]:
        steps = [plant.steps[index] for index in job.steps]
        endings = [
            plant.endings[o.place] for s in steps for o in s.outputs if o.place in plant.endings
        ]
        return (
            min((e.deadline for e in endings if e.deadline is not None), default=NEVER),
            min((e.due for e in endings if e.weight), default=NEVER),
            sum(step.length for step in steps) / (sum(e.weight for e in endings) or -1),
        )

    return sorted(jobs, key=urgency)


class Decoder:
    """Turns sequences of job numbers into plans, and keeps what one shares with the one before."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.draft = plant, RuledDraft(plant)
        self._ways = ways_to_states(plant)
        self.jobs = by_urgency(plant, plant.working_jobs)
        self.sequence: list[int] = []
        self._lengths: list[int] = []
        taken = {arc.place for step in plant.steps for arc in step.inputs}
        self._ends = {p: n for p, n in enumerate(plant.goal) if n is not None and p not in taken}
        self._limited = [[p for p in job.places if p in plant.waits] for job in self.jobs]
        self._own = [
            [arc for arc in step.inputs if arc.place not in plant.resources] for step in plant.steps
        ]
        self._most_firings = (
            50
            + sum(
                3 * len(job.steps) * sum(plant.tokens[p] + (plant.goal[p] or 0) for p in job.places)
                for job in self.jobs
            )
            + 3
            * len(plant.steps)
            * max((arc.weight for s in plant.steps for arc in s.inputs), default=0)
        )

    def decode(self, sequence: Sequence[int], deadline: Deadline, in_turn: bool = False) -> None:
        """A job that cannot move is passed over. What is left at the end goes job by job."""
        shared = 0
        for shared, (old, new) in enumerate(zip(self.sequence, sequence, strict=False)):  # noqa: B007
            if old != new:
                break
        self.cut(shared)
        for job in sequence[shared:]:
            self.advance(job)
        count = -1
        while count < len(self.draft.steps):
            count = len(self.draft.steps)
            for job in range(len(self.jobs)):
                while not deadline.expired and self.advance(job, in_turn):
                    pass
        self._set_final_states()

    def one_job_at_a_time(self, jobs: Iterable[PlantJob]) -> RuledDraft:
        self.cut(0)
        for job in map(self.jobs.index, jobs):
            while self.advance(job, in_turn=True):
                pass
        self._set_final_states()
        return self.draft

    def cut(self, length: int) -> None:
        del self.sequence[length:], self._lengths[length:]
        self.draft.undo(self._lengths[-1] if self._lengths else 0)

    def score(self) -> tuple[int, int, int]:
        """Of equal plans, the one that fires sooner is the better start for the next."""
        if not self.draft.meets_goal(range(len(self.plant.names))):
            return 2 * NEVER, 0, 0
        return self.draft.excess(), self.draft.cost(), sum(self.draft.simulator.times)

    def advance(self, job: int, in_turn: bool = False) -> bool:
        counts, before = self.draft.simulator.counts, len(self.draft.steps)
        while move := self.next_move(job, in_turn):
            for index in move.steps:
                self.draft.fire(index)
            if not any(counts[place] for place in self._limited[job]):
                break
        if len(self.draft.steps) == before:
            return False
        self.sequence.append(job)
        self._lengths.append(len(self.draft.steps))
        return True

    def next_move(self, job: int, in_turn: bool = False) -> _Move | None:
        """The move that ends first. `in_turn`, only the part that is furthest along may move."""
        if len(self.draft.steps) > self._most_firings or self.draft.meets_goal(
            self.jobs[job].places
        ):
            return None
        counts, best, source = self.draft.simulator.counts, None, None
        in_turn = in_turn or any(counts[place] for place in self._limited[job])
        for index in reversed(self.jobs[job].steps):
            own = self._own[index]
            for place, weight in own:
                if counts[place] < weight:
                    break
            else:
                if not (in_turn and best and own != source) and (move := self._move(index)):
                    is_rival: bool = own == source
                    if not best or (move.end < best.end if is_rival else move.start < best.start):
                        best, source = move, own
        return best

    def _move(self, index: int) -> _Move | None:
        simulator, steps = self.draft.simulator, self.plant.steps
        step, counts, changeovers, time = steps[index], simulator.counts, [], 0
        if any(counts[p] + weight > self._ends.get(p, NEVER) for p, weight, _ in step.outputs):
            return None
        for place, weight in step.inputs:
            if counts[place] >= weight:
                time = max(time, simulator.batches[place][0].ready)
            elif counts[place] + 1 == weight and (way := self._way_to(place)):
                changeovers += way
                ready = simulator.earliest(steps[way[0]])
                time = max(time, ready + sum(steps[i].outputs[-1].lag for i in way))
            else:
                return None
        if changeovers and not self._are_possible([*changeovers, index]):
            return None
        time = step.first_start(time)
        end = time + max((output.lag for output in step.at(time).outputs), default=0)
        return _Move(time, end, [*changeovers, index]) if time < NEVER else None

    def _way_to(self, state: int) -> list[int]:
        return next((w for _, w in self._ways.get(state, ()) if self.draft.can_fire(w[0])), [])

    def _are_possible(self, indices: list[int]) -> bool:
        counts, changed = self.draft.simulator.counts, dict[int, int]()
        for step in (self.plant.steps[index] for index in indices):
            for place, weight in step.inputs:
                changed[place] = changed.get(place, counts[place]) - weight
                if changed[place] < 0:
                    return False
            for place, weight, _ in step.outputs:
                changed[place] = changed.get(place, counts[place]) + weight
        return True

    def _set_final_states(self) -> None:
        for state in self._ways:
            for _ in range((self.plant.goal[state] or 0) - self.draft.simulator.counts[state]):
                for index in way if self._are_possible(way := self._way_to(state)) else ():
                    self.draft.fire(index)


def _first_sequences(decoder: Decoder, deadline: Deadline) -> Iterator[None]:
    """Leave a plan in the decoder at each yield. The first is safe from deadlock, but slow."""
    decoder.decode([], Deadline(), in_turn=True)
    yield
    jobs = range(len(decoder.jobs))
    typical = sum(step.length for step in decoder.plant.steps) / (len(decoder.plant.steps) or 1)
    for bias in (0, 2, 8):  # how many steps' time the most urgent job may keep a machine waiting
        decoder.cut(0)
        waiting, looks = list(jobs), 0
        while waiting and looks < _MOST_LOOKS and not deadline.expired:
            moves = [(move, job) for job in waiting if (move := decoder.next_move(job))]
            if not moves:
                break
            looks += len(waiting)
            _, job = min(
                (move.start + bias * typical * job / len(jobs), job) for move, job in moves
            )
            decoder.advance(job)
            if decoder.draft.meets_goal(decoder.jobs[job].places):
                waiting.remove(job)
        if deadline.expired:
            return
        decoder.decode(list(decoder.sequence), deadline)
        yield


@without_collector()
def offer_sequences(
    plant: Plant, incumbent: Incumbent, deadline: Deadline, engine: str, seed: int | None = None
) -> None:
    """Offer a few first plans. With a `seed`, go on to improve the best until the deadline."""
    decoder, tried = Decoder(plant), []
    for _ in _first_sequences(decoder, deadline):
        decoder.draft.offer(incumbent, engine)
        tried.append((decoder.score(), list(decoder.sequence)))
    score, sequence = min(tried)
    if seed is None or len(set(sequence)) < 2:
        return
    generator, history = random.Random(seed), [score] * _HISTORY
    best, fruitless = score, 0
    while not deadline.expired and fruitless < 10 * len(sequence) ** 2:
        decoder.decode(_neighbour(sequence, generator), deadline)
        trial, fruitless = decoder.score(), fruitless + 1
        if trial <= max(score, history.pop(0)):
            score, sequence = trial, list(decoder.sequence)
        history.append(score)
        if trial < best:
            best, fruitless = trial, 0
            decoder.draft.offer(incumbent, engine)


def _neighbour(sequence: list[int], generator: random.Random) -> list[int]:
    """Shift one move or the rest of its job, or let two jobs change places."""
    position, kind = generator.randrange(len(sequence)), generator.random()
    job, shift = sequence[position], generator.gauss(0, 2 + len(sequence) / 8)
    if kind < 0.15:
        other = sequence[min(max(position + round(shift), 0), len(sequence) - 1)]
        return [{job: other, other: job}.get(each, each) for each in sequence]
    first, last = (
        (position, position)
        if kind < 0.55
        else (0, position)
        if shift < 0
        else (position, len(sequence))
    )
    if kind > 0.85:
        first, last = 0, len(sequence)
    keys = [n + shift * (each == job and first <= n <= last) for n, each in enumerate(sequence)]
    return [each for _, each in sorted(zip(keys, sequence, strict=True))]
