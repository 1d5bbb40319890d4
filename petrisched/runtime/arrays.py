"""Tables of 32-bit numbers for kernels."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from petrisched.runtime.kernels import Array, inlined

Ints: TypeAlias = NDArray[np.int32]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int32)


def records(fields: str, rows: Iterable[tuple[Any, ...]], kind: str = "i4") -> Array:
    return np.array(list(rows), np.dtype([(name, kind) for name in fields.split()], align=True))


def starts(groups: Iterable[Sequence[object]]) -> Ints:
    """Where each group begins when all are put in one list, and then where the last one ends."""
    return ints(accumulate(map(len, groups), initial=0))


@inlined
def raise_to(times: Ints, others: Ints, lag: int) -> None:
    narrow = np.int32(lag)  # 32-bit sums keep this loop in vector registers
    for index in range(len(times)):
        times[index] = max(times[index], np.int32(others[index] + narrow))
