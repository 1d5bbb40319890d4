"""Numbers and identifiers as files spell them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from operator import eq

from petrisched.errors import FileError, NetError
from petrisched.times import Time, as_time

FARTHEST_POSITION = 1e12

_COUNT = re.compile(r"\+?0*([0-9]{1,19})(\.0{0,2}|\.0{4,20})?")
_DECIMAL = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


def is_plain(text: str) -> bool:
    """Whether `int` alone reads this number, as it does nearly all."""
    return len(text) < 19 and text.isdigit() and text.isascii()


def is_decimal(text: str) -> bool:
    """Whether any editor reads this as a number, such as `0.5` or `1.0E-4`."""
    return bool(_DECIMAL.fullmatch(text))


def count(text: str, what: str, line: int | None) -> int:
    """A whole number. `2.0` is one, but `2.000` may mean two thousand."""
    if is_plain(text):
        return int(text)
    if match := _COUNT.fullmatch(text.strip()):
        return int(match[1])
    raise FileError(
        f"{what} is '{text[:40]}': write a whole number from 0 to 10^18, in plain digits", line=line
    )


def level(text: str, what: str, line: int | None) -> int:
    """A whole number that may be negative."""
    text = text.strip()
    return -count(text[1:], what, line) if text[:1] == "-" else count(text, what, line)


def time(text: str, what: str, line: int | None) -> Time:
    if is_plain(text):
        return int(text)
    try:
        return as_time(text)
    except NetError as error:
        raise FileError(f"{what}: {error}", line=line) from None


NUMBERS = {"count": count, "level": level, "time": time, "weight": time}
"""The reader for each kind of attribute that is one number."""


def coordinate(text: str | None, line: int | None) -> float:
    """A position along one axis. ePNK leaves out zeros, and some locales write a comma."""
    try:
        value = float(text.replace(",", ".")) if text else 0.0
        if abs(value) <= FARTHEST_POSITION:
            return value
    except ValueError:
        pass
    raise FileError(
        f"the coordinate '{str(text)[:40]}' is no position: write a number up to 10^12", line=line
    )


def position(x: str | None, y: str | None, line: int | None) -> tuple[float, float]:
    try:
        across, down = float(x or 0), float(y or 0)
        if abs(across) + abs(down) <= FARTHEST_POSITION:
            return across, down
    except ValueError:
        pass
    return coordinate(x, line), coordinate(y, line)


def decimal(value: float) -> str:
    """A coordinate without an exponent, which the ISO grammar forbids."""
    whole = int(value)
    if whole == value:
        return str(whole)
    text = repr(float(value))
    return f"{value:.12f}" if "e" in text else text


def identifier(text: str) -> str:
    """The nearest word of ASCII letters, digits and `_` that starts with a letter."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    word = re.sub(r"\W+", "_", plain)
    return word if word[:1].isalpha() else f"n{word}"


class Namer:
    """Hands out names that are all different."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._last_number: dict[str, int] = {}

    def claim(self, name: str) -> bool:
        """Take this very name, if it is free."""
        is_free = name not in self._taken
        self._taken.add(name)
        return is_free

    def fresh(self, wanted: str) -> str:
        name = wanted
        while not self.claim(name):
            number = self._last_number[wanted] = self._last_number.get(wanted, 1) + 1
            name = f"{wanted}_{number}"
        return name

    def assign(self, wanted: dict[str, str], mend: Callable[[str], str]) -> dict[str, str]:
        """A unique, valid name for each key. Names that are valid as wanted are served first."""
        names = set(wanted.values())
        is_free = len(names) == len(wanted) and self._taken.isdisjoint(names)
        if is_free and all(map(eq, map(mend, wanted.values()), wanted.values())):
            self._taken |= names
            return wanted
        kept = {key: w for key, w in wanted.items() if mend(w) == w and self.claim(w)}
        return {key: kept.get(key) or self.fresh(mend(name)) for key, name in wanted.items()}
