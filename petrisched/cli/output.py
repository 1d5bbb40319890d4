"""Printing. Results go to standard output, and all else to standard error.

Names come from users' files, so nothing here reads markup or lets control characters through.
"""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from petrisched.errors import NetError, OutputError, UnsupportedError
from petrisched.runtime.deadline import Deadline

ANSWER_IS_NO, BAD_INPUT, NO_ANSWER, OUTPUT_LOST, INTERNAL_FAULT = 1, 2, 3, 4, 5

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LOG_LINES = 5.0


def say(text: str = "") -> None:
    _echo(_printable(text))


def note(text: str) -> None:
    _echo(_printable(text), err=True)


def say_json(value: object) -> None:
    _echo(json.dumps(value))


def _echo(text: str, err: bool = False) -> None:
    """A closed pipe or a full disk loses the text, but the command goes on to write its files."""
    try:
        click.echo(text, err=err)
    except OSError as error:
        stream = sys.stderr if err else sys.stdout
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or the last flush fails too
        if not err:
            click.get_current_context().meta["is_output_lost"] = True
            if not isinstance(error, BrokenPipeError):
                note(f"Error: the result cannot be printed: {error.strerror}")


@contextmanager
def writing(path: str) -> Iterator[None]:
    """Say that a file was written. If it was lost, the other results still come out."""
    try:
        yield
    except OutputError as error:
        click.get_current_context().meta["is_output_lost"] = True
        note(f"Error: {error}")
    else:
        note(f"Wrote {path}.")


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: int = 0) -> None:
    """Print a table whose last `numeric` columns are aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        is_number = index >= len(header) - numeric
        table.add_column(Text(title), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as captured:
        console.print(table)
    _echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows a passing status: live on a terminal, and seldom in a log."""
    from rich.console import Console
    from rich.text import Text

    if sys.stderr.isatty():
        with Console(stderr=True).status("") as status:
            yield lambda text: status.update(Text(_printable(text)))
        return
    silence, last = Deadline(_SECONDS_BETWEEN_LOG_LINES), ""

    def log(text: str) -> None:
        nonlocal silence, last
        if silence.expired and text != last:  # the clock stands still while kernels compile
            silence, last = Deadline(_SECONDS_BETWEEN_LOG_LINES), text
            note(text)

    yield log


@contextmanager
def naming_file(path: str) -> Iterator[None]:
    """Say which file an error about a net comes from."""
    try:
        yield
    except (NetError, UnsupportedError) as error:
        raise type(error)(f"{path}: {error}") from None


def _printable(text: str) -> str:
    text = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
