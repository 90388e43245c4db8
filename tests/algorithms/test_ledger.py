import math

import pytest

from chainwright.algorithms.ledger import Ledger, Verdict


def ledger(sense="maximize", gap=0.01):
    """Its plans are numbers, worth themselves; 13 fails its audit."""

    def audit(plan):
        return Verdict({"all": plan}, 0.0, ("luck",) if plan == 13 else (), ("luck",))

    return Ledger(audit, sense=sense, target_gap=gap, clock=lambda: 0.0)


def test_plans_and_bounds_only_improve_and_a_failed_plan_is_never_kept():
    book = ledger()
    for plan, bound in ((5, 30), (13, 20), (4, 25)):
        book.offer(plan, "test")
        book.prove(bound, "test")
    book.finish()
    assert (book.value, book.bound, book.gap, book.closed) == (5, 20, 0.75, False)
    assert book.trace[-1].bound == 20


def test_a_bound_that_an_audited_plan_beats_is_withdrawn():
    book = ledger()
    book.prove(30, "test")
    book.prove(8, "test")
    book.offer(10, "test")
    book.prove(-math.inf, "test")
    assert book.bound == 30
    assert [warning.code for warning in book.warnings] == ["bound_withdrawn"]


def test_the_trace_shows_costs_as_costs_and_unknowns_as_null():
    book = ledger("minimize")
    book.offer(-7, "test")
    assert (book.trace[0].objective, book.trace[0].bound, book.trace[0].gap) == (7, None, None)


@pytest.mark.parametrize("value", [100, -100, 0])
@pytest.mark.parametrize("gap", [0, 0.01, 0.9])
def test_a_good_enough_bound_closes_the_gap(value, gap):
    book = ledger(gap=gap)
    book.offer(value, "test")
    book.prove(book.good_enough, "test")
    assert book.closed
