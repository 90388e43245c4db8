"""`chainwright solve`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chainwright.cli.console import print_faults, refusing_bad_input
from chainwright.cli.reading import ReadingFlags, open_scenario, with_reading_flags

if TYPE_CHECKING:
    from chainwright.result import Result

File = Annotated[Path, typer.Argument(help="A scenario: JSON, a workbook, or a folder or zip of CSV files.")]
Formulation = Annotated[str | None, typer.Option(help="tight or published.", show_default="tight")]
NO_PLAN = 1


def register(app: typer.Typer) -> None:
    app.command()(solve)


@with_reading_flags
def solve(
    file: File,
    algorithm: Annotated[
        str | None, typer.Option(help="auto, full_space, bilevel, lagrangean, hybrid or benders.", show_default="auto")
    ] = None,
    solver: Annotated[str | None, typer.Option(help="cbc or highs.", show_default="cbc; auto may use both")] = None,
    formulation: Formulation = None,
    gap: Annotated[float | None, typer.Option(help="The relative gap to prove.", show_default="0.001")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Wall-clock seconds.", show_default="120")] = None,
    threads: Annotated[int | None, typer.Option(help="Cores to use.", show_default="up to 4")] = None,
    max_iterations: Annotated[int | None, typer.Option(help="Most iterations of a decomposition.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seeds the solvers and the search.", show_default="0")] = None,
    heuristic_cuts: Annotated[bool, typer.Option("--heuristic-cuts", help="Add the papers' unsafe cuts.")] = False,
    explain: Annotated[bool, typer.Option(help="Explain the plan, or why there is none.")] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")] = False,
    output: Annotated[
        Path | None, typer.Option(help="Write the result: .json, .xlsx, .zip, or a folder for CSV files.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write a self-contained HTML report.")] = None,
    warm_start: Annotated[
        Path | None, typer.Option(help="An earlier result in JSON, whose plan to start from.")
    ] = None,
    *,
    reading: ReadingFlags,
) -> None:
    """Solve a scenario. Ctrl-C stops early and keeps the best plan.

    Exit status: 0 with a plan, 1 without one, 2 for invalid input.
    """
    asked: dict[str, Any] = {
        "algorithm": algorithm,
        "solver": solver,
        "formulation": formulation,
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
        "max_iterations": max_iterations,
        "seed": seed,
        "heuristic_cuts": heuristic_cuts,
        "explain": explain,
    }
    options = {name: value for name, value in asked.items() if value is not None}
    opened = open_scenario(file, reading)
    with refusing_bad_input():
        plan = _plan_of(warm_start) if warm_start else None
        for path in filter(None, (output, report)):
            # Better to hear of a missing folder now than after the solve.
            path.absolute().parent.stat()
    with refusing_bad_input(), opened.locating():
        result = _solve(opened.scenario, options, plan, quietly=as_json)
    if as_json:
        result = result.model_copy(update={"warnings": [*opened.warnings, *result.warnings]})
        typer.echo(result.model_dump_json().encode())
    else:
        from chainwright.cli.summary import print_summary

        print_faults("warning", map(opened.locate, result.warnings))
        print_summary(result)
    with refusing_bad_input():
        _write(result, opened.scenario, output, report)
    raise typer.Exit(0 if result.plan is not None else NO_PLAN)


def _plan_of(path: Path) -> Any:
    from chainwright.files import read_scenario
    from chainwright.files.results import checked_result

    return checked_result(read_scenario(path).scenario)["plan"]


def _solve(scenario: Any, options: dict[str, Any], plan: Any, *, quietly: bool) -> "Result[Any]":
    import chainwright

    with ExitStack() as stack:
        stop, show = stack.enter_context(_stop_on_interrupt()), None
        if not quietly:
            from chainwright.cli.summary import showing_progress

            show = stack.enter_context(showing_progress())
        try:
            return chainwright.solve(scenario, options, on_progress=show, stop=stop.is_set, warm_start=plan)
        except chainwright.SolveError as failure:
            typer.echo(f"error: {failure}", err=True)
            raise typer.Exit(NO_PLAN) from None


def _write(result: "Result[Any]", scenario: Any, output: Path | None, report: Path | None) -> None:
    if output:
        from chainwright.files import write_result

        write_result(result.model_dump(mode="json"), output)
    if report:
        from chainwright.report import render_report

        report.write_text(render_report(result.model_dump(mode="json"), scenario), encoding="utf-8")


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for a stop; a second one aborts."""
    stop = threading.Event()

    def ask(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, before)

    before = signal.signal(signal.SIGINT, ask)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
