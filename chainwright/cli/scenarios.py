"""`chainwright validate`, `export` and `examples`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chainwright.cli.console import print_faults, refusing_bad_input
from chainwright.cli.reading import ReadingFlags, open_scenario, with_reading_flags
from chainwright.cli.solve import File, Formulation

if TYPE_CHECKING:
    from chainwright.files import ScenarioFile
    from chainwright.solving.validation import Validated


def register(app: typer.Typer) -> None:
    for command in (validate, export, examples):
        app.command()(command)


@with_reading_flags
def validate(
    file: File,
    formulation: Formulation = None,
    *,
    reading: ReadingFlags,
) -> None:
    """Check a scenario without solving it. Exit status: 0 if it is valid, 2 if not."""
    checked = _checked(open_scenario(file, reading), formulation)
    size = f"{checked.tables.rows:,} rows, {checked.tables.cells:,} cells"
    typer.echo(f"A valid {checked.kind.name} scenario: {size}, about {checked.model_columns:,} model columns.")


@with_reading_flags
def export(
    file: File,
    out: Annotated[Path, typer.Argument(help="The MPS file to write.")],
    formulation: Formulation = None,
    minimize: Annotated[bool, typer.Option("--minimize", help="Minimise minus the profit, as GLPK needs.")] = False,
    *,
    reading: ReadingFlags,
) -> None:
    """Write a scenario's whole model as MPS, with its sense and constant."""
    from chainwright.solving.export import export_mps

    checked = _checked(open_scenario(file, reading), formulation)
    with refusing_bad_input():
        export_mps(checked, out, minimize=minimize)


def _checked(opened: "ScenarioFile", formulation: str | None) -> "Validated":
    from chainwright.solving import validation

    with refusing_bad_input(), opened.locating():
        checked = validation.validate(opened.scenario, {"formulation": formulation or "tight"})
    print_faults("warning", map(opened.locate, checked.warnings))
    return checked


def examples(name: Annotated[str | None, typer.Argument(help="The example to print as JSON.")] = None) -> None:
    """List the bundled scenarios, or print one."""
    from chainwright.faults import Fault, InvalidInputError, quote, suggest
    from chainwright.kinds import all_examples

    bundled = all_examples()
    if name is None:
        width = max(map(len, bundled))
        for known, scenario in bundled.items():
            typer.echo(f"{known:{width}}  {scenario['kind']:18}  {scenario.get('name', '')}")
        return
    with refusing_bad_input():
        if name not in bundled:
            message = f"There is no example {quote(name)}.{suggest(name, bundled)}"
            raise InvalidInputError([Fault(code="unknown_example", message=message)])
    typer.echo(json.dumps(bundled[name], indent=1))
