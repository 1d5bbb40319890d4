"""What the benchmarks share: the reference data, and Markdown tables."""

import csv
import os
import sys
from collections.abc import Iterable
from pathlib import Path

REFERENCE = Path(os.environ.get("PETRISCHED_DATA", Path(__file__).parents[2] / "shared"))


def reference(relative: str) -> Path:
    path = REFERENCE / relative
    if not path.exists():
        sys.exit(f"{path} is absent: set PETRISCHED_DATA to the folder of the reference data")
    return path


def records(relative: str) -> dict[str, dict[str, str]]:
    """The rows of a tab-separated file, by their first cell."""
    with reference(relative).open(newline="") as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file, delimiter="\t")}


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|" + "---|" * len(titles))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
