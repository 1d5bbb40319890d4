"""One worker's solutions and tables, and the way from a plan to them and back."""

from abc import ABC, abstractmethod
from itertools import chain

import numpy as np

from petrisched.runtime.arrays import ints
from petrisched.scheduling.engines.lns import chance, graph
from petrisched.scheduling.engines.lns.graph import NONE, Paths, Solution
from petrisched.scheduling.engines.lns.network import Network
from petrisched.scheduling.engines.lns.tables import Tables
from petrisched.scheduling.model.plant import Plan


class Searcher(ABC):
    """It starts at the plan that the network was read from."""

    heat = (0.3, 0.1)
    """The first and the last temperature of a round, in typical changes of the cost."""

    def __init__(self, network: Network, seed: int, in_bulk: bool = False) -> None:
        self.tables = tables = Tables(network, in_bulk)
        self.model, events = tables.model, len(network.options)
        head, tail, row, order, waiting = np.zeros((5, events), np.int32)
        self.paths = Paths(head, tail, row, order, waiting, np.zeros((0, 0), np.int32))
        self.states = np.zeros(1, chance.STATE)
        self.state = self.states[0]
        self.state["random"] = seed
        option = ints(
            first + (some.index(own[0]) if own else 0)
            for first, some, own in zip(
                self.model.options_from[:-1], tables.options, network.options, strict=True
            )
        )
        unlinked = np.full(0 if in_bulk else len(self.model.uses), NONE, np.int32)
        first = Solution(option, unlinked, unlinked.copy(), ints(()))
        first = first._replace(sequence=ints(self._load(first)))
        current, trial, self.best = (Solution._make(map(np.copy, first)) for _ in range(3))
        self.solutions = current, trial, self.best

    def begin(self, moves: float) -> None:
        """Start a round of about this many moves, from the best solution."""
        for target, source in zip(self.solutions[0], self.best, strict=True):
            target[:] = source
        self.state["cost"] = self.state["record"] = self._evaluate()

    @abstractmethod
    def search(self, moves: int) -> None: ...

    def _evaluate(self) -> float:
        return graph.evaluate(self.model, self.best, self.paths)

    def _load(self, solution: Solution) -> list[int]:
        """Give each use the unit that is ready last, of those that are ready in time."""
        network, plant, uses = self.tables.network, self.tables.plant, self.tables.uses
        records = self.model.uses
        last = [
            {int(first) + number: use for number, use in enumerate(units)}
            for first, units in zip(self.model.units_from[:-1], self.tables.units, strict=True)
        ]

        def misfit(before: int, number: int) -> tuple[bool, bool, int]:
            use, earlier = uses[number], last[uses[number].resource][before]
            ready, time = plant.delays[earlier.given], network.times[earlier.end]
            if earlier.end:
                step = plant.steps[network.options[earlier.end][0].step].at(time)
                ready = time + step.outputs[network.outputs_of(step)[earlier.output]].lag
            setup = self.model.setup[records[before]["given"] + records[number]["taken"]]
            slack = network.times[use.start] - ready - (int(setup) >> self.model.shift)
            return earlier.end >= use.start, slack < 0, abs(slack)

        for option in solution.option:
            for number in range(*self.model.uses_from[option : option + 2]):
                units = last[uses[number].resource]
                before = next(iter(units))
                if len(units) > 1:
                    before = min(units, key=lambda before: misfit(before, number))
                solution.before[number], solution.after[before] = before, number
                del units[before]
                units[number] = uses[number]
        return []

    def plan(self) -> Plan:
        """Of the best solution, with its changeovers."""
        self._evaluate()
        model, tables, shift = self.model, self.tables, self.model.shift
        heads, steps = self.paths.head.tolist(), model.option_step[self.best.option].tolist()
        firings = [(heads[event], 1, steps[event]) for event in range(1, len(heads))]
        uses = [*tables.uses, *chain(*tables.units)]
        for number, before in enumerate(self.best.before.tolist()):
            if before == NONE or uses[before].given == uses[number].taken:
                continue
            use, earlier = uses[number], uses[before]
            resource, state = tables.network.resources[use.resource], earlier.given
            lag = int(model.lags[self.paths.row[earlier.end] + 1 + earlier.output])
            tick, target = (heads[earlier.end] + lag) >> shift, resource.places.index(use.taken)
            while state != use.taken:
                index = int(resource.first_change[resource.places.index(state), target])
                tick = tables.plant.steps[index].first_start(tick)
                firings.append((min(((tick + 1) << shift) - 1, heads[use.start]), 0, index))
                state, _, lag = tables.plant.steps[index].at(tick).outputs[0]
                tick += lag
        firings.sort(key=lambda firing: firing[:2])
        return [(step, time >> shift) for time, _, step in firings]
