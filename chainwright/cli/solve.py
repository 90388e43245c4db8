"""`chainwright solve`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from chainwright.cli.console import refusing_bad_input

File = Annotated[Path, typer.Argument(help="A scenario: JSON, a workbook, or a folder or zip of CSV files.")]
Formulation = Annotated[str | None, typer.Option(help="tight or published.", show_default="tight")]
NO_PLAN = 1


def register(app: typer.Typer) -> None:
    app.command()(solve)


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
) -> None:
    """Solve a scenario. Ctrl-C stops early and keeps the best plan.

    Exit status: 0 with a plan, 1 without one, 2 for invalid input.
    """
    import json

    import chainwright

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
    with refusing_bad_input(), _stop_on_interrupt() as stop:
        scenario = json.loads(file.read_bytes())
        try:
            if as_json:
                result = chainwright.solve(scenario, options, stop=stop.is_set)
                typer.echo(result.model_dump_json().encode())
            else:
                from chainwright.cli.summary import print_summary, showing_progress

                with showing_progress() as show:
                    result = chainwright.solve(scenario, options, stop=stop.is_set, on_progress=show)
                print_summary(result)
        except chainwright.SolveError as failure:
            typer.echo(f"error: {failure}", err=True)
            raise typer.Exit(NO_PLAN) from None
    raise typer.Exit(0 if result.plan is not None else NO_PLAN)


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
