"""`petrisched schedule`."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import click

from petrisched.cli.options import (
    PlantOptions,
    format_option,
    json_option,
    net_option,
    plant_options,
    untimed_option,
)
from petrisched.cli.output import (
    ANSWER_IS_NO,
    NO_ANSWER,
    naming_file,
    note,
    progress_line,
    say,
    say_json,
)
from petrisched.runtime.compiler import announcement
from petrisched.times import format_time

if TYPE_CHECKING:
    from petrisched.scheduling import Progress


@click.command("schedule")
@click.argument("path", metavar="NET")
@click.option("-o", "--output", metavar="CONTROLLED", help="Write the controlled net.")
@format_option
@untimed_option
@click.option(
    "--supervisor",
    "kind",
    type=click.Choice(["order", "paper"]),
    default="order",
    show_default=True,
    help="Enforce the turns at each resource, or the article's lags and waits.",
)
@click.option(
    "--engine",
    metavar="NAME",
    default="auto",
    show_default=True,
    help="auto, z3, search, cpsat, lns, tabu, flowshop or genetic.",
)
@click.option("--time-limit", type=float, default=30, show_default=True, metavar="SECONDS")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option(
    "--iterations", type=int, metavar="N", help="A budget that makes a flow-shop run repeatable."
)
@click.option(
    "--workers", type=int, metavar="N", help="The cores to use.  [default: all available]"
)
@plant_options
@click.option("--gantt", metavar="FILE", help="Draw a Gantt chart: .svg, .png or .pdf.")
@click.option("--report", metavar="FILE.html", help="Write one page with everything.")
@click.option(
    "--export",
    "exports",
    metavar="FILE",
    multiple=True,
    help="Write the schedule (.csv, .json, or .scn for TINA) or the model (.smt2, .lp).",
)
@click.option("--population", type=int, metavar="N", help="For genetic.  [default: 100]")
@click.option("--generations", type=int, metavar="N", help="For genetic.  [default: 200]")
@click.option("--crossover", type=float, metavar="P", help="For genetic.  [default: 0.95]")
@click.option("--mutation", type=float, metavar="P", help="For genetic.  [default: 0.05]")
@net_option
@json_option
def command(
    path: str,
    output: str | None,
    format: str | None,
    lossy: bool,
    kind: Literal["order", "paper"],
    plant_options: PlantOptions,
    gantt: str | None,
    report: str | None,
    exports: tuple[str, ...],
    net_id: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the best schedule for a plant, and the supervisor that enforces it.

    At the time limit, or on Ctrl-C, the best schedule so far is shown and written.
    """
    from petrisched.cli.next_steps import after_failure
    from petrisched.cli.schedule_files import Files
    from petrisched.cli.schedule_text import say_preview, say_schedule
    from petrisched.formats import read
    from petrisched.scheduling import Genetic, schedule
    from petrisched.supervisor.synthesis import supervise, without_layout

    tuning = {key: options.pop(key) for key in vars(Genetic())}
    tuning = {key: value for key, value in tuning.items() if value is not None}
    if tuning and options["engine"] != "genetic":
        raise click.UsageError(f"--{next(iter(tuning))} needs --engine genetic")
    net = read(path, net=net_id)
    files = Files(output, format, gantt, report, exports, lossy)
    files.check(net, [path, *plant_options.sheets])
    with naming_file(path):
        notes, net = plant_options.notes(net), plant_options.apply(net)
        resources = plant_options.resources_in(net)
        files.write_models(net, resources)
        with progress_line() as show:
            result = schedule(
                net,
                resources=resources,
                genetic=Genetic(**tuning),
                progress=_reporter(show),
                preview=say_preview,
                **options,
            )
        result = replace(result, notes=(*notes, *result.notes))
        build = supervise if output or report else without_layout
        supervisor = None if result.makespan is None else build(result, kind)
    if supervisor and net.transitions and not result.firings:
        note("The goal is marked from the start. Say what to make with --demand.")
    verification = files.write_results(result, supervisor)
    if as_json:
        say_json({**result.to_dict(), "supervisor": supervisor and supervisor.to_dict()})
    else:
        say_schedule(result, supervisor, verification)
        if supervisor is None:
            say(f"Next: {after_failure(result, plant_options, options['time_limit'])}")
    if supervisor is None:
        sys.exit(ANSWER_IS_NO if result.status == "infeasible" else NO_ANSWER)


def _reporter(show: Callable[[str], None]) -> "Callable[[Progress], None]":
    is_announced = False

    def report(progress: "Progress") -> None:
        nonlocal is_announced
        seconds, makespan, bound, compiling = progress
        best = "no schedule yet" if makespan is None else f"best {format_time(makespan)}"
        gap = f", gap {float((makespan - bound) / makespan):.1%}" if makespan else ""
        state = f"{best}, bound {format_time(bound)}{gap}"
        if compiling and not is_announced and (text := announcement()):
            is_announced = True
            note(f"{text} So far: {state}.")
        show(f"{seconds:.0f} s: {state}")

    return report
