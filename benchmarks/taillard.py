"""Taillard's 120 flow shops, generated from their seeds, so that no download is needed."""

import csv
from collections.abc import Iterator
from pathlib import Path

_MODULUS = 2**31 - 1

with Path(__file__).with_suffix(".tsv").open(newline="") as file:
    INSTANCES = {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def _draws(seed: int) -> Iterator[int]:
    """From 1 to 99, by the generator of Taillard (1993)."""
    while True:
        seed = seed * 16807 % _MODULUS
        yield 1 + 99 * seed // _MODULUS


def times_of(name: str) -> list[tuple[int, ...]]:
    """A row for each job. The times are drawn machine by machine."""
    jobs, machines, seed = (int(INSTANCES[name][key]) for key in ("jobs", "machines", "seed"))
    draws = _draws(seed)
    return list(zip(*([next(draws) for _ in range(jobs)] for _ in range(machines)), strict=True))


def best_known(name: str) -> int:
    return int(INSTANCES[name]["best_known"])
