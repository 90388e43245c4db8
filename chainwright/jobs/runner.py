"""Supervises one attempt: stores what the solve finds, keeps the lease, and decides how the attempt ends."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from sqlalchemy.exc import SQLAlchemyError

from chainwright.faults import InvalidInputError, SolveError
from chainwright.jobs import results
from chainwright.jobs.attempt import solve_attempt
from chainwright.jobs.backend import LockedJob, NoSuchJobError, about
from chainwright.jobs.children import Child, ChildDiedError, Children, OutOfMemoryError
from chainwright.jobs.job import JobError
from chainwright.jobs.leases import Lease
from chainwright.jobs.packing import pack, unpack
from chainwright.result import is_closed

Ending = Callable[[LockedJob], None]
_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.2
# A resumed attempt needs a moment to audit its stored plan, however little of the time limit is left.
_LEAST_SECONDS = 3.0
_STOP_GRACE_SECONDS = 4.0
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.1, 30.0


class Runner:
    def __init__(self, lease: Lease, closing: threading.Event) -> None:
        self._lease, self._job, self._closing = lease, lease.job, closing
        self._settings = lease.backend.settings
        self._began = self._renewed_at = time.monotonic()
        self._stop_asked_at = math.inf
        self._last: dict[str, Any] | None = self._job.progress
        # Found but not yet stored. While the database is away the solve goes on, and these wait.
        self._points: list[dict[str, Any]] = []
        self._best: bytes | None = None

    def run(self, children: Children) -> None:
        try:
            with children.borrowed() as child:
                ending = self._attempt(child)
            while not self._store(ending) and not self._closing.wait(1.0):
                _log.warning("waiting for the database to take the job's end", extra=about(self._job))
        except NoSuchJobError:
            _log.info("attempt abandoned: the job was cancelled, erased or taken over", extra=about(self._job))

    @property
    def _seconds(self) -> float:
        """Spent on the job by all its attempts."""
        return float(self._job.seconds) + time.monotonic() - self._began

    def _attempt(self, child: Child) -> Ending:
        try:
            return self._supervise(child)
        except InvalidInputError as refusal:
            error = JobError(code="invalid_input", message=str(refusal))
            return lambda job: job.fail(error)
        except (ChildDiedError, SolveError) as crash:
            # An init system signals the children along with the worker.
            if self._closing.is_set():
                return lambda job: job.requeue("shutdown")
            code = "out_of_memory" if isinstance(crash, OutOfMemoryError) else "solver_crashed"
            error = JobError(code=code, message=str(crash))
            return lambda job: job.spend_attempt(error, self._settings.max_attempts)

    def _supervise(self, child: Child) -> Ending:
        options = self._remaining_options()
        overdue = self._began + options["time_limit"] * (1 + _OVERRUN_SHARE) + _OVERRUN_SECONDS
        child.call(solve_attempt, self._lease.scenario, options, self._lease.start, reports=True)
        while True:
            child.wait(_TICK_SECONDS, self._note)
            if not child.busy:
                return self._concluded(unpack(child.value))
            if self._closing.is_set():
                return lambda job: job.requeue("shutdown")
            if time.monotonic() > self._stop_asked_at + _STOP_GRACE_SECONDS:
                return lambda job: job.cut_short("request")
            if time.monotonic() > overdue:
                return lambda job: job.cut_short("time_limit")
            if self._points or time.monotonic() - self._renewed_at > min(self._settings.lease_seconds / 5, 2.0):
                self._store(lambda job: None)
            if self._stop_asked_at == math.inf and self._should_stop():
                self._stop_asked_at = time.monotonic()
                child.ask_to_stop()

    def _note(self, news: tuple[dict[str, Any], bytes | None]) -> None:
        point, best = news
        self._last = results.continued(self._job, point)
        self._points.append(self._last)
        self._best = best or self._best

    def _remaining_options(self) -> dict[str, Any]:
        options = {name: value for name, value in self._job.options.items() if name != "warm_start_job"}
        limit = options["time_limit"]
        options["time_limit"] = max(limit - self._job.seconds, min(limit, _LEAST_SECONDS))
        if options["max_iterations"] and self._last:
            options["max_iterations"] = max(1, options["max_iterations"] - self._last["iteration"])
        return options

    def _should_stop(self) -> bool:
        try:
            if self._lease.stop_requested():
                return True
        except SQLAlchemyError:
            return False
        # The solve does not know an earlier attempt's bound, so it cannot see that this has closed the gap.
        earlier, last = self._job.progress, self._last
        if not earlier or not last or last is earlier or last["bound"] != earlier["bound"]:
            return False
        return is_closed(last["gap"], self._job.options["gap"])

    def _concluded(self, result: dict[str, Any]) -> Ending:
        result = results.with_best_bound(result, self._last, self._job.options["gap"])
        result["seconds"] = round(self._job.seconds + result["seconds"], 4)
        crash = next((warning for warning in result["warnings"] if warning["code"] == "solver_failed"), None)
        worth_retrying = (
            result["status"] == "feasible"
            and result["stopped_by"] == "stall"
            and self._job.failures + 1 < self._settings.max_attempts
        )
        if crash and worth_retrying:
            error = JobError(code="solver_crashed", message=crash["message"])
            return lambda job: job.spend_attempt(error, self._settings.max_attempts)
        packed = pack(result)
        return lambda job: job.succeed(packed, result["status"])

    def _store(self, then: Ending) -> bool:
        """Whether the database took it."""
        try:
            with self._lease.renewed(self._seconds, self._points, self._best) as job:
                then(job)
        except SQLAlchemyError:
            return False
        self._points, self._best, self._renewed_at = [], None, time.monotonic()
        return True
