import random

import numpy as np

from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.model import network
from chainwright.kinds.process_operations.model.big_m import big_m
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.rulebook import Fit
from chainwright.milp.solver import solve
from chainwright.solving.validation import validate


def with_reasons_to_overproduce(seed):
    """Large plants and little demand, with some of: unlimited storage, by-products, fees, forced purchases, stock."""
    draw, scenario = random.Random(seed), KIND.generate(seed, processes=4, chemicals=6, periods=3, markets=1)
    chemicals = [row["name"] for row in scenario["chemicals"]]
    scenario["storage"] = [{"chemical": name, "holding_cost": draw.choice([0, 0.01, 3])} for name in chemicals]
    scenario["initial_stock"] = [{"chemical": draw.choice(chemicals), "quantity": draw.choice([0, 300])}]
    scenario["recipes"].append({"scheme": "R1-K1", "chemical": draw.choice(chemicals), "produced": draw.choice([0, 2])})
    scenario["recipes"] = list({(row["scheme"], row["chemical"]): row for row in scenario["recipes"]}.values())
    for row in scenario["processes"]:
        row["capacity"] *= 10
    for row in scenario["demand"]:
        row |= {"minimum": 0, "maximum": row["maximum"] / 10}
    for table, cells in (
        ("supply", {"price": -1}),
        ("supply", {"minimum": 150}),
        ("process_schemes", {"unit_cost": -3}),
    ):
        if draw.random() < 0.3:
            draw.choice(scenario[table]).update(cells)
    return scenario | {"deliveries": []}


def test_the_big_ms_cost_nothing_whatever_the_schemes(monkeypatch):
    lowered = 0
    for seed in range(40):
        data = validate(with_reasons_to_overproduce(seed)).data
        most = big_m(data, Fit.EXACT)
        lowered += (most.output < data.rate).any()
        with monkeypatch.context() as patch:
            patch.setattr(network, "big_m", lambda data, _: big_m(data, Fit.NONE))
            model = Tight(data)
        flows, problem = model.network, model.plain
        lures = np.random.default_rng(seed).random(problem.column_count) * problem.integer
        fixed = problem.with_choices(solve(problem.with_profit(lures), "highs", seconds=100).values)
        capped = fixed.with_rows(flows.output <= most.output, flows.bought_by_offer <= most.purchase)
        free, held = (solve(each, "highs", seconds=100).value for each in (fixed, capped))
        assert held >= free - 1e-6 * (1 + abs(free)), seed
    assert lowered > 30


def test_where_other_rules_restrict_no_plan_at_all_passes_the_big_ms(monkeypatch):
    lowered, tighten = 0, big_m
    monkeypatch.setattr(network, "big_m", lambda data, _: tighten(data, Fit.NONE))
    for seed in range(6):
        data = validate(with_reasons_to_overproduce(seed)).data
        model, physical = Tight(data), tighten(data, Fit.RELAXATION)
        lowered += (tighten(data, Fit.EXACT).output < physical.output).any()
        lure = np.zeros(model.plain.column_count)
        lure[model.network.output.columns] = 1.0
        most = solve(model.plain.with_profit(lure).relaxed(), "highs", seconds=100).values
        assert (model.network.output.at(most) <= physical.output + 1e-6).all(), seed
    assert lowered
