"""The three kinds of move, and which of them suit a network."""

from collections import Counter, defaultdict
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise

import numpy as np

from petrisched.errors import UnsupportedError
from petrisched.runtime.arrays import records, starts
from petrisched.scheduling.engines.lns import insertion, lockstep, reinsertion, serial
from petrisched.scheduling.engines.lns.graph import ILLEGAL, Solution
from petrisched.scheduling.engines.lns.network import Network, Use
from petrisched.scheduling.engines.lns.searcher import Searcher
from petrisched.scheduling.engines.lns.tables import MOST_UNITS
from petrisched.scheduling.model.plant import Plan

MOST_EVENTS = 3000
"""The longest paths between all events take memory and time by the square of their number."""
_MOST_LEVELS = 96
_MOVES_PER_MEMBER, _MOST_ENTRIES = 300, 10**7


class Reinsertion(Searcher):
    def __init__(self, network: Network, seed: int) -> None:
        events = len(network.options)
        if events > MOST_EVENTS:
            raise UnsupportedError(f"it has more than {MOST_EVENTS} firings")
        if max((use.amount for use in _uses(network)), default=0) > MOST_UNITS:
            raise UnsupportedError(f"a part holds more than {MOST_UNITS} units of one resource")
        super().__init__(network, seed)
        model = self.model
        self.paths = self.paths._replace(distance=np.zeros((events, events), np.int32))
        levels = max(_MOST_LEVELS, 2 * model.widest + 2)
        width = len(model.uses) + max(map(len, network.options))
        self._tree = insertion.Tree(
            np.zeros(levels, insertion.LEVEL),
            np.zeros((levels, events), np.int32),
            np.zeros((levels, width), np.int32),
            np.zeros((levels, width), np.int32),
            np.zeros(3 * levels + len(model.links), insertion.ARC),
        )
        self._stretches = np.zeros((reinsertion.MOST_STRETCHES, 2), np.int32)

    def search(self, moves: int) -> None:
        tables = self._tree, self._stretches
        reinsertion.search(self.model, self.solutions, self.paths, *tables, self.states, moves)


class Lockstep(Searcher):
    def __init__(self, network: Network, seed: int) -> None:
        super().__init__(network, seed)
        self._cursor = np.zeros(len(network.resources), np.int32)

    def search(self, moves: int) -> None:
        lockstep.search(self.model, self.solutions, self.paths, self._cursor, self.states, moves)

    def _load(self, solution: Solution) -> list[int]:
        uses, by_chain = self.tables.uses, defaultdict[int, list[int]](list)
        takers = defaultdict[int, list[int]](list)
        for number, use in enumerate(uses):
            by_chain[part := int(self.model.chain_of[use.start])].append(number)
            takers[use.resource].append(part)
        order = list(range(len(self.tables.chains)))
        sorter = TopologicalSorter[int](dict.fromkeys(order, ()))
        for earlier, later in chain(*map(pairwise, takers.values())):
            sorter.add(later, earlier)
        with suppress(CycleError):  # if parts overtake, they keep the order in which they start
            order = list(sorter.static_order())
        last = self.model.units_from.tolist()
        for number in chain(*(by_chain[part] for part in order)):
            before = last[uses[number].resource]
            solution.before[number], solution.after[before] = before, number
            last[uses[number].resource] = number
        return order


class Serial(Searcher):
    heat = (0.05, 0.02)

    def __init__(self, network: Network, seed: int) -> None:
        super().__init__(network, seed, in_bulk=True)
        self._profile = self._empty_profile()

    def begin(self, moves: float) -> None:
        """The best solution is one member, and the others start at random."""
        super().begin(moves)
        size = 1 + int(min(moves / _MOVES_PER_MEMBER, _MOST_ENTRIES / len(self.best.option)))
        options = np.tile(self.best.option, (size, 1))
        sequences = np.tile(self.best.sequence, (size, 1))
        self._population = serial.Population(options, sequences, np.full(size, ILLEGAL))
        self._population.costs[0] = self.state["record"]

    def search(self, moves: int) -> None:
        tables = self._profile, self._population
        serial.search(self.model, self.solutions, self.paths, *tables, self.states, moves)

    def _evaluate(self) -> float:
        return serial.schedule(self.model, self.best, self.paths, self._profile)

    def _empty_profile(self) -> serial.Profile:
        network, plant = self.tables.network, self.tables.plant
        capacity, guards, fields, used = [0], [0], [], 0
        for resource in network.resources:
            width = resource.units.bit_length()
            if used + width >= 63:
                capacity, guards, used = [*capacity, 0], [*guards, 0], 0
            fields.append((len(guards) - 1, used))
            guards[-1] |= 1 << used + width
            capacity[-1] |= (1 << width | resource.units) << used
            used += width + 1
        claims = []
        for option in chain(*self.tables.options):
            merged: dict[tuple[int, ...], list[int]] = {}  # by word, and by how long they last
            for use in option.uses:
                step, (word, bit) = plant.steps[option.step], fields[use.resource]
                output = network.outputs_of(step)[use.output]
                key = word, *(form.outputs[output].lag for form in step.forms)
                merged.setdefault(key, [word, 0, 1 + use.output])[1] += use.amount << bit
            claims.append([tuple(claim) for claim in merged.values()])
        size = 2 * len(self.model.uses) + 3
        return serial.Profile(
            np.zeros(size, np.int32),
            np.zeros((len(guards), size), np.int64),
            np.array(capacity, np.int64),
            np.array(guards, np.int64),
            starts(claims),
            records("word amounts column", chain(*claims), "i8"),
            np.zeros(len(network.options), np.int32),
        )

    def _load(self, solution: Solution) -> list[int]:
        return list(range(1, len(solution.option)))

    def plan(self) -> Plan:
        self._evaluate()
        events = self.best.sequence
        steps, times = self.model.option_step[self.best.option[events]], self._profile.keys[events]
        return list(zip(steps.tolist(), times.tolist(), strict=True))


def _uses(network: Network) -> list[Use]:
    return [use for options in network.options for option in options for use in option.uses]


def kinds_for(network: Network) -> list[type[Searcher]]:
    """The moves that suit a network, in the order in which to try them."""
    routes = _routes(network)
    if network.plant.same_order:
        if routes is None:
            raise UnsupportedError("under same order it needs single machines, each visited once")
        return [Lockstep]
    if _is_in_bulk(network):
        return [Serial]
    is_flow_shop = routes is not None and len(routes) == 1
    return [Lockstep, Reinsertion] if is_flow_shop else [Reinsertion]


def _is_in_bulk(network: Network) -> bool:
    """Whether pools are used in bulk, by steps that give them back after a time of their own."""
    plant, uses = network.plant, _uses(network)
    steps = {option.step for options in network.options for option in options}
    outputs = (arc for step in steps for arc in plant.steps[step].outputs)
    return (
        any(use.amount > 1 for use in uses)
        and all(use.start == use.end for use in uses)
        and all(len({u.resource for u in o.uses}) == len(o.uses) for o in chain(*network.options))
        and all(arc.lag for arc in outputs if arc.place in network.resource_of)
        and all(len(found.places) == 1 and found.units < 2**31 for found in network.resources)
        and not any(plant.delays[place] for place in network.resource_of)
        and not plant.waits
    )


def _routes(network: Network) -> set[tuple[int, ...]] | None:
    """The resources that the parts visit, if one order of the parts settles every conflict."""
    chains, options = network.chains(), network.options
    following = {pair for events in chains for pair in pairwise(events)}
    routes = {tuple(u.resource for e in events for u in options[e][0].uses) for events in chains}
    is_plain = (
        network.resource_of.keys() >= network.plant.resources.keys()
        and all(resource.units == 1 for resource in network.resources)
        and all(len(some) <= 1 for some in options)
        and all(link[:2] in following for link in network.links if link.source)
        and all(max(Counter(route).values(), default=1) == 1 for route in routes)
    )
    return routes if is_plain else None
