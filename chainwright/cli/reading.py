"""The flags that say how to read a scenario's files, which every command that takes one shares."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chainwright.cli.console import print_faults, refusing_bad_input

if TYPE_CHECKING:
    from chainwright.files import ScenarioFile

ReadingFlags = Mapping[str, object]
_FLAGS: dict[str, tuple[Any, str]] = {
    "decimal_mark": (str, "point or comma: settles 1,234."),
    "encoding": (str, "The code page of text that is not Unicode, such as cp1250."),
    "date_order": (str, "day_first or month_first: settles 01/02/2027."),
    "fill_down": (bool, "A blank key means the name above it, not every one."),
    "add_up_repeats": (bool, "Add up the quantities of rows with the same keys."),
    "dates_to_periods": (bool, "Put a date into the period that it falls in."),
    "skip_outside_horizon": (bool, "Skip periods before the first or after the last."),
    "infer_entities": (bool, "Take the names of a missing table from the tables that use them."),
    "rename": (list[str], "Your name of a sheet or column, and ours: Qty=maximum. May be repeated."),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `reading` by the flags, which it is then given together."""

    @wraps(command)
    def run(**given: Any) -> None:
        flags = {name: value for name in _FLAGS if (value := given.pop(name)) is not None}
        command(**given, reading=flags)

    parameters = [it for it in inspect.signature(command).parameters.values() if it.name != "reading"]
    for name, (value_type, text) in _FLAGS.items():
        flag = Annotated[value_type | None, typer.Option(help=text, rich_help_panel="Reading files")]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def open_scenario(file: Path, reading: ReadingFlags) -> "ScenarioFile":
    """Read a scenario and print what was skipped or assumed; exit if it is refused."""
    from chainwright.files import read_scenario, reading_options

    with refusing_bad_input():
        opened = read_scenario(file, reading_options(**reading))
    print_faults("warning", opened.warnings)
    return opened
