"""An activity network in the arrays of the kernels."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

import numpy as np

from petrisched.errors import UnsupportedError
from petrisched.runtime.arrays import Ints, ints, records, starts
from petrisched.runtime.kernels import Array
from petrisched.scheduling.engines.lns.graph import FAR, NONE, Model
from petrisched.scheduling.engines.lns.network import ORIGIN, Network, Option, Use
from petrisched.scheduling.model.plant import NEVER, Piece, Step

MOST_UNITS = 4
"""A graph has a use for each unit that an event takes, so it suits only small amounts."""
_MOST_TICKS = 2**31 - 1


class Tables:
    """The `Model`, and what its numbers stand for. With `in_bulk`, units are not told apart."""

    def __init__(self, network: Network, in_bulk: bool) -> None:
        self.network, self.plant = network, network.plant
        self.shift = (2 * len(network.options) + 2).bit_length()
        self.limit = FAR >> self.shift
        if 2 * (max(network.times) + self.plant.longest_step) >= self.limit:
            raise UnsupportedError("its times are too large or too fine for so many firings")
        self.chains = network.chains()
        origin = [Option(len(self.plant.steps), [])]
        self.options = [origin, *(sorted(some, key=self._length) for some in network.options[1:])]
        self.option_uses = [
            [use for whole in option.uses for use in self._units_of(whole, in_bulk)]
            for option in chain(*self.options)
        ]
        self.uses = list(chain(*self.option_uses))
        self.units = self._initial_uses(in_bulk)
        sizes = (len(resource.places) ** 2 for resource in network.resources)
        self._setups_from = list(accumulate(sizes, initial=0))
        self._state = {p: n for found in network.resources for n, p in enumerate(found.places)}
        changes = [step for found in network.resources for step in found.changes]
        has_windows = self.plant.rhythm != (0, 0)
        is_windowed = has_windows and any(_pieces(self.plant.steps[step]) for step in changes)
        self._windowed_changes = changes if is_windowed else []
        self.model = self._model()

    def _length(self, option: Option) -> int:
        return self.plant.steps[option.step].length

    @staticmethod
    def _units_of(use: Use, in_bulk: bool) -> list[Use]:
        return [use] if in_bulk else [use._replace(amount=1)] * use.amount

    def _initial_uses(self, in_bulk: bool) -> list[list[Use]]:
        wanted = [0] * len(self.network.resources)
        for use in self.uses:
            wanted[use.resource] += not in_bulk
        return [
            [
                Use(number, 1, ORIGIN, place, ORIGIN, place, place)
                for place in resource.places
                for _ in range(min(self.plant.tokens[place], max(wanted[number], 1)))
            ]
            for number, resource in enumerate(self.network.resources)
        ]

    def _slots(self, ticks: int) -> int:
        return min(ticks, self.limit) << self.shift

    def _given(self, resource: int, place: int) -> int:
        size = len(self.network.resources[resource].places)
        return self._setups_from[resource] + size * self._state[place]

    def _model(self) -> Model:
        network, plant, events = self.network, self.plant, len(self.options)
        uses = [*self.uses, *chain(*self.units)]
        ends: list[list[int]] = [[] for _ in range(events)]
        for number, use in enumerate(uses):
            ends[use.end].append(number)
        links: list[dict[tuple[int, ...], None]] = [{} for _ in range(events)]
        for source, target, place, output in network.links:
            wait = self._slots(plant.waits[place]) if place in plant.waits else FAR
            links[source][target, 1 + output, wait] = None
        chain_of, position = np.zeros((2, events), np.int32)
        flat = ints(chain(*self.chains))
        chain_of[flat] = np.repeat(np.arange(len(self.chains)), [*map(len, self.chains)])
        position[flat] = np.arange(len(flat))
        endings = self._endings()
        setups = [np.zeros(0, np.int64), *(found.setup.ravel() for found in network.resources)]
        return Model(
            self.shift,
            *self._steps(),
            options_from=starts(self.options),
            option_step=ints(option.step for option in chain(*self.options)),
            uses_from=starts(self.option_uses),
            uses=records(
                "start end column resource amount taken given",
                (
                    (start, end, 1 + output, r, amount, self._state[taken], self._given(r, given))
                    for r, amount, start, taken, end, output, given in uses
                ),
            ),
            units_from=starts(self.units) + np.int32(len(self.uses)),
            ends_from=starts(ends),
            ends=ints(chain(*ends)),
            links_from=starts([list(some) for some in links]),
            links=records("target column wait", chain(*links)),
            link_counts=np.bincount(
                ints(link[0] for link in chain(*links)), minlength=events
            ).astype(np.int32),
            setup=(np.minimum(np.concatenate(setups), self.limit) << self.shift).astype(np.int32),
            changes=self._changes(),
            endings=endings,
            chains_from=starts(self.chains),
            chains=flat,
            chain_of=chain_of,
            position=position,
            widest=1 + max(map(len, self.option_uses)),
            has_waits=any(link.place in plant.waits for link in network.links),
            is_sum=plant.objective.is_sum,
            counts_late_parts=plant.objective.counts_late_parts,
            penalty=4.0 * max(1, int(endings["weight"].max(initial=0))),
        )

    def _steps(self) -> tuple[Ints, Array, Array]:
        """The origin is a last step, whose outputs are all the places."""
        lags: list[int] = []
        entries: list[tuple[int, ...]] = []
        pieces: list[tuple[int, int, int]] = []

        def add_row(length: int, ticks: Iterable[int]) -> int:
            row = len(lags)
            lags.extend([self._slots(length), *(self._slots(lag) or 1 for lag in ticks)])
            return row

        used = {option.step for option in chain(*self.options)}.union(self._windowed_changes)
        for index, step in enumerate(self.plant.steps):
            if index not in used:
                entries.append((0, 0, 0, 0, 0))
                continue
            order = self.network.outputs_of(step)
            forms = (step, *(step.calendar.forms if step.calendar else ()))
            rows = [add_row(form.length, [form.outputs[n].lag for n in order]) for form in forms]
            first = len(pieces)
            for begin, after, form in _pieces(step):
                row = rows[1 + form] if len(rows) > 1 else rows[0]
                pieces.append((min(begin, _MOST_TICKS), min(after, _MOST_TICKS), row))
            rhythm = step.calendar[2:] if step.calendar else (0, 0)
            entries.append((rows[0], first, len(pieces), *(min(n, _MOST_TICKS) for n in rhythm)))
        entries.append((add_row(self.plant.least_makespan, self.plant.delays), 0, 0, 0, 0))
        steps = records("row first_piece after_piece settled period", entries)
        return ints(lags), steps, records("first after row", pieces)

    def _changes(self) -> Array:
        resources = self.network.resources if self._windowed_changes else []
        rows = (
            (step, NONE if step == NONE else self._given(number, resource.changes[step]))
            for number, resource in enumerate(resources)
            for step in resource.first_change.ravel().tolist()
        )
        return records("step given", rows)

    def _endings(self) -> Array:
        rows = []
        for event, options in enumerate(self.options[1:] if self.plant.endings else (), 1):
            step = self.plant.steps[options[0].step]
            for column, index in enumerate(self.network.outputs_of(step), 1):
                place, tokens, _ = step.outputs[index]
                if ending := self.plant.endings.get(place):
                    deadline = NEVER if ending.deadline is None else ending.deadline
                    rows.append((event, column, tokens * ending.weight, ending.due, deadline))
        return records("event column weight due deadline", rows, "i8")


def _pieces(step: Step) -> Sequence[Piece]:
    """Empty if the step may start at any time."""
    if step.calendar:
        return step.calendar.pieces or [Piece(NEVER, NEVER, 0)]
    edges = [0, *chain(*step.blackouts), NEVER] if step.blackouts else []
    return [Piece(*span, 0) for span in zip(edges[::2], edges[1::2], strict=True) if span[1] > 0]
