"""The portfolio on a clock that only its methods move, so that every share is exact."""

import threading
from collections import Counter
from types import SimpleNamespace

import pytest

from chainwright.algorithms import portfolio
from chainwright.algorithms.portfolio import Method, Portfolio
from chainwright.milp.problem import NumericalError
from tests.support.depots import Depots


class Bench:
    def __init__(self, monkeypatch):
        self.now, self.spent, self.turns = 0.0, Counter(), []
        monkeypatch.setattr(portfolio, "time", SimpleNamespace(monotonic=lambda: self.now))
        self.context = Depots(0).context(stop=lambda: self.now >= 200, threads=1, time_limit=1e6)
        self.context.ledger.prove(1e6, "start")

    def work(self, name, gain=0.0):
        self.now += 0.1
        self.spent[name] += 0.1
        self.context.ledger.prove(self.context.ledger.bound * (1 - gain), name)

    def steady(self, name, gain=lambda: 0.0, **more):
        def steps(context, turn):
            while True:
                self.work(name, gain())
                yield

        return Method(name=name, steps=steps, **more)

    def restarting(self, gain=0.0):
        def steps(context, turn):
            while True:
                began = self.now
                while not turn.due() and not context.over:
                    self.work("solver", gain)
                self.turns.append(self.now - began)
                yield

        return Method(name="solver", steps=steps, restarts=2.0)

    def solve(self, *methods):
        Portfolio(methods, self.context).solve()
        return self.spent


@pytest.fixture
def bench(monkeypatch):
    return Bench(monkeypatch)


def test_the_method_that_gains_gets_most_of_the_time_and_the_other_still_gets_some(bench):
    spent = bench.solve(bench.steady("idle"), bench.steady("gaining", lambda: 1e-3))
    assert spent["idle"] / spent["gaining"] == pytest.approx(portfolio.PARAMETERS.least_weight, rel=0.15)


def test_the_time_follows_the_gains_when_they_move(bench):
    early = bench.steady("early", lambda: 1e-3 * (bench.now < 20))
    spent = bench.solve(early, bench.steady("late", lambda: 1e-3 * (bench.now >= 20)))
    assert spent["late"] > 1.5 * spent["early"]


def test_methods_that_gain_alike_share_the_time_by_weight(bench):
    spent = bench.solve(bench.steady("light", weight=0.25), bench.steady("heavy"))
    assert (spent["light"], spent["heavy"]) == pytest.approx((40, 160), abs=1)


def test_a_method_that_starts_afresh_gets_ever_longer_turns(bench):
    bench.solve(bench.restarting(), bench.steady("other"))
    assert bench.turns[:4] == pytest.approx([2, 6, 18, 54], abs=0.2)


def test_a_method_that_starts_afresh_keeps_its_core_while_it_leads(bench):
    bench.solve(bench.steady("other"), bench.restarting(gain=1e-4))
    assert bench.turns == pytest.approx([199.5], abs=0.2)


def test_a_method_saves_up_no_time_while_it_waits(bench):
    spent = bench.solve(bench.steady("first"), bench.steady("later", ready=lambda _: bench.now > 100))
    assert spent["later"] == pytest.approx(50, abs=2)


def test_a_delayed_method_starts_early_only_if_no_other_has_work(bench):
    def briefly(context, turn):
        for _ in range(100):
            bench.work("first")
            assert not bench.spent["delayed"]
            yield

    spent = bench.solve(Method(name="first", steps=briefly), bench.steady("delayed", not_before=150))
    assert spent["delayed"] == pytest.approx(190, abs=0.2)


def test_delayed_methods_that_start_early_share_the_time(bench):
    spent = bench.solve(bench.steady("one", not_before=150), bench.steady("other", not_before=150))
    assert spent["one"] == pytest.approx(spent["other"], abs=2)


def test_a_delayed_method_with_a_long_turn_and_little_weight_waits_its_turn_out(bench):
    started = []

    def late(context, turn):
        started.append(bench.now)
        yield

    bench.solve(bench.steady("first"), Method(name="late", steps=late, not_before=10, weight=0.25, restarts=4.0))
    assert started == pytest.approx([18], abs=0.2)


def test_it_ends_when_a_method_concludes_or_none_is_ready(bench):
    def conclude(context, turn):
        turn.conclude()
        yield

    assert not bench.solve(Method(name="proof", steps=conclude), bench.steady("other"))
    assert not bench.solve(bench.steady("other", ready=lambda _: False))


def test_numbers_that_defeat_one_method_leave_the_others_running(bench):
    def overflow(context, turn):
        yield
        raise NumericalError("a coefficient is not finite")

    assert bench.solve(Method(name="frail", steps=overflow), bench.steady("other"))["other"] > 199
    assert len(bench.context.failures) == 1


def test_a_parallel_method_runs_on_every_core_and_a_fault_in_it_stops_them_all():
    met = threading.Barrier(2, timeout=60)

    def steps(context, turn):
        if met.wait():
            raise ZeroDivisionError
        while True:
            yield

    with pytest.raises(ZeroDivisionError):
        Portfolio([Method(name="both", steps=steps, parallel=True)], Depots(0).context(threads=2)).solve()
