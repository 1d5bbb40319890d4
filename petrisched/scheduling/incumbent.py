"""The best plan and the best bound so far, which all running engines share."""

import copy
import threading
from collections.abc import Callable

from petrisched.scheduling.model.plant import Plan


class Incumbent:
    """Safe to use from several threads. Costs are whole numbers, by the scale of the objective."""

    def __init__(self) -> None:
        self.cost: int | None = None
        self.bound = 0
        """Proved: no schedule costs less."""
        self.engine: str | None = None
        """The engine that found the best plan, or proved that there is none."""
        self.infeasible: str | None = None
        """Proved: why no schedule exists."""
        self.gave_up: str | None = None
        """Why an engine ended early without an answer, such as its memory cap."""
        self._plan: Callable[[], Plan] | None = None
        self._lock = threading.Lock()

    def offer(self, cost: int, engine: str, plan: Callable[[], Plan]) -> None:
        """Keep a plan if it is the best so far. `plan` is called later, and only if needed."""
        with self._lock:
            if self.cost is None or cost < self.cost:
                self.cost, self.engine, self._plan = cost, engine, plan

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def prove_infeasible(self, engine: str, reason: str) -> None:
        with self._lock:
            if self.infeasible is None:
                self.infeasible, self.engine = reason, engine

    def snapshot(self) -> "Incumbent":
        with self._lock:
            return copy.copy(self)

    def plan(self) -> Plan | None:
        plan = self._plan
        return None if plan is None else plan()

    def is_settled(self) -> bool:
        """Whether the plan is proved optimal, or the plant infeasible."""
        return self.infeasible is not None or (self.cost is not None and self.cost <= self.bound)
