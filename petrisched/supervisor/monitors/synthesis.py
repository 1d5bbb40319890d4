"""`control`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from petrisched.attributes import as_texts
from petrisched.errors import CheckError, NetError, UndecidedError, UnsupportedError, listed
from petrisched.features import require
from petrisched.net import Net
from petrisched.notes import Note
from petrisched.runtime.deadline import Deadline
from petrisched.structure.home import UNTIMED, with_uncontrollable
from petrisched.supervisor.monitors.building import build
from petrisched.supervisor.monitors.cover import Cover, InseparableError
from petrisched.supervisor.monitors.design import Design, designs
from petrisched.supervisor.monitors.exploring import Legal, legal_markings
from petrisched.supervisor.monitors.listed import Listed
from petrisched.supervisor.monitors.problem import Problem
from petrisched.supervisor.monitors.result import Control
from petrisched.supervisor.monitors.rules import Rules
from petrisched.supervisor.monitors.sacrifice import Sacrifice
from petrisched.supervisor.monitors.simplify import Simplifier
from petrisched.supervisor.monitors.wording import names
from petrisched.verification.limits import TIME_LIMIT, Budget
from petrisched.verification.monitoring.check import check_monitors
from petrisched.verification.monitoring.overlay import overlay_of

_SHARE_FOR_FEWEST = 0.7


def control(
    net: Net,
    *,
    uncontrollable: Iterable[str] = (),
    forbid: Iterable[str] = (),
    time_limit: float = 60,
    resources: Iterable[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Control:
    """Add the monitor places that let a net do all that it can without ever getting stuck.

    No monitor holds back an `uncontrollable` transition, and no marking that meets a condition in
    `forbid` is reached. `resources` goes to `decompose`, where the goal depends on it. The verifier
    checks the result, outside the time limit.

    >>> net = Net()
    >>> for place in ("saw", "drill"):
    ...     _ = net.add_place(place, tokens=1)
    >>> for job, first, second in (("a", "saw", "drill"), ("b", "drill", "saw")):
    ...     _ = net.add_place(job), net.add_transition(f"{job}1"), net.add_transition(f"{job}2")
    ...     net.add_path(first, f"{job}1", job, f"{job}2", first)
    ...     net.add_path(second, f"{job}2", second)
    >>> result = control(net)
    >>> result.status, result.reachable, result.kept, result.monitors[0].constraint
    ('optimal', 4, 3, 'a + b <= 1')
    """
    if not time_limit > 0:
        raise NetError("the time limit must be positive")
    require(net, UNTIMED, "control")
    deadline = Deadline(time_limit)
    rules = Rules(with_uncontrollable(net, as_texts(uncontrollable)), as_texts(forbid))
    _refuse_overruled(rules)
    chosen = None if resources is None else as_texts(resources)

    def report(text: str) -> None:
        if progress:
            progress(f"{deadline.elapsed:.0f} s: {text}")

    result = Control("unknown")
    try:
        for legal in legal_markings(rules, chosen, deadline, report):
            result = Control(
                "unknown", reachable=legal.reachable, legal=legal.legal, home=legal.home.text,
                reason=_failure(rules), notes=legal.home.notes(),
            )  # fmt: skip
            if found := _supervised(rules, legal, result, deadline, report):
                report("Checking the controlled net")
                limit = _check(found, rules, chosen, Budget(time_limit=max(time_limit, TIME_LIMIT)))
                unchecked = f"monitors were found, but their check was stopped by {limit}"
                result = replace(result, reason=unchecked) if limit else found
                break
    except UndecidedError as error:
        cause = f"the time limit of {time_limit:g} s" if deadline.expired else None
        result = replace(result, reason=f"{cause} came first" if cause else str(error))
    return replace(result, seconds=deadline.elapsed)


def _refuse_overruled(rules: Rules) -> None:
    if rules.beats is not None:
        is_overruled = rules.uncontrollable & rules.beats[~rules.uncontrollable].any(axis=0)
        if is_overruled.any():
            name = names(rules.net, [rules.transitions[is_overruled.argmax()]])
            raise UnsupportedError(
                f"the uncontrollable {name} would be set free by holding back a transition that "
                "has priority over it: give it the higher priority, or use --no-priorities"
            )


def _supervised(
    rules: Rules, legal: Legal, result: Control, deadline: Deadline, report: Callable[[str], None]
) -> Control | None:
    if not legal.legal:
        return replace(result, status="impossible", kept=0, reason=_obstacle(rules, legal))
    result = replace(result, kept=legal.legal, lost_firings=0, reason=None)
    if legal.is_safe():
        return replace(result, status="unneeded", net=rules.net, fewest=True)
    cover = _first_cover(legal, deadline, report)
    if cover is None and isinstance(legal, Listed):
        sacrifice = Sacrifice(legal.border, legal.home, deadline)
        report("No monitors keep all legal firings: looking for few to give up")
        sacrifice.run(
            deadline.within(deadline.remaining / 3),
            lambda part: report(f"{part.size[0]:,} of {legal.legal:,} legal markings kept"),
        )
        if sacrifice.best:
            legal.keep(sacrifice.best)
            cover = _first_cover(legal, deadline, report)
    if cover is None:
        return None
    net, monitors = build(rules, legal, cover.problem, _improved(cover, deadline, report))
    is_exact = cover.problem.is_complete and not legal.lost_firings
    return replace(
        result,
        status="restrictive" if legal.lost_firings else "optimal",
        net=net,
        monitors=monitors,
        kept=legal.kept,
        lost_firings=legal.lost_firings,
        fewest=len(monitors) <= (cover.bound if is_exact else 1),
        notes=(*result.notes, *_silence(rules, legal)),
    )


def _failure(rules: Rules) -> str:
    reset = [rules.net[arc.source].name for arc in rules.net.arcs if arc.kind == "reset"]
    cause = f", perhaps as none can count the tokens that are reset in {listed(reset)}"
    return f"no monitors were found that keep the net safe{cause * bool(reset)}"


def _obstacle(rules: Rules, legal: Legal) -> str:
    if rules.is_forbidden(rules.initial[None])[0]:
        return "the initial marking is itself forbidden"
    if legal.has_a_way_home(avoiding=True):
        forced = [t.name for t in rules.net.transitions.values() if t.uncontrollable]
        return (
            f"the net can {legal.home.text}, but on every way there the uncontrollable "
            f"{listed(forced)} can lead it astray"
        )
    if rules.forbidden and (legal.reachable is None or legal.has_a_way_home(avoiding=False)):
        return f"the net cannot {legal.home.text} without passing a forbidden marking"
    return f"no run lets the net {legal.home.text}{' again and again' * legal.home.is_endless}"


def _first_cover(legal: Legal, deadline: Deadline, report: Callable[[str], None]) -> Cover | None:
    for problem in legal.problems():
        report(f"{legal.kept:,} markings to keep, {problem.size:,} to keep out")
        with suppress(InseparableError):
            cover = Cover(problem, deadline)
            cover.start()
            return cover
    return None


def _improved(cover: Cover, deadline: Deadline, report: Callable[[str], None]) -> list[Design]:
    """The best that the time allows. Ctrl-C ends the search as the time limit does."""
    problem: Problem = cover.problem
    simplifier = None
    with suppress(KeyboardInterrupt, UndecidedError):
        with suppress(UndecidedError):
            cover.improve(
                deadline.within(_SHARE_FOR_FEWEST * deadline.remaining),
                lambda: report(f"{len(cover.best)} monitors, at least {cover.bound} needed"),
            )
        simplifier = Simplifier(problem, designs(problem, cover.best), deadline)
        simplifier.run(lambda arcs: report(f"{len(cover.best)} monitors, {arcs} arcs"))
    found = simplifier.designs if simplifier else designs(problem, cover.best)
    return sorted((design for design in found if design.cost[0]), key=lambda design: design.cost)


def _silence(rules: Rules, legal: Legal) -> tuple[Note, ...]:
    silenced = [rules.net[rules.transitions[t]].name for t in legal.silenced()]
    text = f"Under control {listed(silenced)} can never fire."
    if not legal.lost_firings:
        text += " No safe run has such a firing. If one should, state another goal with --goal."
    return (Note("work-left-out", text),) * bool(silenced)


def _check(
    result: Control, rules: Rules, resources: list[str] | None, budget: Budget
) -> str | None:
    """The limit that kept the verifier from an answer, if any did."""
    if result.net is None:
        return None
    overlay = overlay_of(result.net, rules.net)
    if overlay is None:
        raise CheckError("the supervisor failed its check: it is not the plant plus places")
    found = check_monitors(overlay, list(rules.forbidden), resources, budget)
    if found.conforms.holds is False:
        raise CheckError(f"the supervisor failed its check: {found.conforms.reason}")
    if found.limit:
        return found.limit
    stated = result.legal, result.kept, not result.lost_firings
    if stated != (counted := (found.legal, found.kept, found.answers["permissive"].holds)):
        raise CheckError(f"the supervisor failed its check: it counts {counted}, and not {stated}")
    return None
