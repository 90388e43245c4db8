"""One attempt at a job, as the child process runs it."""

from typing import Any

import chainwright
from chainwright.jobs.child import Parent
from chainwright.jobs.packing import pack, unpack
from chainwright.result import Result, TracePoint


def _packed(result: Result[Any]) -> bytes:
    # The trace is stored point by point.
    return pack(result.model_copy(update={"trace": []}).model_dump(mode="json"))


def solve_attempt(parent: Parent, scenario: bytes, options: dict[str, Any], start: bytes | None) -> bytes:
    """Tells the parent each trace point, paired with the packed result so far if the plan improved."""
    told: float | None = None

    def on_progress(point: TracePoint) -> None:
        # A point with a better objective goes with its plan, so the trace never shows a plan that a crash has lost.
        if point.objective == told:
            parent.tell((point.model_dump(), None))

    def on_plan(result: Result[Any]) -> None:
        nonlocal told
        point = result.trace[-1]
        parent.tell((point.model_dump(), _packed(result)))
        told = point.objective

    result = chainwright.solve(
        unpack(scenario),
        options,
        on_progress=on_progress,
        on_plan=on_plan,
        stop=parent.wants_stop,
        warm_start=unpack(start)["plan"] if start else None,
    )
    return _packed(result)
