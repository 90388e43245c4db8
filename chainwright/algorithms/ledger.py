"""The best plan and the best bound of a solve. Both only improve."""

import logging
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple

from chainwright.faults import Fault
from chainwright.result import P, Sense, TracePoint, TransferPrice, is_closed, relative_gap

_log = logging.getLogger(__name__)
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


class _Proof(NamedTuple):
    bound: float
    since: int
    """The length of the trace when it came."""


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
        self.rejected = 0
        """Plans that failed their audit, and could not be mended."""
        self.distrusted: set[str] = set()
        """Sources whose bounds no longer count."""
        self.trace: list[TracePoint] = []
        self.warnings: list[Fault] = []
        self.transfer_prices: list[TransferPrice] = []
        self.sign = 1.0 if sense == "maximize" else -1.0
        self._target_gap, self._clock, self._on_point, self._on_plan = target_gap, clock, on_point, on_plan
        self._proofs: dict[str, list[_Proof]] = {}
        self._least = math.inf
        self._closed_by: dict[int, float] = {}
        self._lock = threading.RLock()

    @property
    def bound(self) -> float:
        """No plan is worth more. Minus infinity proves the scenario infeasible."""
        return self.value if self._least <= self.value + self._noise(1e-9) else self._least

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

    def closed_by(self, thread: int) -> float:
        """The shares of the gap that a thread's plans and bounds have closed, added up."""
        return self._closed_by.get(thread, 0.0)

    def offer(self, plan: P, source: str) -> Verdict:
        """Audit a plan, and keep it if it passes and is the best so far."""
        verdict = self.audit(plan)
        with self._lock:
            if verdict.passed and verdict.value > self.value + self._noise(1e-12):
                self._credit(verdict.value - self.value)
                self.best, self.value = Audited(plan, verdict), verdict.value
                self._withdraw_contradicted()
                self._record(source)
                if self._on_plan:
                    self._on_plan()
        return verdict

    def reject(self, verdict: Verdict, source: str) -> None:
        _log.debug("a plan from %s broke %s", source, verdict.broken)
        with self._lock:
            self.rejected += 1

    def prove(self, bound: float, source: str) -> None:
        """Record that no plan of the whole scenario is worth more than `bound`. Never pass a heuristic's value.

        Nor raise a bound to the best plan's value, unless the search was cut off there: that would hide a wrong one.
        """
        with self._lock:
            own = self._proofs.get(source, [])
            if source in self.distrusted or not bound < (own[-1].bound if own else math.inf):
                return
            before = self.bound
            self._proofs.setdefault(source, own).append(_Proof(float(bound), len(self.trace)))
            self._withdraw_contradicted()
            if source not in self.distrusted:
                self._credit(before - bound)
                self._least = min(self._least, float(bound))
            quiet = not self.trace or self._clock() - self.trace[-1].seconds >= _SECONDS_BETWEEN_BOUND_POINTS
            if self.bound < before and (quiet or self.closed or before == math.inf):
                self._record(source)

    def withdraw_infeasibility(self) -> None:
        """Distrust each source that claims there is no plan."""
        with self._lock:
            self._withdraw([source for source, own in self._proofs.items() if own[-1].bound == -math.inf])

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

    def _credit(self, gain: float) -> None:
        """Until both sides are known, the one that is known stands for the gap."""
        if gain > 0:
            sizes = (self.bound - self.value, abs(self.value), abs(self.bound))
            gap = next((size for size in sizes if math.isfinite(size)), 0.0)
            thread = threading.get_ident()
            self._closed_by[thread] = self.closed_by(thread) + (gain / gap if gain < gap else 1.0)

    def _noise(self, share: float) -> float:
        return share * sum(map(abs, self.best.verdict.items.values())) if self.best else 0.0

    def _withdraw_contradicted(self) -> None:
        lowest = self.value - self._noise(_CONTRADICTION) - 1e-9
        if wrong := [source for source, own in self._proofs.items() if own[-1].bound < lowest]:
            message = f"An audited plan beat a bound from the step {wrong[0]}, so none of that step's bounds are used."
            self.warn("bound_withdrawn", message)
            self._withdraw(wrong)

    def _withdraw(self, sources: list[str]) -> None:
        """Forget all that these sources proved, in the trace too."""
        for source in sources:
            del self._proofs[source]
        self.distrusted.update(sources)
        standing = sorted((proof for own in self._proofs.values() for proof in own), key=lambda proof: -proof.since)
        self._least, least = min((proof.bound for proof in standing), default=math.inf), math.inf
        for position, point in enumerate(self.trace):
            while standing and standing[-1].since <= position:
                least = min(least, standing.pop().bound)
            bound = self.shown(least if point.objective is None else max(least, self.sign * point.objective))
            figures = {"bound": bound, "gap": relative_gap(point.objective, bound)}
            self.trace[position] = point.model_copy(update=figures)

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


class SideLedger(Ledger[P]):
    """For a search that the best plan so far would distract. It keeps its own best plan, and passes all else on."""

    def __init__(self, main: Ledger[P]) -> None:
        super().__init__(main.audit, sense="maximize", target_gap=0.0, clock=float)
        self._main = main

    def offer(self, plan: P, source: str) -> Verdict:
        verdict = super().offer(plan, source)
        if verdict.passed and verdict.value > self._main.value:
            self._main.offer(plan, source)
        return verdict

    def reject(self, verdict: Verdict, source: str) -> None:
        self._main.reject(verdict, source)

    def warn(self, code: str, message: str) -> None:
        self._main.warn(code, message)
