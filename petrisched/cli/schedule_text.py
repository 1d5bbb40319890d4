"""What `petrisched schedule` prints for people."""

import sys
from collections import Counter
from contextlib import redirect_stdout

from petrisched.cli.decompose import say_summary
from petrisched.cli.output import say, say_table
from petrisched.dates import Timeline, time_format, timeline_of
from petrisched.scheduling import Schedule
from petrisched.supervisor import PaperParameters, Supervisor
from petrisched.times import Time, format_time
from petrisched.verification import Verification
from petrisched.views.deliveries import delivery_table
from petrisched.views.style import unit_of_value, with_unit
from petrisched.views.timeline import without_releases

_ROWS_SHOWN, _ROWS_PREVIEWED, _PARTS_SHOWN = 60, 12, 12


def say_schedule(
    result: Schedule, supervisor: Supervisor | None, verification: Verification | None
) -> None:
    say_summary(result.decomposition)
    say()
    if result.operations:
        _say_operations(result, _ROWS_SHOWN, ", which --json and --export FILE.csv list")
        say()
    _say_rules(result)
    say(_outcome(result))
    if (timeline := timeline_of(result.net)) and result.makespan is not None:
        say(f"The plan runs from {timeline.shown(0)} to {timeline.shown(result.makespan)}.")
    if supervisor is None and result.goal and all(n.code != "guessed-goal" for n in result.notes):
        say(f"Goal: {result.goal}.")
    for note in result.notes:
        say(f"Note: {note.text}")
    if supervisor is None:
        return
    say_supervisor(supervisor, verification)
    if supervisor.parameters is not None:
        _say_parameters(result, supervisor, supervisor.parameters)


def say_preview(result: Schedule) -> None:
    """Standard output is kept for the final result."""
    with redirect_stdout(sys.stderr):
        say("\nA first schedule, while the search goes on. Ctrl-C takes the best so far.")
        _say_operations(result, _ROWS_PREVIEWED)
        say(f"{_outcome(result)}\n")


def say_supervisor(supervisor: Supervisor, verification: Verification | None) -> None:
    size = f"places {len(supervisor.net.places)}, transitions {len(supervisor.net.transitions)}"
    say(f"\nSupervisor ({supervisor.kind}): {size}.")
    for sentence in supervisor.summary:
        say(f"  {sentence}")
    if verification is not None:
        guarantees = {
            "at the planned times": verification.conforms,
            "in every order within an instant": verification.strict,
            "for any durations": verification.any_durations,
        }
        say(f"  Verified against the plant: {', '.join(g for g in guarantees if guarantees[g])}.")


def _outcome(result: Schedule) -> str:
    if result.status == "infeasible":
        return f"Infeasible: {result.reason}."
    bound, unit = format_time(result.lower_bound or 0), result.net.time_unit
    if result.makespan is None:
        least = "ends before" if result.objective == "makespan" else "has a value below"
        return f"Unknown: {result.reason}. No schedule {least} {bound}."
    value = with_unit(result.value or 0, unit_of_value(result))
    makespan = f" Makespan {with_unit(result.makespan, unit)}." * (result.objective != "makespan")
    proof = "proved optimal"
    if result.status != "optimal":
        proof = f"feasible: the lower bound is {bound}, a gap of {result.gap:.1%}"
    order = " Every machine takes the jobs in the same order." * result.net.same_order
    effort = f"engine {result.engine}, {result.seconds:.1f} s"
    return f"{result.objective.capitalize()} {value}, {proof} ({effort}).{makespan}{order}"


def _say_rules(result: Schedule) -> None:
    """When the parts with dates are finished, and where the movable windows lie."""
    placed = [
        [result.decomposition.name_of(resource), *map(time_format(result.net), (begin, end))]
        for resource, begin, end in result.placed_windows
    ]
    for header, rows in (delivery_table(result), (["Window of", "Begin", "End"], placed)):
        if rows:
            say_table(header, rows[:_ROWS_SHOWN], numeric=len(header) - 1)
            if len(rows) > _ROWS_SHOWN:
                say(f"... and {len(rows) - _ROWS_SHOWN} more, which --json lists")
            say()


def _say_operations(result: Schedule, most: int, hint: str = "") -> None:
    net, units = result.net, result.decomposition.resources
    parts = Counter(job for job, _ in {(op.job, op.part) for op in result.operations})
    blocks = any(
        operation.released > operation.end and operation.units for operation in result.operations
    )
    timeline, shown = timeline_of(net), without_releases(result)
    times = ["Start", "End", "Leaves"][: 2 + blocks]
    header = ["Job", "Step", "Resources", *(["From", "To"] if timeline else []), *times]
    rows = (
        [
            operation.job + f" #{operation.part}" * (parts[operation.job] > 1),
            net[operation.step].name,
            ", ".join(
                result.decomposition.name_of(r) + f" #{unit}" * (units[r] > 1 <= unit)
                for r, unit in operation.units
            ),
            *(_dates(timeline, operation.start, operation.end) if timeline else ()),
            *map(format_time, (operation.start, operation.end, operation.released)),
        ][: len(header)]
        for operation in shown[:most]
    )
    say_table(header, rows, numeric=len(times))
    if (more := len(shown) - most) > 0:
        say(f"... and {more} more operations{hint}")


def _dates(timeline: Timeline, start: Time, end: Time) -> tuple[str, str]:
    """The end is only a clock time where it falls on the same day."""
    first, last = timeline.shown(start), timeline.shown_as_end(end)
    return first, last.removeprefix(first.rpartition(" ")[0]).strip()


def _say_parameters(result: Schedule, supervisor: Supervisor, parameters: PaperParameters) -> None:
    parts = parameters.parts[:_PARTS_SHOWN]
    machines = " ".join(result.net[machine].name for machine in parameters.machines)
    lags: list[Time | None] = [*parameters.lags, None]
    say()
    say_table(
        ("Part", "A (precedes)", f"Z ({machines})", "θ"),
        (
            [
                part,
                " ".join(str(int(row < column)) for column in range(len(parts))),
                " ".join(map(str, parameters.windows_before[row])),
                "" if lag is None else format_time(lag),
            ]
            for row, (part, lag) in enumerate(zip(parts, lags, strict=False))
        ),
        numeric=1,
    )
    waits = list(parameters.waits.items())
    shown = [f"{supervisor.net[t].name} {format_time(wait)}" for t, wait in waits[:_PARTS_SHOWN]]
    say(f"φ: {', '.join(shown) or 'none'}")
    if max(len(waits), len(parameters.parts)) > _PARTS_SHOWN:
        say("... and more, which --json lists")
