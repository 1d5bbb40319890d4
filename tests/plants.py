"""Small plants: builders, the article's cases, and Hypothesis strategies."""

from itertools import count

from hypothesis import strategies as st

from petrisched import Net

GLASS = {"r": (3, 2, 3), "b": (2, 3, 3), "g": (4, 4, 2)}
WINDOWS = [(2, 7), (0, 6), (10, 13), (20, 23), (30, 35), (41, 43)]
TABLE_8_CASE_2 = [
    (1, 2, 4, 5, 1, 5),
    (5, 2, 2, 3, 4, 1),
    (5, 4, 5, 2, 4, 2),
    (2, 3, 5, 3, 1, 3),
    (3, 3, 4, 3, 3, 2),
]


def _glass(colours, machines):
    return [GLASS[colour][:machines] for colour in colours], WINDOWS[:machines]


# Times, one window per machine, and the optima with buffers and with blocking (proved by CP-SAT
# on a model of the article's tables that is independent of this package).
ARTICLE = {
    "2x2": ([(3, 5), (4, 2)], [(3, 6), (4, 8)], 15, 15),
    "bg-2": (*_glass("bg", 2), 15, 15),
    "bgr-2": (*_glass("bgr", 2), 17, 17),
    "bbgr-2": (*_glass("bbgr", 2), 19, 19),
    "bbggr-2": (*_glass("bbggr", 2), 23, 23),
    "bg-3": (*_glass("bg", 3), 18, 19),
    "bgr-3": (*_glass("bgr", 3), 21, 22),
    "bbgr-3": (*_glass("bbgr", 3), 24, 25),
    "bbggr-3": (*_glass("bbggr", 3), 26, 29),
    "table8-1": ([(5, 3, 3), (5, 4, 5), (4, 1, 3)], WINDOWS[:3], 27, 27),
    "table8-2": (TABLE_8_CASE_2, WINDOWS, 45, 47),
}


def net_of(places, transitions, **settings):
    """Places map ids to tokens or attributes. Transitions map ids to `"a b -> c"`, or to that and
    attributes. A place that is named twice gets weight 2, and one that is not listed is empty."""
    net = Net(**settings)
    for place, value in places.items():
        net.add_place(place, **(value if isinstance(value, dict) else {"tokens": value}))
    for transition, value in transitions.items():
        arcs, attributes = (value, {}) if isinstance(value, str) else value
        net.add_transition(transition, **attributes)
        inputs, outputs = (side.split() for side in arcs.split("->"))
        for place in dict.fromkeys(inputs + outputs):
            if place not in net:
                net.add_place(place)
            if place in inputs:
                net.add_arc(place, transition, inputs.count(place))
            if place in outputs:
                net.add_arc(transition, place, outputs.count(place))
    return net


def shop(routes, windows=None, *, blocking=False, style="delays", same_order=False):
    """Routes of (machine, time). `style` puts the times on places, intervals or durations."""
    machines = sorted({machine for route in routes for machine, _ in route})
    places = {m: {"tokens": 1, "maintenance": (windows or {}).get(m, ())} for m in machines}
    transitions = {}
    for number, route in enumerate(routes, 1):
        here, held, work = f"j{number}_raw", "", {}
        places[here] = 1
        for index, (machine, time) in enumerate(route, 1):
            name = f"j{number}_{index}"
            if style == "durations":
                arcs = f"{here} {machine} -> {name}_out {machine}"
                transitions[name], here = (arcs, {"duration": time}), f"{name}_out"
                continue
            takes, gives = ("", "") if machine == held else (machine, held)
            transitions[f"{name}_start"] = (f"{here} {takes} -> {name}_busy {gives}", work)
            here, held = f"{name}_busy", machine
            places[here] = {"delay": time if style == "delays" else 0}
            work = {"interval": (time, time)} if style == "intervals" else {}
            if not blocking or index == len(route):
                transitions[f"{name}_end"] = (f"{here} -> {name}_out {machine}", work)
                here, held, work = f"{name}_out", "", {}
    return net_of(places, transitions, same_order=same_order)


def flow_shop(times, windows=(), **options):
    """A row of times per job, and a list of windows per machine."""
    routes = [[(f"M{m}", time) for m, time in enumerate(row, 1)] for row in times]
    return shop(routes, {f"M{m}": spans for m, spans in enumerate(windows, 1)}, **options)


def window_lists(most=2):
    window = st.tuples(st.integers(0, 9), st.integers(1, 3)).map(lambda w: (w[0], w[0] + w[1]))
    return st.lists(window, max_size=most)


@st.composite
def job_shops(draw):
    machines = ["M1", "M2", "M3"]
    visit = st.tuples(st.sampled_from(machines), st.integers(0, 4))
    routes = draw(st.lists(st.lists(visit, min_size=1, max_size=3), min_size=1, max_size=3))
    windows = {machine: draw(window_lists()) for machine in machines}
    style = draw(st.sampled_from(["delays", "durations"]))
    return shop(routes, windows, blocking=draw(st.booleans()), style=style)


@st.composite
def cells(draw, loops=False):
    """Lots, choices, forks and joins, batches, pools, blocking, durations and cyclic jobs."""
    net = Net("cell")
    for number in range(draw(st.integers(1, 3))):
        net.add_place(
            f"R{number}",
            tokens=draw(st.integers(1, 2)),
            maintenance=draw(window_lists(1)),
            resource=True,
        )
    drawer = _CellDrawer(draw, net, loops)
    for lot in draw(st.sampled_from([(1,), (2,), (3,), (1, 1), (2, 1), (1, 1, 1)])):
        drawer.job(lot)
    return net


class _CellDrawer:
    def __init__(self, draw, net, loops):
        self.draw, self.net, self.loops = draw, net, loops
        self.has_goal = draw(st.booleans())
        self.resources, self.numbers = list(net.places), count()

    def job(self, lot):
        start = here = self.place(tokens=lot)
        held = {}
        kinds = ["stay", "stay", "machine", "choice", "fork"]
        kinds += ["batch"] * (lot == 2) + ["loop"] * self.loops
        for kind in self.draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=3)):
            here, held = getattr(self, kind)(here, held)
        if self.draw(st.integers(0, 3)) == 3:
            self.net.update(start, lots=self.draw(st.sampled_from([lot, 2])))
            end = start
        else:
            made = self.draw(st.sampled_from([lot, lot, 1]))  # the rest stays in stock
            end = self.place(goal=made if self.has_goal else None, delay=self.time() // 3)
        self.move([here], held, [end], {})

    def stay(self, here, held):
        there, needs = self.place(delay=self.time()), self.needs()
        self.move([here], held, [there], needs)
        return there, needs

    def machine(self, here, held):
        there, needs = self.place(), self.needs()
        transition = self.move([here], held, [there], held)
        self.net.update(transition, duration=self.time())
        for resource, units in needs.items():
            self.net.add_arc(resource, transition, units)
            self.net.add_arc(transition, resource, units)
        return there, held

    def choice(self, here, held):
        there, needs = self.place(), self.needs()
        for _ in range(2):
            option, used = self.stay(here, held)
            self.move([option], used, [there], needs)
        return there, needs

    def fork(self, here, held):
        left, right, there = self.place(delay=self.time()), self.place(), self.place()
        self.move([here], held, [left, right], held)
        self.move([left, self.machine(right, {})[0]], held, [there], held)
        return there, held

    def batch(self, here, held):
        queue, oven, there = self.place(), self.place(delay=self.time()), self.place()
        needs = self.needs()
        self.move([here], held, [queue], {})
        self.move([queue, queue], {}, [oven], needs)
        self.move([oven], needs, [there, there], {})
        return there, {}

    def loop(self, here, held):
        there, needs = self.stay(here, held)
        rework, used = self.stay(there, needs)
        self.move([rework], used, [there], needs)
        return there, needs

    def move(self, sources, held, targets, needs):
        transition = self.net.add_transition(f"t{next(self.numbers)}").id
        for place in sources:
            self.net.add_arc(place, transition)
        for place in targets:
            self.net.add_arc(transition, place)
        for resource in self.resources:
            more = needs.get(resource, 0) - held.get(resource, 0)
            if more:
                self.net.add_arc(*(resource, transition)[:: 1 if more > 0 else -1], abs(more))
        return transition

    def place(self, **attributes):
        return self.net.add_place(f"p{next(self.numbers)}", **attributes).id

    def time(self):
        return self.draw(st.integers(0, 3))

    def needs(self):
        chosen = self.draw(st.lists(st.sampled_from(self.resources), max_size=2, unique=True))
        return {r: self.draw(st.integers(1, self.net.places[r].tokens)) for r in chosen}
