"""The least makespan of a small net, by trying everything tick by tick.

It reads the net itself, with whole times, and shares no code with the scheduler. Only the
resources, what each place holds and the goal come from the library. It knows place delays,
durations and all kinds of arc, but neither intervals nor capacities.
"""

from itertools import permutations

from petrisched import decompose
from petrisched.structure.goal import goal_of


def optimum(net, horizon=200):
    """None if the goal cannot be reached by the horizon. Same order is not looked at."""
    game = _Game(net)
    states, seen = {game.start}, set()
    last_window = max((w.end for p in net.places.values() for w in p.maintenance), default=0)
    for now in range(horizon + 1):
        pending = list(states)
        for state in pending:
            if game.is_goal(state):
                return now
            for successor in game.successors(state, now):
                if successor not in states and successor not in seen:
                    states.add(successor)
                    pending.append(successor)
        if now >= last_window:  # from here on, the same state later is no better
            seen |= states
        states = {game.tick(state) for state in states} - seen
        if not states:
            break
    return None


class _Game:
    """A state is: the time that each token still needs, the running durations, the returns."""

    def __init__(self, net):
        self.net, self.found = net, decompose(net)
        self.goal = goal_of(self.found)
        self.places = list(net.places)
        self.arcs = {
            t: [net.inputs(t, kind) for kind in ("normal", "test", "inhibitor", "reset")]
            for t in net.transitions
        }
        tokens = {p.id: [p.delay] * p.tokens for p in net.places.values()}
        self.start = self.frozen(tokens, [], dict.fromkeys(self.goal.returns, 0))

    def frozen(self, tokens, running, returns):
        clocks = tuple(tuple(sorted(tokens[place])) for place in self.places)
        return clocks, tuple(sorted(running)), tuple(returns.items())

    def thawed(self, state):
        tokens = {place: list(clocks) for place, clocks in zip(self.places, state[0], strict=True)}
        return tokens, list(state[1]), dict(state[2])

    def is_goal(self, state):
        tokens, running, returns = self.thawed(state)
        return (
            not running
            and returns == self.goal.returns
            and all(self.goal.tokens[p] in (None, len(tokens[p])) for p in self.places)
            and not any(any(tokens[p]) for p in self.places if p not in self.goal.stock)
        )

    def successors(self, state, now):
        for transition, (inputs, tests, inhibitors, resets) in self.arcs.items():
            tokens, running, returns = self.thawed(state)
            if any(tokens[p].count(0) < w for p, w in [*inputs.items(), *tests.items()]):
                continue
            if any(len(tokens[p]) >= w for p, w in inhibitors.items()):
                continue
            if not self.avoids_windows(transition, now):
                continue
            for place, weight in inputs.items():
                del tokens[place][:weight]
            for place in resets:
                tokens[place] = []
            if duration := self.net.transitions[transition].duration:
                running.append((duration, transition))
            else:
                self.deliver(transition, tokens, returns)
            if all(returns[p] <= wanted for p, wanted in self.goal.returns.items()):
                yield self.frozen(tokens, running, returns)

    def deliver(self, transition, tokens, returns):
        for place, weight in self.net.outputs(transition).items():
            tokens[place] += [self.net.places[place].delay] * weight
            if place in returns:
                returns[place] += weight

    def avoids_windows(self, transition, now):
        duration = self.net.transitions[transition].duration
        work = [(transition, now, duration)]
        work += [
            (p, now + duration, self.net.places[p].delay) for p in self.net.outputs(transition)
        ]
        return not any(
            length and start < end and begin < start + length
            for node, start, length in work
            for resource in self.found.held_by(node)
            for begin, end in self.net.places[resource].maintenance
        )

    def tick(self, state):
        tokens, running, returns = self.thawed(state)
        tokens = {p: [max(clock - 1, 0) for clock in clocks] for p, clocks in tokens.items()}
        for left, transition in running:
            if left == 1:
                self.deliver(transition, tokens, returns)
        return self.frozen(tokens, [(left - 1, t) for left, t in running if left > 1], returns)


def permutation_optimum(times, windows, blocking=False):
    """The best makespan of a flow shop over all job orders. `windows` is a list per machine."""

    def makespan(order):
        free = [0] * len(windows)
        for job in order:
            ready = 0
            for machine, length in enumerate(job):
                start = max(ready, free[machine])
                for begin, end in sorted(windows[machine]):
                    if length and start < end and begin < start + length:
                        start = end
                if blocking and machine:
                    free[machine - 1] = start
                ready = free[machine] = start + length
        return free[-1]

    return min(map(makespan, permutations(times)))
