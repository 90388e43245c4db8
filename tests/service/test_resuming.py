"""How a later attempt's figures join an earlier one's."""

import pytest

from chainwright.jobs.results import best_of, with_best_bound


def figures(objective, bound):
    return {"objective": objective, "bound": bound}


@pytest.mark.parametrize(
    ("earlier", "later", "expected"),
    [
        pytest.param((90, 100), (None, None), (90, 100), id="nothing new"),
        pytest.param((90, 100), (95, 120), (95, 100), id="better plan, weaker bound"),
        pytest.param((90, 100), (80, 97), (90, 97), id="worse plan, tighter bound"),
        pytest.param((None, 100), (None, 110), (None, 100), id="no plan"),
        pytest.param((90, 100), (100.00001, 120), (100.00001, 100.00001), id="a bound passed by rounding"),
        pytest.param((90, 100), (105, 120), (105, 120), id="a bound that a plan disproves is withdrawn"),
    ],
)
@pytest.mark.parametrize(("sense", "sign"), [("maximize", 1), ("minimize", -1)])
def test_the_best_plan_and_the_tightest_true_bound_are_kept(earlier, later, expected, sense, sign):
    earlier, later, expected = ([cell and sign * cell for cell in pair] for pair in (earlier, later, expected))
    best = best_of(figures(*earlier), figures(*later), sense)
    assert [best["objective"], best["bound"]] == expected


def test_an_earlier_bound_can_prove_a_later_plan_optimal():
    result = figures(99.95, 120) | {"status": "feasible", "stopped_by": "time_limit", "sense": "maximize"}
    assert with_best_bound(result, figures(90, 100), 1e-4)["status"] == "feasible"
    proved = with_best_bound(result, figures(90, 100), 1e-3)
    assert (proved["status"], proved["stopped_by"], proved["bound"]) == ("optimal", None, 100)


def test_an_infeasible_result_takes_no_bound():
    result = figures(None, None) | {"status": "infeasible", "sense": "maximize"}
    assert with_best_bound(result, figures(None, 100), 1e-3) == result
