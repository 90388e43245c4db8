"""The best plan and the best bound of a solve. Both only improve."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic

from chainwright.faults import Fault
from chainwright.result import P, Sense, TracePoint, TransferPrice, is_closed, relative_gap

# A plan that beats a bound by more than this share of its turnover shows that a solver was wrong.
_CONTRADICTION = 2e-6
_SECONDS_BETWEEN_BOUND_POINTS = 0.25


@dataclass(frozen=True)
class Verdict:
    """An audit's findings."""

    items: Mapping[str, float]
    """Signed parts of the profit."""
    max_violation: float
    broken: tuple[str, ...]
    rules: tuple[str, ...]
    """Every rule that was checked."""

    @property
    def passed(self) -> bool:
        return not self.broken

    @property
    def value(self) -> float:
        return math.fsum(self.items.values())


@dataclass(frozen=True)
class Audited(Generic[P]):
    plan: P
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One iteration's own figures, as profits."""

    value: float = -math.inf
    bound: float = math.inf
    cuts: int | None = None
    step_size: float | None = None
    master_seconds: float
    subproblem_seconds: float


class Ledger(Generic[P]):
    """Safe to share between threads. Values are profits; only the trace is in the user's sense."""

    def __init__(
        self,
        audit: Callable[[P], Verdict],
        *,
        sense: Sense,
        target_gap: float,
        clock: Callable[[], float],
        on_point: Callable[[TracePoint], None] | None = None,
        on_plan: Callable[[], None] | None = None,
    ) -> None:
        self.audit = audit
        self.best: Audited[P] | None = None
        self.value = -math.inf
        """The best audited plan's profit."""
        self.iterations = 0
        self.unbounded = False
        self.trace: list[TracePoint] = []
        self.warnings: list[Fault] = []
        self.transfer_prices: list[TransferPrice] = []
        self.sign = 1.0 if sense == "maximize" else -1.0
        self._target_gap, self._clock, self._on_point, self._on_plan = target_gap, clock, on_point, on_plan
        self._proofs = [math.inf]
        self._lock = threading.RLock()

    @property
    def bound(self) -> float:
        """No plan is worth more. Minus infinity proves the scenario infeasible."""
        return self.value if self._proofs[-1] <= self.value + self._noise(1e-9) else self._proofs[-1]

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def gap(self) -> float:
        gap = relative_gap(self.shown(self.value), self.shown(self.bound))
        return math.inf if gap is None else gap

    @property
    def closed(self) -> bool:
        """Nothing is left to prove."""
        return self.infeasible or self.unbounded or is_closed(self.gap, self._target_gap)

    @property
    def good_enough(self) -> float:
        """A bound at or below this closes the gap, so nothing under it is worth exploring."""
        return (
            self.value + 0.99 * self._target_gap * abs(self.value) / (1 + self._target_gap) if self.best else -math.inf
        )

    def offer(self, plan: P, source: str) -> Verdict:
        """Audit a plan, and keep it if it passes and is the best so far."""
        verdict = self.audit(plan)
        with self._lock:
            if verdict.passed and verdict.value > self.value + self._noise(1e-12):
                self.best, self.value = Audited(plan, verdict), verdict.value
                while self._contradicted(self._proofs[-1]):
                    self._proofs.pop()
                self._record(source)
                if self._on_plan:
                    self._on_plan()
        return verdict

    def prove(self, bound: float, source: str) -> None:
        """Record that no plan of the whole scenario is worth more than `bound`. Never pass a heuristic's value."""
        with self._lock:
            if bound < self._proofs[-1] and not self._contradicted(bound):
                before = self.bound
                self._proofs.append(float(bound))
                quiet = not self.trace or self._clock() - self.trace[-1].seconds >= _SECONDS_BETWEEN_BOUND_POINTS
                if self.bound < before and (quiet or self.closed or before == math.inf):
                    self._record(source)

    def count_iteration(self, source: str, iteration: Iteration) -> None:
        with self._lock:
            self.iterations += 1
            self._record(
                source,
                iteration_objective=self.shown(iteration.value),
                iteration_bound=self.shown(iteration.bound),
                cuts=iteration.cuts,
                step_size=iteration.step_size,
                master_seconds=round(iteration.master_seconds, 4),
                subproblem_seconds=round(iteration.subproblem_seconds, 4),
            )

    def warn(self, code: str, message: str) -> None:
        with self._lock:
            if all(warning.code != code for warning in self.warnings):
                self.warnings.append(Fault(code=code, message=message))

    def finish(self) -> None:
        """End the trace on the final figures."""
        with self._lock:
            if not self.trace or self.trace[-1].bound != self.shown(self.bound):
                self._record("end")

    def shown(self, profit: float) -> float | None:
        """A profit in the user's sense; None when unknown."""
        return self.sign * profit + 0.0 if math.isfinite(profit) else None

    def _noise(self, share: float) -> float:
        return share * sum(map(abs, self.best.verdict.items.values())) if self.best else 0.0

    def _contradicted(self, bound: float) -> bool:
        wrong = bound < self.value - self._noise(_CONTRADICTION) - 1e-9
        if wrong:
            self.warn("bound_withdrawn", "An audited plan beat a bound that a solver had claimed; it was withdrawn.")
        return wrong

    def _record(self, source: str, **own: float | None) -> None:
        objective, bound = self.shown(self.value), self.shown(self.bound)
        point = TracePoint.model_validate(
            {
                "sequence": len(self.trace) + 1,
                "iteration": self.iterations,
                "seconds": round(self._clock(), 4),
                "source": source,
                "objective": objective,
                "bound": bound,
                "gap": relative_gap(objective, bound),
                **own,
            }
        )
        self.trace.append(point)
        if self._on_point:
            self._on_point(point)
