"""Prints results to standard output and all else to standard error. Users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence

from rich.box import SIMPLE_HEAD
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from tollplan.errors import InputError

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STYLES = {"error": "bold red", "warning": "yellow"}
# Output to a file or a pipe is never squeezed.
_UNBOUNDED = 10_000

messages = Console(stderr=True, soft_wrap=True)


def printable(value: object) -> str:
    """The value as text that cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(value))


def tell(kind: str, text: str) -> None:
    """Print a notice, a warning or an error."""
    messages.print(Text.assemble((f"{kind}: ", _STYLES.get(kind, "dim")), printable(text)))


def say(text: str = "") -> None:
    """Print a line of the result."""
    _write(printable(text) + "\n")


def say_json(document: object) -> None:
    """Print one JSON object."""
    _write(json.dumps(document, allow_nan=False) + "\n")


def say_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Print names and their values, aligned."""
    rows = list(facts)
    width = max((len(name) for name, _ in rows), default=0)
    for name, value in rows:
        say(f"  {name:<{width}}  {value}")


def say_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column names the rows."""
    table = Table(box=SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        justify: JustifyMethod = "right" if position else "left"
        table.add_column(Text(printable(header)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _UNBOUNDED)
    with console.capture() as capture:
        console.print(table)
    _write("\n" + capture.get())


def _write(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None
