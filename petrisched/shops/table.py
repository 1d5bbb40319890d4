"""What every reader of shop tables returns."""

from typing import Literal, NamedTuple, TypeAlias

from petrisched.times import Time

Kind: TypeAlias = Literal["flowshop", "jobshop", "fjsp"]
Options: TypeAlias = list[tuple[int, Time]]
"""The machines that can do one operation, by index, each with its time."""


class Table(NamedTuple):
    routes: list[list[Options]]
    """The operations of each job."""
    machines: list[str]
    jobs: list[str] | None = None


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]
