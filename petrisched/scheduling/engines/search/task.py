"""What the beams and the prover share."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.search.guides import Guides
from petrisched.scheduling.engines.search.reasons import why_infeasible
from petrisched.scheduling.engines.search.shape import NEVER
from petrisched.scheduling.engines.search.sweep import Request, Sweeper
from petrisched.scheduling.engines.search.tables import Model
from petrisched.scheduling.plant import Plant


@dataclass
class Task:
    plant: Plant
    model: Model
    guides: Guides
    board: Board
    settings: Settings
    best_steps: list[int] = field(default_factory=list)
    """The steps of the best plan that this engine has found."""
    best_makespan: int = NEVER
    obstacle: str | None = None
    """The last limit that a sweep ran into."""
    over: bool = False

    @property
    def done(self) -> bool:
        return self.over or self.board.done or self.settings.yields()

    @property
    def to_beat(self) -> int:
        makespan = self.board.makespan
        return NEVER if makespan is None else min(makespan, NEVER)

    def sweep(self, sweeper: Sweeper, request: Request) -> Iterator[None]:
        """Run a sweep, and post what it finds and proves."""
        for _ in sweeper.run(request):
            if sweeper.makespan < self.best_makespan:
                self._post_plan(sweeper)
            if request.cutoff < NEVER:
                sweeper.seek_below(self.to_beat)
            if not sweeper.finished:
                yield
        self.obstacle = sweeper.obstacle or self.obstacle
        # No token is on its way at the start, so the first firing never gains by waiting.
        if self.model.shape.exact or request.most_depth == 0:
            if sweeper.bound == NEVER:
                self.board.prove_infeasible("search", why_infeasible(self.plant))
            else:
                self.board.raise_bound(sweeper.bound)
        elif sweeper.bound >= self.to_beat:
            self.over = True
            self.obstacle = (
                "a transition with a duration fills a place that an inhibitor or reset arc "
                "watches, so a schedule may have to hold firings back in ways that were not tried"
            )
        yield

    def _post_plan(self, sweeper: Sweeper) -> None:
        path = sweeper.path()
        self.best_makespan, self.best_steps = sweeper.makespan, [step for step, _ in path]
        plan = [(step, time) for step, time in path if step != self.model.tables.wait]
        self.board.offer(sweeper.makespan, "search", lambda: plan)
