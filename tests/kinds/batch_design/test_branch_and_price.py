from unittest.mock import Mock

import pytest

from chainwright import solve
from chainwright.algorithms.ledger import Ledger
from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.methods.branch_and_price import BRANCH_AND_PRICE, annealing, master, search, tree
from chainwright.kinds.batch_design.methods.branch_and_price.diving import dive
from chainwright.kinds.batch_design.methods.branch_and_price.lns import Redesign
from chainwright.kinds.batch_design.model import catalogue
from chainwright.kinds.batch_design.model.enumeration import list_designs
from chainwright.solving.validation import validate
from tests.kinds.batch_design.cases import alone, begun, tune, varied
from tests.support.kind_contract import assert_brackets, close_to, exactly


@pytest.fixture(scope="module", params=range(3))
def solved(request):
    scenario = varied(request.param, plants=3, products=2, customers=9, stages=2 + (request.param == 2), sizes=2)
    # Products need not have as many orders as each other.
    del scenario["demand"][: 2 * request.param : 2]
    return scenario, exactly(scenario).objective


def assert_proves(scenario, optimum, **options):
    ledger = alone(BRANCH_AND_PRICE, scenario, **options)
    assert ledger.closed
    assert -ledger.value == close_to(optimum)


@pytest.mark.parametrize("options", [{"solver": "cbc"}, {"threads": 2}])
def test_branch_and_price_proves_the_optimum_by_itself(solved, options):
    assert_proves(*solved, **options)


def test_a_tree_with_no_room_to_grow_wide_still_proves_the_optimum(solved, monkeypatch):
    tune(monkeypatch, tree, "TREE", most_cells=0)
    assert_proves(*solved)


def test_the_way_for_large_networks_reaches_the_same_optimum(solved, monkeypatch):
    tune(monkeypatch, master, "COLUMNS", large_rows=0)
    assert_proves(*solved, threads=2)


def test_plants_with_too_many_designs_to_list_reach_the_same_optimum(solved, monkeypatch):
    tune(monkeypatch, catalogue, "PARAMETERS", most_designs=6)
    tune(monkeypatch, search, "ROOT", most_listed=6)
    scenario, optimum = solved
    assert not list_designs(validate(scenario).data, 6)[1].all()
    assert exactly(scenario).objective == close_to(optimum)
    result = solve(scenario, {"gap": 1e-7, "explain": False})
    assert_brackets(result, optimum)
    assert result.objective == close_to(optimum)


@pytest.mark.parametrize("scenario", [generate(1, plants=4, customers=20, products=3), varied(0), varied(1), varied(2)])
def test_annealing_leaves_the_proved_optimum_as_it_is(scenario, monkeypatch):
    optimum = exactly(scenario, algorithm="auto").objective
    tune(monkeypatch, search, "ANNEALING", least_designs=0)
    tune(monkeypatch, annealing, "ANNEALING", moves_per_temperature=50)
    monkeypatch.setattr(search, "anneal", spy := Mock(wraps=annealing.anneal))
    assert_proves(scenario, optimum)
    assert spy.called


@pytest.fixture
def rounded():
    """The master and root of a scenario, and a context that holds only a rounded plan."""
    data, context = begun(generate(2, plants=8, warehouses=3, customers=25, products=4))
    state = search.Search(data)
    list(state.methods(1)[0].steps(context, None))
    assert {point.source for point in context.ledger.trace} == {"root", "rounding"}
    return state._master, state._root, context


def source_of_best(ledger):
    return next(point.source for point in ledger.trace if point.objective == -ledger.value)


def test_annealing_alone_improves_a_rounded_plan(rounded, monkeypatch):
    tune(monkeypatch, annealing, "ANNEALING", moves_per_temperature=200)
    annealing.anneal(*rounded)
    assert source_of_best(rounded[2].ledger) == "anneal"


def test_a_dive_looks_for_any_better_plan_however_wide_the_target_gap(rounded, monkeypatch):
    monkeypatch.setattr(Ledger, "good_enough", property(lambda ledger: 0.0))
    dive(*rounded, "dive", detours=1)
    assert source_of_best(rounded[2].ledger) == "dive"


def test_designing_a_few_plants_again_improves_a_rounded_plan(rounded):
    assert Redesign().move(*rounded, 0.5)
    assert source_of_best(rounded[2].ledger) == "polish"
