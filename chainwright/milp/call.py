"""One call to CBC or HiGHS: live, stoppable, never late, and honest about what it proved."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.faults import SolveError
from chainwright.milp import pool
from chainwright.milp.messages import Answer, Basis, Hint, LpMethod, Parameters, Progress, Stopped, Task
from chainwright.milp.problem import NumericalError, Outcome
from chainwright.milp.scaling import Scaled
from chainwright.options import SolverName

_POLL_SECONDS = 0.02
# How long a solver that should have stopped may take before its process is ended. It gets longer while it holds a
# solution that it has not sent, which is always so with CBC.
_GRACE_SECONDS = 0.3
_GRACE_SECONDS_WITH_SOLUTION = 2.0


class Settings(TypedDict, total=False):
    gap: float
    """Relative, with the objective's constant counted."""
    cutoff: float
    """Only solutions worth more are wanted. Failing one, the bound is the cutoff. HiGHS prunes only by a start."""
    nodes: int
    start: Floats | None
    """A solution to start from. Its integer columns are enough; NaN leaves a column open."""
    hint: Callable[[], Floats | None]
    """Asked while a MIP runs for a better whole solution from elsewhere, to prune by. HiGHS only."""
    basis: Basis | None
    probes: Ints
    """Fixed columns of an LP whose exact one-sided slopes are wanted, as duals can overstate them. HiGHS only."""
    method: LpMethod
    """For an LP, or the root of a MIP."""
    seed: int
    threads: int
    exact: bool
    """The solution must keep each row by that row's own terms, and not only within a solver's tolerances."""
    parameters: Mapping[SolverName, Parameters]
    """Native options, by solver."""
    on_solution: Callable[[Floats], None]
    """Called as HiGHS finds solutions. CBC shows its best only when it ends."""
    on_bound: Callable[[float], None]


@dataclass(frozen=True)
class Caller:
    """A solver, and when its calls must end. Once `discard` holds too, a solution is not worth waiting for."""

    solver: SolverName
    deadline: float
    stop: Stopped
    discard: Stopped

    @property
    def over(self) -> bool:
        return time.monotonic() >= self.deadline or self.stop()

    @property
    def nearly_over(self) -> bool:
        """Solvers give up a moment early when their next step would not fit."""
        return time.monotonic() + 1.0 >= self.deadline or self.stop()

    def call(self, scaled: Scaled, settings: Settings) -> Outcome:
        """Raises `SolveError` if the solver crashes or fails."""
        if scaled.infeasible:
            return Outcome(bound=-math.inf, finished=True)
        call = _Call(scaled, settings)
        if not len(scaled.columns):
            return call.outcome(Answer("optimal", np.empty(0), scaled.offset, np.zeros(len(scaled.rows))))
        answer = call.exchange(self.solver, self.deadline, self.stop, self.discard)
        if answer.status != "unbounded_or_infeasible":
            return call.outcome(answer)
        # Neither solver tells the two apart reliably. With no objective the problem cannot be unbounded.
        problem = scaled.problem
        if not problem.profit.any():
            return Outcome(bound=-math.inf, finished=True)
        probe = self.call(Scaled(problem.with_profit(np.zeros_like(problem.profit))), {})
        if probe.infeasible:
            return probe
        return Outcome(finished=probe.values is not None, unbounded=probe.values is not None)


class _Call:
    """One task's exchange with a solver process, and what is known if that process has to be ended."""

    def __init__(self, scaled: Scaled, settings: Settings) -> None:
        self._scaled, self._settings = scaled, settings
        self._is_mip = bool(scaled.integer.any())
        self._cutoff = settings.get("cutoff", -math.inf) if self._is_mip else -math.inf
        self._known = Answer("stopped")
        self._holds_solution = False

    def exchange(self, solver: SolverName, deadline: float, stop: Stopped, discard: Stopped) -> Answer:
        process = pool.borrow(solver)
        answer = None
        try:
            answer = self._converse(process, self._task(solver, deadline), deadline, stop, discard)
        finally:
            if answer and answer.status != "failed":
                pool.give_back(process)
            else:
                process.kill()
        if answer and answer.status == "failed":
            raise NumericalError(f"The solver {solver} failed: {answer.detail}")
        return answer or self._known

    def outcome(self, answer: Answer) -> Outcome:
        scaled, problem = self._scaled, self._scaled.problem
        if answer.status == "infeasible":
            return Outcome(bound=self._cutoff, finished=True)
        finished = answer.status == "optimal"
        bound = self._bound(answer.bound if finished else max(answer.bound, self._known.bound))
        found = answer.values if answer.values is not None else self._known.values
        if found is None:
            return Outcome(bound=bound, finished=finished)
        values = scaled.values(found)
        value = problem.value(values)
        outcome = Outcome(values, value, bound if bound > value + 1e-7 * scaled.money else value, finished)
        if answer.duals is None:
            return outcome
        duals = scaled.duals(answer.duals)
        basis = scaled.basis(answer.basis) if answer.basis else None
        if answer.slopes is not None:
            outcome = replace(outcome, slopes=scaled.slopes(answer.slopes, self._settings["probes"]))
        return replace(outcome, duals=duals, reduced_profit=problem.profit - duals @ problem.matrix, basis=basis)

    def _bound(self, cost: float) -> float:
        # What a cutoff pruned is worth at most the cutoff, whatever the solver says of the rest.
        return max(self._scaled.profit(cost), self._cutoff)

    def _task(self, solver: SolverName, deadline: float) -> Task:
        scaled, settings = self._scaled, self._settings
        start, basis = settings.get("start"), settings.get("basis")
        return Task(
            starts=scaled.matrix.indptr.astype(np.int32),
            rows=scaled.matrix.indices.astype(np.int32),
            weights=scaled.matrix.data,
            row_lower=scaled.row_lower,
            row_upper=scaled.row_upper,
            lower=scaled.lower,
            upper=scaled.upper,
            integer=scaled.integer[scaled.columns],
            cost=scaled.cost,
            offset=scaled.offset,
            seconds=min(max(deadline - time.monotonic(), 0.001), 1e9),
            gap=settings.get("gap", 0.0),
            cutoff=-self._cutoff / scaled.money,
            nodes=settings.get("nodes"),
            seed=settings.get("seed", 0),
            threads=settings.get("threads", 1),
            method=settings.get("method"),
            parameters=settings.get("parameters", {}).get(solver, {}),
            start=scaled.to_solver(start) if start is not None and self._is_mip else None,
            probes=np.searchsorted(scaled.columns, settings["probes"]) if "probes" in settings else None,
            basis=scaled.padded(basis) if basis and not self._is_mip else None,
        )

    def _converse(
        self, process: pool.SolverProcess, task: Task, deadline: float, stop: Stopped, discard: Stopped
    ) -> Answer | None:
        """The solver's answer, or None if it overran."""
        self._send(process, task)
        asked_to_stop, takes_hints = math.inf, self._is_mip and "hint" in self._settings and process.solver == "highs"
        while True:
            if takes_hints and asked_to_stop == math.inf and (values := self._settings["hint"]()) is not None:
                self._send(process, Hint(self._scaled.to_solver(values)))
            messages = self._receive(process)
            if messages and isinstance(messages[-1], Answer):
                self._note(messages[:-1], tell=False)
                return messages[-1]
            self._note(messages, tell=True)
            now = time.monotonic()
            if asked_to_stop == math.inf and (now >= deadline or stop()):
                asked_to_stop = now
                self._send(process, "stop")
            patient = self._holds_solution and not discard()
            if not messages and now > asked_to_stop + (_GRACE_SECONDS_WITH_SOLUTION if patient else _GRACE_SECONDS):
                return None
            if now > asked_to_stop + _GRACE_SECONDS_WITH_SOLUTION:
                return None

    def _note(self, messages: list[Progress | Answer], *, tell: bool) -> None:
        """Keep the newest solution and bound. A caller who fell behind hears only of those."""
        before = self._known
        for message in messages:
            if isinstance(message, Progress):
                values = self._known.values if message.values is None else message.values
                self._known = Answer("stopped", values, max(message.bound, self._known.bound))
                self._holds_solution |= message.holds_solution
        if not tell:
            return
        if self._known.values is not None and self._known.values is not before.values:
            self._settings.get("on_solution", lambda _: None)(self._scaled.values(self._known.values))
        if self._known.bound > before.bound:
            self._settings.get("on_bound", lambda _: None)(self._bound(self._known.bound))

    @staticmethod
    def _send(process: pool.SolverProcess, message: Task | Hint | str) -> None:
        try:
            process.connection.send(message)
        except OSError:
            raise _crashed(process) from None

    @staticmethod
    def _receive(process: pool.SolverProcess) -> list[Progress | Answer]:
        messages: list[Progress | Answer] = []
        try:
            while process.connection.poll(0 if messages else _POLL_SECONDS):
                messages.append(process.connection.recv())
        except (EOFError, OSError):
            raise _crashed(process) from None
        return messages


def _crashed(process: pool.SolverProcess) -> SolveError:
    return SolveError(f"The solver {process.solver} crashed with {process.kill()}.")
