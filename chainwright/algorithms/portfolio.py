"""An algorithm portfolio: methods share the cores by stride scheduling, and those that are gaining get the most."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic

from chainwright.algorithms.context import Context
from chainwright.milp.problem import NumericalError
from chainwright.result import P


@dataclass(frozen=True)
class PortfolioParameters:
    turn_seconds: float = 0.5
    """The least turn. Shorter ones follow the gains sooner, and cut more work short."""
    least_weight: float = 0.2
    """Of a method that gains nothing, beside the one that gains most. A higher one finds late bloomers sooner."""
    memory: float = 0.05
    """A gain is forgotten over this share of the time elapsed, counted in the method's own seconds."""
    least_memory_seconds: float = 2.0
    restart_growth: float = 3.0
    """How much longer each turn of a method that starts afresh is than its last."""
    most_failures: int = 3
    """Solver crashes after which a method is dropped."""
    poll_seconds: float = 0.02


PARAMETERS = PortfolioParameters()


@dataclass(frozen=True)
class Turn:
    """A method's line to the portfolio."""

    due: Callable[[], bool]
    """Another method should have the core. Work that can stop at any moment runs `within(until=turn.due)`."""
    conclude: Callable[[], None]
    """Says that a whole search has ended, so that nothing is left for any method to do."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(Generic[P]):
    name: str
    steps: Callable[[Context[P], Turn], Iterator[None]]
    """A generator, which works on one core. It yields wherever it can pause, and returns when it has no more to try.

    A context's clock runs on while it is paused, so a time limit of its own should not span a yield.
    """
    ready: Callable[[Context[P]], bool] = lambda _: True
    """Asked before each step. It must be quick."""
    weight: float = 1.0
    """Its claim on the time beside methods that gain as much."""
    parallel: bool = False
    """Several cores may each run `steps` at once."""
    interpreted: bool = False
    """Its time goes on Python code, so two such methods would only wait for each other."""
    restarts: float = 0.0
    """For one that loses its work when `due`: the seconds of its first turn. It also keeps its core while it leads."""
    not_before: float = 0.0
    """On the monotonic clock. All such delays end once no other method is running or ready."""


@dataclass(eq=False)
class _Account(Generic[P]):
    method: Method[P]
    least_turn: float
    virtual_time: float = 0.0
    gain: float = 0.0
    seconds: float = 0.0
    failures: int = 0
    ended: bool = False
    running: int = 0
    paused: list["_Instance[P]"] = field(default_factory=list)

    @property
    def rate(self) -> float:
        return self.gain / max(self.seconds, PARAMETERS.turn_seconds)


@dataclass(eq=False)
class _Instance(Generic[P]):
    """A method on one core."""

    account: _Account[P]
    steps: Iterator[None] = field(init=False)
    thread: int = 0
    began: float = 0.0
    charged: float = 0.0
    credited: float = 0.0
    due: bool = False


class Portfolio(Generic[P]):
    """Methods first run in the order given. After that, the one with the least time for its weight goes next.

    A method's gain is the share of the gap that its plans and bounds closed.
    """

    def __init__(self, methods: Sequence[Method[P]], context: Context[P]) -> None:
        self._concluded = False
        self._context = context.within(until=lambda: self._concluded)
        self._accounts = [_Account(method, method.restarts or PARAMETERS.turn_seconds) for method in methods]
        self._changed, self._began = threading.Condition(), time.monotonic()
        self._present: list[_Account[P]] = []
        self._delaying = True

    def solve(self) -> None:
        """Until the context is over, a method concludes, or none has anything left to try."""
        self._context.map(lambda _: self._work(), range(self._context.threads))

    @property
    def _running(self) -> int:
        return sum(account.running for account in self._accounts)

    def _work(self) -> None:
        while instance := self._next():
            account, failures = instance.account, len(self._context.failures)
            try:
                for _ in instance.steps:
                    if self._context.over or self._is_due(instance, paused=True):
                        break
                else:
                    account.ended = True
            except NumericalError as failure:
                self._context.note_failure(failure)
                account.ended = True
            finally:
                with self._changed:
                    self._charge(instance)
                    account.running -= 1
                    account.paused.append(instance)
                    account.failures += len(self._context.failures) - failures
                    account.ended |= account.failures >= PARAMETERS.most_failures
                    account.least_turn *= PARAMETERS.restart_growth if account.method.restarts and instance.due else 1
                    self._changed.notify_all()

    def _next(self) -> _Instance[P] | None:
        with self._changed:
            while not self._context.over:
                if waiting := self._waiting():
                    return self._start(min(waiting, key=lambda each: (each.virtual_time, each.running)))
                if not self._running:
                    break
                self._changed.wait(PARAMETERS.poll_seconds)
        return None

    def _waiting(self, instead_of: _Account[P] | None = None) -> list[_Account[P]]:
        """The methods that could have a core now."""
        ready = [
            account
            for account in self._accounts
            if not account.ended
            and account is not instead_of
            and (account.method.parallel or not account.running)
            and account.method.ready(self._context)
        ]
        now = time.monotonic()
        timely = [each for each in ready if each.method.not_before <= now]
        self._delaying &= bool(timely or self._running)
        ready = timely if self._delaying else ready
        self._admit(ready)
        crowded = any(each.running > (each is instead_of) and each.method.interpreted for each in self._accounts)
        apart = [account for account in ready if not (crowded and account.method.interpreted)]
        return apart if apart or instead_of else ready

    def _admit(self, ready: list[_Account[P]]) -> None:
        """A method that was not ready has saved up no time: it joins level with the others.

        A delayed one first waits out half of its first turn, or several would take the cores from the others at once.
        """
        present = [account for account in self._accounts if account.running or account in ready]
        level = min((each.virtual_time for each in present if each in self._present), default=0.0)
        for account in present:
            delayed = account.method.not_before and not account.virtual_time
            wait = account.least_turn / account.method.weight / 2 if delayed and level else 0.0
            account.virtual_time = max(account.virtual_time, level + wait)
        self._present = present

    def _start(self, account: _Account[P]) -> _Instance[P]:
        instance = account.paused.pop() if account.paused else self._instance(account)
        account.running += 1
        instance.thread, instance.due = threading.get_ident(), False
        instance.began = instance.charged = time.monotonic()
        instance.credited = self._context.ledger.closed_by(instance.thread)
        return instance

    def _instance(self, account: _Account[P]) -> _Instance[P]:
        instance, context = _Instance(account), self._context.within()
        context.threads, (context.random,) = 1, self._context.random.spawn(1)
        turn = Turn(lambda: self._is_due(instance, paused=False), self._conclude)
        instance.steps = account.method.steps(context, turn)
        return instance

    def _conclude(self) -> None:
        self._concluded = True

    def _is_due(self, instance: _Instance[P], *, paused: bool) -> bool:
        """Once true, it stays so for the rest of the turn."""
        account, now = instance.account, time.monotonic()
        if paused and (account.ended or self._context.failures or not account.method.ready(self._context)):
            return True
        least = PARAMETERS.turn_seconds if paused else account.least_turn
        if not instance.due and now - instance.began >= least and now - instance.charged >= PARAMETERS.poll_seconds:
            with self._changed:
                self._charge(instance)
                behind = [each for each in self._waiting(account) if each.virtual_time < account.virtual_time]
                if account.method.restarts and not paused:
                    leads = account.rate > 0 and all(account.rate >= each.rate for each in behind)
                    # Too little time would be left for it to get this far again.
                    behind *= not leads and self._context.remaining > now - instance.began
                idle = self._running < self._context.threads
                instance.due = bool(behind) and not idle
        return instance.due

    def _charge(self, instance: _Instance[P]) -> None:
        account, now, credited = instance.account, time.monotonic(), self._context.ledger.closed_by(instance.thread)
        seconds = now - instance.charged
        kept = math.exp(-seconds / max(PARAMETERS.least_memory_seconds, PARAMETERS.memory * (now - self._began)))
        account.gain = kept * account.gain + credited - instance.credited
        account.seconds = kept * account.seconds + seconds
        instance.charged, instance.credited = now, credited
        best = max((each.rate for each in self._accounts if each is account or not each.ended), default=0.0)
        share = PARAMETERS.least_weight + (1 - PARAMETERS.least_weight) * (account.rate / best if best else 1.0)
        account.virtual_time += seconds / (account.method.weight * share)
