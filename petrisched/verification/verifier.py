"""The one entry to all checks."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from math import inf

from petrisched.attributes import as_texts
from petrisched.errors import NetError, UndecidedError, suggestion, warn
from petrisched.features import features_of
from petrisched.net import Net
from petrisched.runtime.collector import without_collector
from petrisched.structure import Decomposition
from petrisched.structure.elimination import decompose_within
from petrisched.structure.goal import Goal, describe
from petrisched.structure.home import with_uncontrollable
from petrisched.times import Interval, Time, as_time, format_time
from petrisched.verification.conformance.controller import Controller, controller_of
from petrisched.verification.conformance.cyclic.proof import Proof, prove
from petrisched.verification.conformance.cyclic.shape import repeating_part
from petrisched.verification.conformance.events import Bound, Ledger, events_of
from petrisched.verification.conformance.guarantees import Conformance
from petrisched.verification.conformance.onepass import one_pass
from petrisched.verification.limits import MAX_MEMORY, MAX_STATES, TIME_LIMIT, Budget
from petrisched.verification.monitoring.overlay import overlay_of
from petrisched.verification.monitoring.verdicts import keeps_a_schedule, verify_monitors
from petrisched.verification.replay.simulator import SHORT_OF_THE_GOAL
from petrisched.verification.result import GUARANTEES, PROPERTIES, SUPERVISION, Answer, Verification
from petrisched.verification.statespace.conditions import Question, parse_condition
from petrisched.verification.statespace.ctl import as_question, parse_formula
from petrisched.verification.statespace.findings import Request
from petrisched.verification.statespace.portfolio import METHODS, analyse

_SECONDS_UNLESS_REQUIRED = 10.0


def verify(
    net: Net,
    plant: Net | Decomposition | None = None,
    *,
    untimed: bool = False,
    require: Iterable[str] = (),
    invariants: Iterable[str] = (),
    reachable: Iterable[str] = (),
    ctl: Iterable[str] = (),
    method: str = "auto",
    max_states: int = MAX_STATES,
    time_limit: float = TIME_LIMIT,
    max_memory: int = MAX_MEMORY,
    progress: Callable[[str], None] | None = None,
    resources: Iterable[str] | None = None,
    uncontrollable: Iterable[str] = (),
    forbid: Iterable[str] = (),
) -> Verification:
    """Decide a net's properties and, given its plant, whether it controls that plant rightly.

    `require` names the properties that `Verification.holds` depends on. Conformance to a plant and
    what is in `invariants`, `reachable` and `ctl` always count. `method` is `auto`, `explicit` or
    `diagrams`. `max_memory` is in MiB.
    `resources` goes to `decompose`, for a plant that is a `Net`. `uncontrollable` and `forbid` are
    those of `control`, for a net that is its plant plus monitor places.

    >>> net = Net()
    >>> _ = net.add_place("off", tokens=1), net.add_place("on")
    >>> _ = net.add_transition("start"), net.add_transition("stop")
    >>> net.add_path("off", "start", "on", "stop", "off")
    >>> result = verify(net, require=["live"], invariants=["on + off = 1"])
    >>> result.holds, result.states
    (True, 2)
    """
    if not (max_states >= 1 and time_limit > 0 and max_memory >= 1):
        raise NetError("the limits on states, time and memory must be positive")
    questions = _questions(net, as_texts(invariants), as_texts(reachable))
    formulas = {f"ctl: {text}": parse_formula(text, net) for text in as_texts(ctl)}
    questions |= {key: question for key, f in formulas.items() if (question := as_question(f))}
    if method not in METHODS:
        raise NetError(f"there is no method '{method}': choose from {', '.join(METHODS)}")
    named = [_property(name, plant is not None) for name in as_texts(require)]
    asked = dict.fromkeys([*(key for key in questions if key not in formulas), *formulas])
    required = tuple(dict.fromkeys(["conforms"] * (plant is not None) + [*named, *asked]))
    budget = Budget(min(max_states, 2**30), time_limit, max_memory, progress)
    request = Request(questions, formulas, required, budget, method)
    resources = None if resources is None else as_texts(resources)
    forced, forbidden = as_texts(uncontrollable), as_texts(forbid)
    if plant is None:
        if forced or forbidden:
            raise NetError("--uncontrollable and --forbid describe a plant: give --plant too")
        subject, timed = _reading(net, untimed)
        result = analyse(subject, timed, request)
        structure = one_pass(subject) if timed and result.limit else None
        return _completed(net, result, structure.properties() if structure else {})
    if not isinstance(plant, Net) and resources is not None:
        raise NetError("the plant is already decomposed: give the resources to decompose")
    with_time = partial(_with_time, net, plant, resources, untimed, request)
    if not isinstance(plant, Net):
        resources, plant = plant.resources, plant.net
    if overlay := overlay_of(net, with_uncontrollable(plant, forced)):
        is_timed = not (untimed or forbidden) and keeps_a_schedule(net, overlay)
        is_timed |= not {"strict", "any_durations"}.isdisjoint(required)
        timed_check = with_time if is_timed else None
        return verify_monitors(net, overlay, forbidden, resources, request, timed_check)
    if forced or forbidden or any(key in SUPERVISION for key in required):
        raise NetError(
            "what was asked is about monitors, but the net is not its plant plus places: it must "
            "have all the plant's nodes, by id or name, and no other transition"
        )
    return with_time()


def _with_time(
    net: Net,
    plant: Net | Decomposition,
    resources: Iterable[str] | None,
    untimed: bool,
    request: Request,
) -> Verification:
    required, budget = request.required, request.budget
    if isinstance(plant, Net):
        try:
            plant = decompose_within(plant, resources, budget.deadline)
        except UndecidedError as error:
            answers = dict.fromkeys((*GUARANTEES, *PROPERTIES, *request.asked), Answer(None))
            answers["conforms"] = Answer(None, "the plant's resources were not yet found")
            method, limit = "markings" if untimed else "state classes", budget.exceeded()
            return Verification(net, method, answers, required, limit=limit or str(error))
    return _against(net, plant, untimed, request)


def _against(net: Net, plant: Decomposition, untimed: bool, request: Request) -> Verification:
    required, budget = request.required, request.budget
    with without_collector():
        controller = controller_of(net, plant.net)
        if repeating := repeating_part(controller):
            proof = prove(controller, repeating, plant, budget)
            return _for_ever(net, controller, proof, untimed, request)
        check = Conformance(controller, plant, budget)
        conforms, earliest, latest, _ = check.conforms
        notes = check.notes
    _warn_of_early_end(check, earliest)
    answers = {"conforms": conforms}
    with budget.capped(_allowance(["strict"], required)):
        answers["strict"] = conforms if conforms.holds is False else check.strict.answer
    with budget.capped(_allowance(["any_durations"], required)), without_collector():
        answers["any_durations"] = check.any_durations
    is_stuck = conforms.holds is False and conforms.reason.startswith(SHORT_OF_THE_GOAL)
    arrives = conforms.holds or answers["any_durations"].holds
    answers["deadlock_free"] = conforms if is_stuck else Answer(arrives or None)
    _name_the_guess(answers, plant, check.goal)

    known = check.one_pass.properties() if check.one_pass and not untimed else {}
    settled = {*answers, *(key for key, answer in known.items() if answer.holds is not None)}
    open_keys = [key for key in required if key not in settled]
    if known and not open_keys:
        result = Verification(net, "certificate", known, required)
    else:
        timed = not untimed and _has_one_token_per_timer(controller)
        with budget.capped(_allowance(open_keys, required)):
            result = analyse(controller.net if timed else net, timed, request)
    answers |= {key: answer for key, answer in result.answers.items() if key not in answers}
    known = {key: answer for key, answer in known.items() if key != "deadlock_free"}
    result = _completed(net, replace(result, answers=answers), known)
    return replace(
        result, earliest_completion=_finite(earliest), makespan=_finite(latest), notes=notes
    )


def _for_ever(
    net: Net, controller: Controller, proof: Proof, untimed: bool, request: Request
) -> Verification:
    answers = proof.answers | {key: Answer(None) for key in PROPERTIES if key not in proof.answers}
    result = Verification(net, "certificate", answers, request.required)
    if any(key not in proof.answers for key in request.required):
        timed = not (untimed or controller.timers)
        result = analyse(controller.net if timed else net, timed, request)
        answers = {**answers, **result.answers, **proof.answers}
    result = _completed(net, replace(result, answers=answers), {})
    return replace(result, cycle_time=proof.cycle_time, notes=proof.notes)


def _name_the_guess(answers: dict[str, Answer], plant: Decomposition, goal: Goal) -> None:
    """Say it once, at the first verdict that another goal might change."""
    for key in GUARANTEES if goal.is_guess else ():
        holds, reason, run = answers[key]
        if holds is None or (not holds and (key == "conforms" or SHORT_OF_THE_GOAL in reason)):
            guess = (
                f"The plant states no goal, so this one was guessed: {describe(plant, goal)}. "
                "To state one, give --demand or --goal"
            )
            answers[key] = Answer(holds, f"{reason}. {guess}" if reason else guess, run)
            return


def _allowance(keys: Iterable[str], required: tuple[str, ...]) -> float:
    return inf if any(key in required for key in keys) else _SECONDS_UNLESS_REQUIRED


def _warn_of_early_end(check: Conformance, completion: Bound | None) -> None:
    """The plant's run is legal all the same, since no firing of the plant follows that timer."""
    if check.one_pass and (done := _finite(completion)):
        last = _finite(max(check.one_pass.events.latest, default=0))
        if last is not None and last < done:
            warn(
                f"the net's last firing is at {format_time(last)}, but the plant works until "
                f"{format_time(done)}: the timer of the last work is too short or missing"
            )


def _reading(net: Net, untimed: bool) -> tuple[Net, bool]:
    """The net to explore, and whether with time."""
    transitions = net.transitions.values()
    if untimed:
        return net, False
    if net.dialect == "cpn" and any(transition.fires for transition in transitions):
        controller = controller_of(net, None)
        if _has_one_token_per_timer(controller):
            return controller.net, True
    features = features_of(net)
    if features & {"delays", "durations", "distributions"}:
        warn(
            "delays, durations and random times make this no time Petri net, so it is checked "
            "without time. To check it with time, schedule it and verify the controlled net"
        )
        return net, False
    left_out = {"maintenance": "maintenance windows", "maximum waits": "", "deadlines": ""}
    for rules in (words or feature for feature, words in left_out.items() if feature in features):
        warn(f"{rules} are left out: they count only for a net given with --plant")
    return net, any(t.interval not in (None, Interval()) for t in transitions)


def _has_one_token_per_timer(controller: Controller) -> bool:
    """State classes have one clock for a timer, which is too few if tokens can queue at it."""
    if not controller.timers:
        return True
    ledger = Ledger(controller.net)
    is_single = all(ledger.supply(place) <= 1 for place in controller.timers.values())
    return is_single and events_of(ledger) is not None


def _completed(net: Net, result: Verification, known: Mapping[str, Answer]) -> Verification:
    """Fill in what is undecided, and leave out the nodes that stand for delays and durations."""
    answers, figures = {}, result.figures
    for key, answer in result.answers.items():
        holds, reason, run = known.get(key, answer) if answer.holds is None else answer
        answers[key] = Answer(holds, reason, run and tuple(f for f in run if f.transition in net))
    if figures.bounds is not None:
        figures = replace(figures, bounds={place: figures.bounds[place] for place in net.places})
    methods = {key: "certificate" for key, answer in known.items() if answer.holds is not None}
    methods |= result.methods
    if "conforms" in answers:  # deadlock freedom then comes from the comparison with the plant
        methods.pop("deadlock_free", None)
    return replace(result, net=net, answers=answers, figures=figures, methods=methods)


def _questions(net: Net, invariants: list[str], reachable: list[str]) -> dict[str, Question]:
    questions = {}
    for text in invariants:
        broken = parse_condition(text, net).negated()
        questions[f"invariant: {text}"] = Question(broken, False, "a reachable marking breaks it")
    for text in reachable:
        condition = parse_condition(text, net)
        questions[f"reachable: {text}"] = Question(condition, True, "", "no run meets it")
    return questions


def _property(name: str, has_plant: bool) -> str:
    key = name.strip().lower().replace("-", "_")
    if key in (*GUARANTEES, *SUPERVISION) and not has_plant:
        raise NetError(f"'{name}' compares a controlled net with its plant: give --plant too")
    if key not in (*PROPERTIES, *GUARANTEES, *SUPERVISION):
        known = [word.replace("_", "-") for word in (*PROPERTIES, *GUARANTEES, *SUPERVISION)]
        hint = suggestion(name, known)
        raise NetError(f"there is no property '{name}': choose from {', '.join(known)}.{hint}")
    return key


def _finite(bound: Bound | None) -> Time | None:
    return None if bound is None or isinstance(bound, float) else as_time(bound)
