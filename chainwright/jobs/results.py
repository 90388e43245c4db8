"""One trace and one result out of a job's attempts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from chainwright.jobs.job import JobRow, JobState
from chainwright.jobs.packing import unpack
from chainwright.result import Result, StoppedBy, is_closed, relative_gap

Document = dict[str, Any]
# A plan that beats an earlier bound by more than rounding shows that the bound was no proof.
_ROUNDING = 2e-6


def best_of(earlier: Mapping[str, Any], later: Mapping[str, Any], sense: str) -> Document:
    """The better objective and the tighter bound of two trace points or results, and the gap between them."""
    better, worse = (max, min) if sense == "maximize" else (min, max)
    objective = better((each["objective"] for each in (earlier, later) if each["objective"] is not None), default=None)
    bounds = [each["bound"] for each in (earlier, later) if each["bound"] is not None]
    if objective is not None:
        bounds = [
            better(bound, objective)
            for bound in bounds
            if (relative_gap(worse(bound, objective), objective) or 0.0) <= _ROUNDING
        ]
    bound = worse(bounds, default=None)
    return {"objective": objective, "bound": bound, "gap": relative_gap(objective, bound)}


def continued(job: JobRow, point: Document) -> Document:
    """An attempt's trace point, carried on from where the job stood when it was claimed."""
    point = point | {"seconds": round(job.seconds + point["seconds"], 4)}
    if not (last := job.progress):
        return point
    counts = {name: last[name] + point[name] for name in ("sequence", "iteration")}
    return point | counts | best_of(last, point, job.sense)


def with_best_bound(result: Document, last: Mapping[str, Any] | None, target_gap: float) -> Document:
    """A result that also claims what the trace had proved by its `last` point."""
    if last is None or result["status"] not in ("feasible", "optimal", "no_solution"):
        return result
    result = result | best_of({"objective": None, "bound": last["bound"]}, result, result["sense"])
    return result | {"status": "optimal", "stopped_by": None} if is_closed(result["gap"], target_gap) else result


@dataclass(frozen=True)
class StoredResult:
    """A result as it is read. It is cheap to pass to another process, where `document` does the work."""

    packed: bytes
    trace: list[Document]
    target_gap: float
    seconds_so_far: float | None
    """None once the job has succeeded, when the stored result is the whole story."""

    @classmethod
    def of(cls, job: JobRow, packed: bytes, trace: list[Document]) -> Self:
        return cls(packed, trace, job.options["gap"], None if job.state == JobState.SUCCEEDED else job.seconds)

    def document(self) -> Document:
        result: Document = unpack(self.packed) | {"trace": self.trace}
        if self.seconds_so_far is None:
            return result
        result["seconds"] = round(self.seconds_so_far, 4)
        return with_best_bound(result, self.trace[-1] if self.trace else None, self.target_gap)


def cut_short(job: JobRow, stored: bytes | None, stopped_by: StoppedBy) -> Document:
    """The result of a solve that did not give one itself: the best stored plan, or none."""
    result = unpack(stored) if stored else _without_plan(job)
    result |= {"stopped_by": stopped_by, "seconds": round(job.seconds, 4)}
    return with_best_bound(result, job.progress, job.options["gap"])


def _without_plan(job: JobRow) -> Document:
    empty: Result[Any] = Result(
        kind=job.kind,
        status="no_solution",
        stopped_by=None,
        sense=job.sense,
        objective=None,
        bound=None,
        gap=None,
        breakdown=[],
        plan=None,
        audit=None,
        trace=[],
        diagnosis=[],
        explanation=None,
        transfer_prices=[],
        algorithm=job.options["algorithm"],
        solver=job.options["solver"] or "cbc",
        formulation=job.options["formulation"],
        seconds=0.0,
        warnings=[],
    )
    return empty.model_dump(mode="json")
