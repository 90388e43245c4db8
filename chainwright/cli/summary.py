"""Progress and results for people at a terminal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from chainwright.cli.console import printable
from chainwright.kinds import get_kind
from chainwright.result import Result, TracePoint

_MOST_ROWS = 15
_MOST_BOTTLENECKS = 5
_SECONDS_BETWEEN_LINES = 1.0
_ENDINGS = {
    "time_limit": "the time limit was reached",
    "iteration_limit": "the iteration limit was reached",
    "stall": "the method could do no more",
    "request": "stopped on request",
}


def _figure(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or not value else f"{value:.3g}"
    return "–" if value is None else printable(str(value))


def _percent(gap: float | None) -> str:
    return "–" if gap is None else f"{gap:.3%}"


@contextmanager
def showing_progress() -> Iterator[Callable[[TracePoint], None]]:
    """A line a second at most, on standard error, and the newest point beside a spinner."""
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    printed = -_SECONDS_BETWEEN_LINES

    def show(point: TracePoint) -> None:
        nonlocal printed
        figures = f"plan {_figure(point.objective):>14}  bound {_figure(point.bound):>14}  gap {_percent(point.gap):>8}"
        status.update(Text(figures))
        if point.seconds >= printed + _SECONDS_BETWEEN_LINES:
            printed = point.seconds
            console.print(f"{point.seconds:6.1f} s  {figures}  {point.source}")

    with console.status("Building the model") as status:
        yield show


def rich_table(title: str, rows: Sequence[dict[str, Any]], *, most: int | None = None) -> Table:
    left_out = len(rows) - len(rows[:most])
    caption = f"and {left_out:,} more" if left_out else None
    table = Table(title=title, caption=caption, title_justify="left", caption_justify="left", box=None, min_width=24)
    for column, cell in rows[0].items():
        table.add_column(column.replace("_", " "), justify="right" if isinstance(cell, int | float) else "left")
    for row in rows[:most]:
        table.add_row(*(Text(_figure(cell)) for cell in row.values()))
    return table


def print_summary(result: Result[Any]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    ending = f" ({_ENDINGS[result.stopped_by]})" if result.stopped_by else ""
    status = result.status.replace("_", " ").capitalize()
    console.print(f"\n{status}{ending}: {result.algorithm} on {result.solver}, {result.seconds:.1f} s", style="bold")
    if result.objective is not None or result.bound is not None:
        noun = "Profit" if result.sense == "maximize" else "Cost"
        console.print(f"{noun} {_figure(result.objective)}, bound {_figure(result.bound)}, gap {_percent(result.gap)}")
    if result.plan is not None:
        items = [{"item": row.item.replace("_", " "), "value": row.value} for row in result.breakdown]
        console.print("", rich_table("Breakdown", items))
        for name in get_kind(result.kind).decisions:
            if rows := [row.model_dump() for row in getattr(result.plan, name)]:
                console.print("", rich_table(name.replace("_", " ").capitalize(), rows, most=_MOST_ROWS))
    bottlenecks = result.explanation.bottlenecks[:_MOST_BOTTLENECKS] if result.explanation else []
    for title, findings in (("To make it feasible", result.diagnosis), ("Bottlenecks", bottlenecks)):
        if findings:
            console.print(f"\n{title}", style="italic")
            console.print(*(f" {printable(finding.message)}" for finding in findings), sep="\n", soft_wrap=True)
    if result.explanation and result.explanation.complete is False:
        console.print("\nTime ran out before every limit was valued, so some bottlenecks may be missing.")
