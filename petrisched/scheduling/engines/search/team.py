"""Sharing the threads, the time and the memory between the beams and the prover."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from petrisched.scheduling.board import Board
from petrisched.scheduling.engines import Settings
from petrisched.scheduling.engines.search.beam import Beam
from petrisched.scheduling.engines.search.guides import Guides
from petrisched.scheduling.engines.search.prover import Prover
from petrisched.scheduling.engines.search.tables import Model
from petrisched.scheduling.engines.search.task import Task
from petrisched.scheduling.plant import Input, Output, Plant, Step

_PROVER_MEMORY = 0.7
_HOPEFUL_SHARE = 0.5
_HOPELESS_SHARE = 0.05
"""The prover's shares of the time of all threads."""


@cache
def load_kernels() -> None:
    """Compile the kernels, or read them from numba's cache, by scheduling a single step."""
    plant = Plant(
        names=("start", "end"),
        tokens=(1, 0),
        delays=(0, 0),
        goal=(0, 1),
        stock=frozenset(),
        resources={},
        windows={},
        steps=(Step((("work", 0),), (Input(0, 1),), (Output(1, 1, 1),), 1),),
        jobs=(),
        same_order=False,
        scale=1,
    )
    search(plant, Board(float("inf")), Settings(workers=1, memory=2**16))


def search(plant: Plant, board: Board, settings: Settings) -> None:
    model = Model(plant, lambda: board.done or settings.yields())
    task = Task(plant, model, Guides(model), board, settings)
    workers = max(settings.workers, 1)
    memory = int(settings.memory * (1 - _PROVER_MEMORY) / workers)
    beams = [Beam(task, memory, number).run() for number in range(workers)]
    prover = Prover(task, int(settings.memory * _PROVER_MEMORY))
    with ThreadPoolExecutor(workers, "search") as pool:
        helpers = [pool.submit(_work, task, beam, None) for beam in beams[1:]]
        _work(task, beams[0], prover)
        for helper in helpers:
            helper.result()
    if board.infeasible is None and board.makespan is None and not settings.yields():
        board.gave_up = _excuse(task)


def _work(task: Task, beam: Iterator[None], prover: Prover | None) -> None:
    """Keep one thread busy. If it fails, the other threads end too."""
    try:
        if prover:
            _take_turns(task, beam, prover)
        _finish(task, beam)
    except BaseException:
        task.over = True
        raise


def _take_turns(task: Task, beam: Iterator[None], prover: Prover) -> None:
    """Alternate between a beam and the prover, until the prover ends."""
    proof, prover_ahead = prover.run(), 1e-9
    while not task.done:
        share = _HOPEFUL_SHARE if prover.hopeful else _HOPELESS_SHARE
        share = min(share * task.settings.workers, 0.95)
        proving, started = prover_ahead <= 0, time.perf_counter()
        try:
            next(proof if proving else beam)
        except StopIteration:
            _finish(task, proof)
            return
        prover_ahead += (time.perf_counter() - started) * (1 - share if proving else -share)


def _finish(task: Task, work: Iterator[None]) -> None:
    for _ in work:
        if task.done:
            return


def _excuse(task: Task) -> str | None:
    if task.model.shape.finite or task.over:
        return task.obstacle
    excuse = task.obstacle or "the search ran out of time"
    return f"{excuse}. Parts can loop or appear without end, so the net may be unbounded"
