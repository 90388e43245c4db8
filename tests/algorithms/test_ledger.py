import math

import pytest

from chainwright.algorithms.ledger import Ledger, SideLedger, Verdict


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


def test_a_source_whose_bound_a_plan_beats_is_trusted_no_more_nor_shown_in_the_trace():
    book = ledger()
    book.prove(40, "sound")
    for bound in (20, 8):
        book.prove(bound, "wrong")
    book.offer(5, "test")
    book.prove(30, "sound")
    book.offer(10, "test")
    book.prove(11, "wrong")
    assert (book.bound, book.closed, book.distrusted) == (30, False, {"wrong"})
    assert [point.bound for point in book.trace] == [40, 40, 30]
    assert [warning.code for warning in book.warnings] == ["bound_withdrawn"]
    assert "wrong" in book.warnings[0].message


def test_a_bound_below_the_best_plan_does_not_close_the_gap():
    book = ledger()
    book.offer(10, "test")
    book.prove(9, "wrong")
    assert (book.bound, book.closed) == (math.inf, False)


@pytest.mark.rejects_plans
def test_a_side_ledger_keeps_its_own_plan_and_passes_on_all_else():
    book = ledger()
    book.offer(10, "test")
    side = SideLedger(book)
    side.offer(4, "side")
    assert (side.value, book.value) == (4, 10)
    side.offer(12, "side")
    side.reject(side.offer(13, "side"), "side")
    side.warn("solver_failed", "It crashed.")
    assert (book.value, book.rejected, [warning.code for warning in book.warnings]) == (12, 1, ["solver_failed"])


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
