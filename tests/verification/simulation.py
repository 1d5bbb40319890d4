"""Time Petri nets in discrete time, by the plain firing rule. It shares no code with `verify`."""

from petrisched.times import Interval


class Simulation:
    """A state is a marking and the age of each enabled transition, both as sorted pairs."""

    def __init__(self, net, step=1):
        self.net, self.step = net, step
        self.intervals = {t.id: t.interval or Interval() for t in net.transitions.values()}
        self.initial = _frozen(net.marking), tuple((t, 0) for t in net.enabled(net.marking))

    def firable(self, state):
        return [t for t, age in state[1] if self._is_past_start(t, age)]

    def fire(self, state, fired):
        net, marking, ages = self.net, dict(state[0]), dict(state[1])
        between = {place: n - net.inputs(fired).get(place, 0) for place, n in marking.items()}
        between.update(dict.fromkeys(net.inputs(fired, "reset"), 0))
        kept = set(net.enabled(between)) & set(ages) - {fired}
        after = net.fire(fired, marking)
        return _frozen(after), tuple((t, ages[t] if t in kept else 0) for t in net.enabled(after))

    def wait(self, state, time=None):
        """The state after that time, or None if a deadline forbids it."""
        ages = []
        for transition, age in state[1]:
            interval, age = self.intervals[transition], age + (self.step if time is None else time)
            if interval.latest is None:
                age = min(age, interval.earliest + self.step)
            elif age > interval.latest or (age == interval.latest and interval.open_end):
                return None
            ages.append((transition, age))
        return state[0], tuple(ages)

    def successors(self, state):
        if later := self.wait(state):
            yield None, later
        for transition in self.firable(state):
            yield transition, self.fire(state, transition)

    def graph(self, most=20_000):
        """The edges of each state, or None if there are too many."""
        edges, queue = {}, [self.initial]
        while queue and len(edges) <= most:
            if (state := queue.pop()) not in edges:
                edges[state] = list(self.successors(state))
                queue += [target for _, target in edges[state]]
        return None if queue else edges

    def follow(self, run):
        """The marking after a timed run, which must be a real one."""
        state, now = self.initial, 0
        for transition, time in run:
            assert time >= now
            state = self.wait(state, time - now)
            assert state, f"a deadline passes before {time}"
            assert transition in self.firable(state), f"{transition} cannot fire at {time}"
            state, now = self.fire(state, transition), time
        return dict(state[0])

    def complete_runs(self, fires):
        """What the plant sees of each run of a net that always ends."""
        runs, seen, stack = set(), set(), [(self.initial, 0, ())]
        while stack:
            if (entry := stack.pop()) in seen:
                continue
            seen.add(entry)
            state, now, run = entry
            if not state[1]:
                runs.add(run)
                continue
            for transition, target in self.successors(state):
                more = ((fires[transition], now),) if transition in fires else ()
                stack.append((target, now + self.step * (transition is None), run + more))
        return runs

    def _is_past_start(self, transition, age):
        interval = self.intervals[transition]
        return age > interval.earliest or (age == interval.earliest and not interval.open_start)


def follow(net, run):
    """The marking after a run, with or without times."""
    if run and run[0].time is not None:
        return Simulation(net).follow(run)
    marking = net.marking
    for transition, _ in run:
        marking = net.fire(transition, marking)
    return marking


def _frozen(marking):
    return tuple(sorted((place, tokens) for place, tokens in marking.items() if tokens))
