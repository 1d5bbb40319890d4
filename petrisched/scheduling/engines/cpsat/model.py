"""The translation of a problem into a CP-SAT model."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from petrisched.scheduling.plant import Plan
from petrisched.scheduling.problem.hints import fired_events
from petrisched.scheduling.problem.model import ALWAYS, ORIGIN, Literal, Pool, Problem, Use


class Model(NamedTuple):
    model: cp_model.CpModel
    times: list[cp_model.IntVar]
    flags: list[cp_model.IntVar]
    """By flag number. The first is unused."""
    makespan: cp_model.IntVar

    def literal(self, flag: Literal) -> Any:
        return self.flags[flag] if flag > 0 else ~self.flags[-flag]

    def require(self, constraint: Any, *when: Literal) -> None:
        if conditions := [self.literal(flag) for flag in when if flag != ALWAYS]:
            constraint.only_enforce_if(conditions)


def translate(problem: Problem, low: int, high: int, must_stop: Callable[[], bool]) -> Model | None:
    """A model whose makespan lies between two ticks. None if there was no time to build it."""
    model = cp_model.CpModel()
    horizon, slots = problem.horizon, problem.slots
    times = [model.new_int_var(0, horizon * (n != ORIGIN), "") for n in range(problem.variables)]
    flags = [model.new_constant(0), model.new_constant(1)]
    flags += [model.new_bool_var("") for _ in range(2, problem.flags + 1)]
    result = Model(model, times, flags, model.new_int_var(low, high, "makespan"))
    finish = slots * result.makespan + (slots - 1)
    _add_events(problem, result, finish)
    for number, (earlier, later, lag, when) in enumerate(problem.gaps):
        result.require(model.add(times[later] >= times[earlier] + lag), *when)
        if number % 1024 == 0 and must_stop():
            return None
    for terms, least, most in problem.balances:
        total = cp_model.LinearExpr.sum([weight * result.literal(flag) for weight, flag in terms])
        model.add_linear_constraint(total, least, most)
    for pool in problem.pools.values():
        if must_stop():
            return None
        _add_pool(problem, result, pool)
        _add_load(result, pool, finish + problem.lag(0))
    model.minimize(result.makespan)
    return result


def add_hint(problem: Problem, result: Model, plan: Plan, makespan: int) -> None:
    fired = fired_events(problem, plan)
    used = {event.when for event in fired}
    for event, time in fired.items():
        result.model.add_hint(result.times[event.variable], time)
    for flag in sorted({event.when for event in problem.events} - {ALWAYS}):
        result.model.add_hint(result.flags[flag], flag in used)
    result.model.add_hint(result.makespan, makespan)


def _add_events(problem: Problem, result: Model, finish: Any) -> None:
    for event in problem.events:
        time = result.times[event.variable]
        result.require(result.model.add(time + problem.length(event) <= finish), event.when)
        if event.when != ALWAYS or problem.slots > 1:
            result.require(result.model.add(time < problem.horizon), event.when)
        if spans := [[first, after - 1] for first, after in problem.blackouts(event)]:
            allowed = cp_model.Domain.from_intervals(spans).complement()
            result.require(result.model.add_linear_expression_in_domain(time, allowed), event.when)


def _add_pool(problem: Problem, result: Model, pool: Pool) -> None:
    amounts = [use.amount for use in pool.uses]
    if sum(amounts) <= pool.capacity:
        return
    intervals = [_interval(problem, result, use) for use in pool.uses]
    if max(amounts) <= pool.capacity < sum(sorted(amounts)[:2]):
        result.model.add_no_overlap(intervals)
    else:
        result.model.add_cumulative(intervals, amounts, pool.capacity)


def _interval(problem: Problem, result: Model, use: Use) -> cp_model.IntervalVar:
    model, start, present = result.model, result.times[use.start], result.literal(use.when)
    if use.start == use.end:
        return model.new_optional_fixed_size_interval_var(start, use.extra, present, "")
    size = model.new_int_var(use.least, problem.horizon + use.extra, "")
    end = result.times[use.end] + use.extra
    return model.new_optional_interval_var(start, size, end, present, "")


def _add_load(result: Model, pool: Pool, end: Any) -> None:
    """With alternative machines, the work given to each must fit. That sharpens the bound."""
    uses = [use for use in pool.uses if use.least]
    if any(use.when != ALWAYS for use in uses):
        load = sum(use.amount * use.least * result.literal(use.when) for use in uses)
        result.model.add(load <= pool.capacity * end)
