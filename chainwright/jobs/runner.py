"""Supervises one attempt, and decides how it ends. It waits neither for the database nor for the solve."""

import logging
import math
import threading
import time
from typing import Any

from chainwright.faults import InvalidInputError, SolveError
from chainwright.jobs import results
from chainwright.jobs.attempt import solve_attempt
from chainwright.jobs.backend import NoSuchJobError, about
from chainwright.jobs.children import Child, ChildDiedError, Children, OutOfMemoryError
from chainwright.jobs.job import JobError
from chainwright.jobs.leases import Lease
from chainwright.jobs.packing import pack, unpack
from chainwright.jobs.recorder import Ending, Recorder
from chainwright.result import is_closed

_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.1
# A resumed attempt needs a moment to audit its stored plan, however little of the time limit is left.
_LEAST_SECONDS = 3.0
_STOP_GRACE_SECONDS = 4.0
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.1, 30.0


class Runner:
    def __init__(self, lease: Lease, closing: threading.Event) -> None:
        self._lease, self._job, self._closing = lease, lease.job, closing
        self._settings = lease.backend.settings
        self._recorder = Recorder(lease)
        self._last: dict[str, Any] | None = self._job.progress

    def run(self, children: Children) -> None:
        try:
            with self._recorder, children.borrowed() as child:
                ending = self._attempt(child)
            self._recorder.conclude(ending, self._closing)
        except NoSuchJobError:
            _log.info("attempt abandoned: the job was cancelled, erased or taken over", extra=about(self._job))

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
            if isinstance(crash, SolveError):
                self._log_crash(str(crash))
            code = "out_of_memory" if isinstance(crash, OutOfMemoryError) else "solver_crashed"
            error = JobError(code=code, message=str(crash))
            return lambda job: job.spend_attempt(error, self._settings.max_attempts)

    def _supervise(self, child: Child) -> Ending:
        options = self._remaining_options()
        overdue = time.monotonic() + options["time_limit"] * (1 + _OVERRUN_SHARE) + _OVERRUN_SECONDS
        stop_asked_at = math.inf
        child.call(solve_attempt, self._lease.scenario, options, self._lease.start, on_news=self._note)
        while True:
            child.wait(_TICK_SECONDS)
            if not child.busy:
                return self._concluded(unpack(child.value))
            if self._closing.is_set():
                return lambda job: job.requeue("shutdown")
            if time.monotonic() > stop_asked_at + _STOP_GRACE_SECONDS:
                return lambda job: job.cut_short("request")
            if time.monotonic() > overdue:
                return lambda job: job.cut_short("time_limit")
            if self._should_stop():
                stop_asked_at = min(stop_asked_at, time.monotonic())
                child.ask_to_stop()

    def _note(self, news: tuple[dict[str, Any], bytes | None]) -> None:
        point, best = news
        self._last = results.continued(self._job, point)
        self._recorder.note(self._last, best)

    def _remaining_options(self) -> dict[str, Any]:
        options = {name: value for name, value in self._job.options.items() if name != "warm_start_job"}
        limit = options["time_limit"]
        options["time_limit"] = max(limit - self._job.seconds, min(limit, _LEAST_SECONDS))
        if options["max_iterations"] and self._last:
            options["max_iterations"] = max(1, options["max_iterations"] - self._last["iteration"])
        return options

    def _should_stop(self) -> bool:
        if self._recorder.stop_requested():
            return True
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
        if crash:
            self._log_crash(crash["message"])
        if crash and worth_retrying:
            error = JobError(code="solver_crashed", message=crash["message"])
            return lambda job: job.spend_attempt(error, self._settings.max_attempts)
        packed = pack(result)
        return lambda job: job.conclude(packed, result["status"], result["stopped_by"])

    def _log_crash(self, message: str) -> None:
        """A solver sees only numbers, so its words hold nothing of a scenario's text."""
        _log.warning("a solver crashed", extra=about(self._job) | {"cause": message})
