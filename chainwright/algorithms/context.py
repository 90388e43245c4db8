"""One solve's clock, cores, solvers and ledger: all that an algorithm touches."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Generic, Self, TypeVar, Unpack

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.ledger import Ledger, SideLedger, Verdict
from chainwright.arrays import Floats
from chainwright.faults import SolveError
from chainwright.machine import usable_cores
from chainwright.milp.call import Settings
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.solver import solve
from chainwright.options import Options, SolverName
from chainwright.result import P, StoppedBy

T = TypeVar("T")
U = TypeVar("U")
_DEFAULT_THREADS = 4
# How long past the time limit, or a stop, a solver's last solution may take to become a plan.
_POLISH_SECONDS = 1.5
_HINT_SECONDS = 1.0
# Of the turnover. A plan that falls further short of its solution shows that a tolerance let something through.
_LEAK = 1e-7
# Of the turnover: a gain that is only rounding.
_SAME = 1e-10


class Context(Generic[P]):
    """Solver calls run in other processes, so threads that share a context do use several cores."""

    def __init__(
        self, options: Options, ledger: Ledger[P], *, deadline: float, stop: Callable[[], bool] = lambda: False
    ) -> None:
        self.options, self.ledger = options, ledger
        self.threads = options.threads or min(usable_cores(), _DEFAULT_THREADS)
        self.random = np.random.default_rng(options.seed)
        self.solvers_used: set[SolverName] = set()
        self.failures: list[SolveError] = []
        self._deadline, self.stop_requested, self._abandoned = deadline, stop, threading.Event()
        self._until: Callable[[], bool] = lambda: False
        self._repair: Callable[[P, Context[P], str], float] | None = None

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def over(self) -> bool:
        """Every loop asks this: time is up, a stop was requested, or nothing is left to prove."""
        return self.remaining <= 0 or self._interrupted()

    @property
    def may_iterate(self) -> bool:
        """What a decomposition's loop asks instead of `over`."""
        return not self.over and self.ledger.iterations < (self.options.max_iterations or math.inf)

    @property
    def stopped_by(self) -> StoppedBy | None:
        if self.ledger.closed:
            return None
        if self.stop_requested():
            return "request"
        if self.ledger.iterations >= (self.options.max_iterations or math.inf):
            return "iteration_limit"
        # Solvers give up a moment early when their next step would not fit.
        return "time_limit" if self.remaining <= 0.05 + 0.03 * self.options.time_limit else "stall"

    def within(self, seconds: float = math.inf, *, share: float = 1.0, until: Callable[[], bool] | None = None) -> Self:
        """The same context, but over after `seconds`, after this `share` of the time left, or once `until` holds."""
        part = copy.copy(self)
        part._deadline = time.monotonic() + min(seconds, share * self.remaining)
        if until:
            part._until = lambda: self._until() or until()
        return part

    def apart(self) -> Self:
        """The same context, searching from plans of its own. They, and all that goes wrong, reach this ledger too."""
        part = self.within(until=lambda: self.ledger.closed)
        part.ledger = SideLedger(self.ledger)
        return part

    def repairing(self, repair: Callable[[P, "Context[P]", str], float]) -> Self:
        """The same context, for a method that leaves rules out. `repair` gets its promising plans that fail."""
        part = copy.copy(self)
        part._repair = repair
        return part

    def solver(self, preferred: SolverName = "highs") -> SolverName:
        """The user's solver. With none named, `auto` gets its preference and the named algorithms get CBC."""
        return self.options.solver or (preferred if self.options.algorithm == "auto" else "cbc")

    def solve(self, problem: Problem, *, prefer: SolverName = "highs", **settings: Unpack[Settings]) -> Outcome:
        """Solve a MIP or an LP in the time left. A solver that crashes is noted, and claims only what it had proved."""
        if self.over:
            return Outcome()
        return self._call(problem, self.solver(prefer), self.remaining, self._interrupted, settings)

    def offer(self, plan: P, source: str) -> float:
        """Give a plan to the ledger. Returns its audited profit, or minus infinity if it fails its audit."""
        verdict = self.ledger.offer(plan, source)
        return verdict.value if verdict.passed else self._failed(plan, verdict, source)

    def offer_flows(self, problem: Problem, read: Callable[[Floats], P], values: Floats, source: str) -> float:
        """Offer a solution's plan. If it leans on the solver's tolerances, its flows are solved again, exactly."""
        plan = read(np.where(problem.integer, np.round(values), values))
        verdict = self.ledger.offer(plan, source)
        if verdict.passed or self.ledger.closed:
            return verdict.value if verdict.passed else -math.inf
        seconds, fixed = max(self.remaining, _POLISH_SECONDS), problem.with_choices(values)
        exact = self._call(fixed, self.solver(), seconds, self._abandoned.is_set, {"exact": True})
        if exact.values is not None:
            return self.offer(read(exact.values), source)
        return self._failed(plan, verdict, source)

    def offer_solution(self, formulation: Formulation[P], values: Floats, source: str) -> float:
        return self.offer_flows(formulation.problem, formulation.read, values, source)

    def search(
        self,
        formulation: Formulation[P],
        source: str,
        *,
        proves: bool = False,
        only_better: bool = False,
        prefer: SolverName = "highs",
        **settings: Unpack[Settings],
    ) -> tuple[Outcome, float]:
        """Solve a formulation and offer its plans as they come. Returns the outcome and its best audited profit.

        Set `proves` only if the formulation leaves out no plan: its bounds then go to the ledger. With
        `only_better`, a last solution that does not beat the ledger's plan is not even audited.
        """
        problem, best, last = formulation.problem, -math.inf, None

        def offer(values: Floats) -> None:
            nonlocal best, last
            if last is None or not np.array_equal(values, last):
                best, last = max(best, self.offer_solution(formulation, values, source)), values

        def offer_if_best(values: Floats) -> None:
            if problem.value(values) > self.ledger.value + (_SAME * problem.turnover(values) if only_better else 0.0):
                offer(values)

        def attempt() -> Outcome:
            outcome = self.solve(problem, prefer=prefer, **settings)
            if outcome.values is not None:
                (offer_if_best if only_better else offer)(outcome.values)
            if proves:
                self.ledger.prove(outcome.bound, source)
                self.ledger.unbounded |= outcome.unbounded and self._repair is None
            return outcome

        settings["on_solution"] = offer_if_best
        if proves:
            settings["on_bound"] = lambda bound: self.ledger.prove(bound, source)
            settings.setdefault("hint", self.hints(problem, formulation.choices, lambda: best))
        first = attempt()
        if first.values is None or not first.finished or not problem.choices.any() or settings.get("exact"):
            return first, best
        if first.value - _LEAK * problem.turnover(first.values) <= max(best, self.ledger.value):
            return first, best
        # The solver's best is no plan, so its search has not ended.
        settings["exact"] = True
        second = attempt()
        return replace(second, bound=min(first.bound, second.bound)), best

    def start_for(self, formulation: Formulation[P]) -> Floats | None:
        """The best plan so far, as a start for this formulation."""
        return formulation.choices(self.ledger.best.plan) if self.ledger.best else None

    def hints(
        self, problem: Problem, choices: Callable[[P], Floats], own: Callable[[], float] = lambda: -math.inf
    ) -> Callable[[], Floats | None]:
        """For a running solver: each plan that beats its `own` and those before, as a solution of its problem."""
        known = self.ledger.value

        def hint() -> Floats | None:
            nonlocal known
            best = self.ledger.best
            if best is None or best.verdict.value <= max(known, own()):
                return None
            known = best.verdict.value
            return self.within(_HINT_SECONDS).solve(problem.with_choices(choices(best.plan))).values

        return hint

    def map(self, work: Callable[[T], U], items: Iterable[T]) -> list[U]:
        """Apply `work` to each item, up to `threads` at a time. If one raises, the others are told to stop."""
        todo = list(items)
        if self.threads == 1 or len(todo) <= 1:
            return [work(item) for item in todo]

        def guarded(item: T) -> U:
            try:
                return work(item)
            except BaseException:
                self._abandoned.set()
                raise

        with ThreadPoolExecutor(min(self.threads, len(todo))) as pool:
            try:
                return list(pool.map(guarded, todo))
            except BaseException:
                self._abandoned.set()
                raise

    def note_failure(self, failure: SolveError) -> None:
        self.failures.append(failure)
        self.ledger.warn("solver_failed", str(failure))

    def _failed(self, plan: P, verdict: Verdict, source: str) -> float:
        if self._repair is None:
            self.ledger.reject(verdict, source)
        elif verdict.value > self.ledger.value:
            plain = copy.copy(self)
            plain._repair = None
            return self._repair(plan, plain, source)
        return -math.inf

    def _interrupted(self) -> bool:
        return self.ledger.closed or self.stop_requested() or self._abandoned.is_set() or self._until()

    def _call(
        self, problem: Problem, solver: SolverName, seconds: float, stop: Callable[[], bool], settings: Settings
    ) -> Outcome:
        self.solvers_used.add(solver)
        defaults: Settings = {"gap": 0.9 * self.options.gap, "seed": self.options.seed}
        try:
            return solve(
                problem, solver, seconds=seconds, stop=stop, discard=lambda: self.ledger.closed, **(defaults | settings)
            )
        except SolveError as failure:
            self.note_failure(failure)
            return Outcome()
