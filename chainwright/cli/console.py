"""How every command reports bad input."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from chainwright.faults import Fault

INVALID_INPUT = 2
_IN_A_SHEET = re.compile(r", (cell [A-Z]+\d+|row \d+|column [A-Z]+)$")


def printable(text: str) -> str:
    """Users' names must not steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def print_faults(level: str, faults: "Iterable[Fault]") -> None:
    for fault in faults:
        # A table's rows are counted without its header, and a second number beside the sheet's own would mislead.
        shown = fault.model_copy(update={"row": None}) if _IN_A_SHEET.search(fault.source or "") else fault
        typer.echo(f"{level}: {printable(str(shown))}", err=True)


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn refused input, or a file that cannot be read or written, into messages and exit status 2."""
    from chainwright.faults import InvalidInputError

    try:
        yield
    except InvalidInputError as error:
        print_faults("error", error.faults)
        raise typer.Exit(INVALID_INPUT) from None
    except OSError as error:
        typer.echo(f"error: {printable(f'{error.filename}: {error.strerror}')}", err=True)
        raise typer.Exit(INVALID_INPUT) from None
