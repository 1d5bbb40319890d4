"""Nets that fit no special engine, and shop rules, against PyJobShop with the same time."""

import argparse
import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from statistics import fmean
from typing import NamedTuple
from unittest import mock

import peers
from common import print_header, print_row, records, reference

import petrisched
from petrisched import Net, Window, shops, transform
from petrisched.scheduling.engines import cpsat

DAY = 24 * 60


class Case(NamedTuple):
    name: str
    best: int | None
    net: Callable[[], Net]
    peer: Callable[[], peers.Model] | None


def variant(name: str, kind: str) -> Net:
    path = reference(f"benchmarks/jobshop/{name}.txt")
    if kind.startswith("blocking"):
        return shops.read_shop("jobshop", path, buffer=0)
    net = shops.read_shop("jobshop", path)
    if kind == "no_wait":
        inner = [p for p in net.places.values() if net.inputs(p.id) and net.outputs(p.id)]
        return transform.set_max_waits(net, {place.id: 0 for place in inner if not place.resource})
    jobs, tenths = petrisched.decompose(net).jobs, round(10 * float(kind.partition("_")[2]))
    dates = {j.places[0]: tenths * sum(net.places[p].delay for p in j.places) // 10 for j in jobs}
    net = transform.set_due_dates(net, dates, dict(zip(dates, peers.WEIGHTS, strict=True)))
    return transform.set_objective(net, "tardiness")


def variants(*kinds: str, since: str = "") -> Iterator[Case]:
    for kind in kinds:
        for name, row in records("benchmarks/jobshop/variants.tsv").items():
            if row[kind] and name >= since:
                peer = partial(peers.job_shop, reference(f"benchmarks/jobshop/{name}.txt"), kind)
                label = f"{name} {kind}" if len(kinds) > 1 else name
                peer = None if kind == "blocking" else peer
                yield Case(label, int(row[kind]), partial(variant, name, kind), peer)


def files(
    folder: str, prefix: str, suffix: str, kind: str, peer: Callable[..., peers.Model]
) -> Iterator[Case]:
    for name, row in records(f"benchmarks/{folder}/bounds.tsv").items():
        if name.startswith(prefix):
            path, best = reference(f"benchmarks/{folder}/{name}{suffix}"), [*row.values()][1]
            net = partial(shops.read_shop, kind, path, same_order=kind == "flowshop")
            yield Case(name, int(best), net, partial(peer, path))


def setups() -> Iterator[Case]:
    yield from files("setups", "SDST", ".txt", "flowshop", peers.flow_shop_with_setups)
    yield from files("setups", "t2", ".dat", "jobshop", peers.job_shop_with_setups)


def week(seed: int, orders: int = 30, machines: int = 6, families: int = 4) -> Net:
    """In minutes. Two shifts on five days, a changeover between families, and due dates."""
    generator, net = random.Random(seed), Net("week")
    closed = [Window(16 * 60, DAY, every=DAY), Window(5 * DAY, 7 * DAY, every=7 * DAY)]
    for machine in range(machines):
        for family in range(families):
            net.add_place(f"M{machine}_{family}", tokens=int(not family), resource=True)
        net.update(f"M{machine}_0", maintenance=closed)
        for old, new in permutations(range(families), 2):
            change = f"M{machine}_{old}_to_{new}"
            net.add_transition(change, duration=5 * generator.randint(6, 12))
            net.add_path(f"M{machine}_{old}", change, f"M{machine}_{new}")
    for order in range(orders):
        here, family = net.add_place(f"O{order}", tokens=1).id, generator.randrange(families)
        for machine in generator.sample(range(machines), generator.randint(3, 5)):
            step = net.add_transition(f"O{order}_M{machine}", duration=5 * generator.randint(6, 54))
            net.add_path(here, step.id, here := net.add_place(f"{step.id}_done").id)
            net.add_path(f"M{machine}_{family}", step.id, f"M{machine}_{family}")
        due = generator.randint(1, 4) * DAY + 16 * 60
        net.update(here, due=due, due_weight=generator.choice([1, 1, 2]))
    return transform.set_objective(transform.set_resumable(net), "tardiness")


FAMILIES = {
    **{
        size: (10, partial(files, "rcpsp", size, ".sm", "project", peers.project))
        for size in ("j30", "j60", "j120")
    },
    "blocking": (10, partial(variants, "blocking")),
    "large-blocking": (15, partial(variants, "blocking_with_swaps", since="la21")),
    "no-wait": (30, partial(variants, "no_wait")),
    "tardiness": (30, partial(variants, "tardiness_1.3", "tardiness_1.5")),
    "setups": (30, setups),
    "transport": (10, partial(files, "transport", "EX", ".txt", "jobshop", peers.transport)),
    "weeks": (30, lambda: (Case(f"week {n}", None, partial(week, n), None) for n in (1, 2))),
}
"""The seconds for each instance, and the instances."""


def ours(case: Case, seconds: float, has_cpsat: bool) -> tuple[float, str]:
    with mock.patch.object(cpsat, "is_installed", return_value=has_cpsat):
        result = petrisched.schedule(case.net(), time_limit=seconds)
    proof = "optimal" if result.status == "optimal" else f"(bound {result.lower_bound})"
    value = math.inf if result.value is None else result.value
    return value, f"{value} {proof}, {result.seconds:.1f} s"


def theirs(case: Case, seconds: float) -> tuple[float, str]:
    if case.peer is None:
        return math.nan, ""
    result = case.peer().solve(time_limit=seconds, display=False, num_workers=2)
    text = f"{result.objective:.0f} {result.status.value.lower()}, {result.runtime:.1f} s"
    return result.objective, text


SIDES = {
    "plain": partial(ours, has_cpsat=False),
    "cpsat": partial(ours, has_cpsat=True),
    "pyjobshop": theirs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("instances", nargs="*", help="by default, all of the family")
    parser.add_argument("--seconds", type=float, help="by default, the family's own")
    parser.add_argument("--sides", nargs="+", choices=SIDES, default=list(SIDES))
    arguments = parser.parse_args()
    seconds, cases = FAMILIES[arguments.family]
    excesses = {side: [] for side in arguments.sides}
    print_header("Instance", "Best known", *excesses)
    for case in cases():
        if not arguments.instances or case.name.split()[0] in arguments.instances:
            results = [SIDES[side](case, arguments.seconds or seconds) for side in excesses]
            print_row([case.name, case.best, *(text for _, text in results)])
            for own, (value, _) in zip(excesses.values(), results, strict=True):
                own += [] if case.best is None else [(value - case.best) / max(case.best, 1)]
    for side, own in excesses.items():
        if own and not math.isnan(own[0]):  # a peer that cannot state the problem has no figure
            reached = sum(excess <= 0 for excess in own)
            print(f"{side}: {fmean(own):.2%} above on average, {reached} of {len(own)} reached")


if __name__ == "__main__":
    main()
