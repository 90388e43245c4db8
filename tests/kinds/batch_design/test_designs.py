"""The lists of designs, and the bounds that stand in for designs that are not listed."""

import numpy as np
import pytest
from scipy.optimize import linprog

from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.methods.annealing.transport import Transport, running_cost
from chainwright.kinds.batch_design.methods.pricing import earnings
from chainwright.kinds.batch_design.methods.pricing.beam_search import Pricer
from chainwright.kinds.batch_design.methods.pricing.earnings import Earnings, Premiums
from chainwright.kinds.batch_design.model.dominance import undominated
from chainwright.kinds.batch_design.model.enumeration import list_designs
from chainwright.solving.validation import validate
from tests.kinds.batch_design.cases import every_design, varied


@pytest.mark.parametrize("count", [0, 1, 700])
def test_dominance_keeps_one_of_each_point_that_no_other_beats(count):
    points = np.random.default_rng(count).integers(0, 9, (count, 5)).astype(float)
    points[:, 0] += 32 - points[:, 1:].sum(axis=1)
    distinct = np.unique(points, axis=0)
    expected = distinct[(distinct[:, None] >= distinct).all(axis=2).sum(axis=1) == 1]
    assert sorted(points[undominated(points[:, 0], points[:, 1:])].tolist()) == expected.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_list_matches_or_beats_every_design(seed):
    scenario = varied(seed, plants=1, stages=3 + (seed > 1), products=3, sizes=2, tanks=2 - (seed > 1))
    scenario["plants"][0]["horizon"] = 1
    data = validate(scenario).data
    designs, listed = list_designs(data, 1000)
    mine = np.column_stack([designs.cost, designs.hours])
    every = np.array([[cost, *hours] for cost, hours in every_design(scenario, "L1")])
    assert listed.all()
    assert (mine[:, None] <= every * (1 + 1e-9)).all(axis=2).any(axis=0).all()
    assert np.isclose(mine[:, None], every).all(axis=2).any(axis=1).all()
    assert Designs.of(data, designs.plant, designs.units, designs.tanks).hours == pytest.approx(designs.hours)


def test_a_list_that_is_too_long_is_left_out_whole():
    data = validate(generate(0, products=4)).data
    lengths = np.bincount(list_designs(data, 1000)[0].plant)
    designs, listed = list_designs(data, lengths.min())
    assert lengths[0] != lengths[1]
    assert len(designs) == lengths[listed].sum() < lengths.sum()


@pytest.mark.parametrize("seed", range(5))
def test_earnings_are_the_optimum_of_their_linear_programme(seed):
    random = np.random.default_rng(seed)
    margins, hours = random.uniform(-1, 2, (1, 3)), random.uniform(0, 1, (1, 3)) * [0, 1, 1]
    least, most = np.array([[0, 2.0, 0]]), random.uniform(3, 9, (1, 3))
    premiums = Premiums(np.zeros(5, dtype=int), random.integers(0, 3, 5), random.uniform(0, 9, 5), random.random(5))
    earnings = Earnings.of(margins, premiums, least, most, np.array([4.0]))
    rows = np.block([[hours, np.zeros((1, 5))], [-np.eye(3)[premiums.product], np.eye(5)]])
    limits = [*zip(least[0], most[0], strict=True), *((0, reach) for reach in premiums.reach)]
    optimum = -linprog(-np.append(margins, premiums.price), rows, [4, 0, 0, 0, 0, 0], bounds=limits).fun
    plant = np.array([0])
    assert earnings.best(plant, hours) == pytest.approx([optimum])
    assert earnings.of_outputs(plant, earnings.best_outputs(plant, hours)) == pytest.approx([optimum])
    assert earnings.best(plant, np.full((1, 3), 2.1)) == [-np.inf]


@pytest.mark.parametrize("width", [1, 20, 10_000])
def test_no_design_that_pricing_leaves_out_passes_its_ceiling(width):
    for seed in range(3):
        data = validate(generate(seed, plants=1, stages=4, products=3, customers=20)).data
        margins = np.random.default_rng(seed).uniform(0.3, 3, (1, 3))
        earnings = Earnings.of(margins, Premiums.none(), 0 * margins, data.most_made, data.limits.horizon)
        every, _ = list_designs(data, 10_000)
        profit = earnings.best(every.plant, every.hours) - every.cost
        level = np.quantile(profit, 0.8)
        found, ceiling = Pricer(data, 0).promising(earnings, above=level, width=width)
        matched = (found.cost[:, None] <= every.cost + 1e-6) & (found.hours[:, None] <= every.hours + 1e-12).all(axis=2)
        assert (profit[~matched.any(axis=0)] <= ceiling + 1e-6).all()
        assert width < 10_000 or ceiling <= level


@pytest.mark.parametrize("seed", range(4))
def test_compiled_earnings_equal_those_found_by_sorting(seed, monkeypatch):
    random = np.random.default_rng(seed)
    premiums = Premiums(random.integers(3, size=20), random.integers(4, size=20), *random.random((2, 20)))
    least = random.random((3, 4)) * (random.random((3, 4)) < 0.3)
    priced = Earnings.of(random.normal(size=(3, 4)), premiums, least, random.random((3, 4)), np.ones(3))
    plant, hours = random.integers(3, size=200), random.random((200, 4)) * (random.random((200, 4)) < 0.9) * 2
    by_sorting = priced.best(plant, hours)
    monkeypatch.setattr(earnings, "MANY_PIECES", 0)
    assert priced.best(plant, hours) == pytest.approx(by_sorting)


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_for_annealing_costs_about_what_its_linear_programme_does(seed):
    random = np.random.default_rng(seed)
    cost, time, product = random.random((3, 40)) / 10, random.uniform(0.04, 0.09, (3, 2)), np.arange(40) % 2
    each, plants = np.ones(40), np.arange(3)
    transport = Transport(cost, product, each, 9 * each, each / 200, plants, np.zeros(3), time)
    loads = np.kron(np.eye(3), each) * time[:, product].ravel()
    exact = linprog(cost.ravel(), loads, np.ones(3), np.tile(np.eye(40), 3), each).fun

    def estimate(most):
        return running_cost(transport, plants, 3, np.zeros(3), most, np.zeros((5, 5)))

    assert 0.99 * exact < estimate(np.inf) <= exact + 1e-9
    assert estimate(0.9 * exact) == np.inf
