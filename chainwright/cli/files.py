"""`chainwright convert`, `template`, `change` and `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chainwright.cli.console import printable, refusing_bad_input
from chainwright.cli.reading import ReadingFlags, open_scenario, with_reading_flags

if TYPE_CHECKING:
    from chainwright.whatif.comparison import Difference

Out = Annotated[Path, typer.Argument(help="Ends in .json, .xlsx or .zip, or is a folder for CSV files. - prints JSON.")]
_MOST_DECISIONS, _MOST_AMOUNTS = 30, 12


def register(app: typer.Typer) -> None:
    for command in (convert, template, change, compare):
        app.command()(command)


def _write(document: dict[str, Any], out: Path, *, is_result: bool = False) -> None:
    from chainwright.files import write_result, write_scenario
    from chainwright.files.output import json_bytes

    if str(out) == "-":
        typer.echo(json_bytes(document), nl=False)
    else:
        (write_result if is_result else write_scenario)(document, out)


def _is_result(document: object) -> bool:
    return isinstance(document, dict) and {"status", "objective", "breakdown"} <= document.keys()


@with_reading_flags
def convert(
    file: Annotated[Path, typer.Argument(help="A scenario in any format, or a result in JSON.")],
    out: Out,
    *,
    reading: ReadingFlags,
) -> None:
    """Write a scenario or a result in another format."""
    from chainwright.files.results import checked_result
    from chainwright.solving.validation import validate

    opened = open_scenario(file, reading)
    with refusing_bad_input(), opened.locating():
        if _is_result(opened.scenario):
            _write(checked_result(opened.scenario), out, is_result=True)
        else:
            validate(opened.scenario)
            _write(opened.scenario, out)


def template(
    kind: Annotated[str, typer.Argument(help="The kind of scenario, such as line_scheduling.")],
    out: Annotated[Path, typer.Argument(help="The .xlsx file to write.")],
) -> None:
    """Write a workbook to fill in: every table of a kind, with notes on the columns and an example."""
    from chainwright.files import template_workbook
    from chainwright.files.output import replace_file
    from chainwright.files.sheet import unreadable

    with refusing_bad_input():
        if out.suffix.lower() != ".xlsx":
            raise unreadable(str(out), "A template is a workbook: end its name in .xlsx.", "unknown_format")
        replace_file(out, template_workbook(kind))


@with_reading_flags
def change(
    file: Annotated[Path, typer.Argument(help="A scenario in any format.")],
    changes: Annotated[Path, typer.Argument(help="JSON: a list of changes, a variant, or a result with a diagnosis.")],
    out: Out,
    *,
    reading: ReadingFlags,
) -> None:
    """Write a what-if: the scenario with a list of changes made."""
    from chainwright.files.loading import read_json
    from chainwright.solving.validation import validate
    from chainwright.whatif import apply_changes
    from chainwright.whatif.changes import read_changes

    opened = open_scenario(file, reading)
    with refusing_bad_input():
        asked = read_changes(read_json(changes))
    with refusing_bad_input(), opened.locating():
        changed = apply_changes(opened.scenario, asked)
    with refusing_bad_input():
        validate(changed)
        _write(changed, out)


def compare(
    results: Annotated[list[Path], typer.Argument(help="Two or more results in JSON. The first is the baseline.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON.")] = False,
) -> None:
    """Show how results differ in objective, breakdown, decisions and amounts, and whether the bounds prove it."""
    from chainwright import whatif
    from chainwright.files.loading import read_json

    with refusing_bad_input():
        comparison = whatif.compare((str(path), read_json(path)) for path in results)
    if as_json:
        typer.echo(comparison.model_dump_json().encode())
        return
    rows = [
        result.model_dump() | {"gap": None if result.gap is None else f"{result.gap:.3%}"}
        for result in comparison.results
    ]
    _print_table("Results", rows)
    for difference in comparison.differences:
        _print_difference(difference)


def _print_table(title: str, rows: list[dict[str, Any]], most: int | None = None) -> None:
    from rich.console import Console

    from chainwright.cli.summary import rich_table

    if rows:
        Console(highlight=False, markup=False, emoji=False).print("", rich_table(title, rows, most=most))


def _print_difference(difference: "Difference") -> None:
    typer.echo(f"\n{printable(difference.message)}")
    if difference.objective_difference is None:
        return
    _print_table("Breakdown", [term.model_dump() for term in difference.breakdown])
    by_table: dict[str, list[dict[str, Any]]] = {}
    for decision in difference.decisions:
        by_table.setdefault(decision.table, []).append({"change": decision.change} | decision.decision)
    for table, rows in by_table.items():
        _print_table(table.replace("_", " ").capitalize(), rows, most=_MOST_DECISIONS)
    for amounts in difference.amounts:
        rows = [cell.keys | cell.model_dump(include={"column", "baseline", "value"}) for cell in amounts.cells]
        title = (
            f"Amounts of {amounts.table.replace('_', ' ')}{'' if amounts.complete else ', of the largest differences'}"
        )
        _print_table(title, rows, most=_MOST_AMOUNTS)
    if not by_table and not difference.amounts:
        typer.echo("\nThe plans are the same.")
