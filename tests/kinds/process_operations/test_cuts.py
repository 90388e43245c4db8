from functools import partial

import numpy as np
import pytest

from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.model.cuts import separation as cuts
from chainwright.kinds.process_operations.model.cuts import spells
from chainwright.kinds.process_operations.model.cuts.claims import read_pool
from chainwright.kinds.process_operations.model.cuts.l_s import load_claims
from chainwright.kinds.process_operations.model.cuts.mixed_integer_rounding import rounding_claims
from chainwright.kinds.process_operations.model.cuts.pools import find_pools
from chainwright.kinds.process_operations.model.cuts.spells import spell_claims
from tests.kinds.process_operations.cases import named, prepared, tiny

FAMILIES = {"spell_claims": spell_claims, "load_claims": load_claims, "rounding_claims": rounding_claims}
SCENARIOS = [tiny(0), tiny(1), tiny(2), KIND.generate(0, periods=4), KIND.generate(4, modes=2, chemicals=4, periods=4)]


def fractional_points(model, context, count):
    problem, random = model.plain.relaxed(), np.random.default_rng(0)
    for _ in range(count):
        yield context.solve(problem.with_profit(problem.profit * random.uniform(0.7, 1.3, problem.column_count))).values


def nothing(family, pool, **how):
    claims = family(pool, **how)
    return claims._replace(values=np.full(len(claims.values), -np.inf))


@pytest.mark.parametrize("name", FAMILIES)
def test_each_cut_is_broken_by_its_point_and_by_no_plan(name, monkeypatch):
    for other in FAMILIES.keys() - {name}:
        monkeypatch.setattr(cuts, other, partial(nothing, FAMILIES[other]))
    random, checked = np.random.default_rng(0), 0
    for scenario in SCENARIOS:
        model, context = prepared(scenario)
        for point in fractional_points(model, context, 2):
            found = cuts.broken_cuts(find_pools(model.network, point), point, 999, bool, small=False)
            added = model.plain.with_rows(*found)
            rows = np.arange(model.plain.row_count, added.row_count)
            assert (added.matrix[rows] @ point > added.row_upper[rows]).all()
            for row in random.permutation(rows)[:6]:
                worst = context.solve(model.plain.with_profit(added.matrix[[row]].toarray()[0]))
                assert worst.value <= added.row_upper[row] + 1e-4
                checked += 1
    assert checked >= 20


def test_no_cut_is_read_from_flows_so_huge_that_their_rounding_is_a_real_amount():
    model, context = prepared(SCENARIOS[3])
    point = next(fractional_points(model, context, 1))
    huge = np.where(model.plain.amount, point + 1e15, point)
    assert model.broken_cuts(point, context)
    assert not model.broken_cuts(huge, context)


def readings(scenario):
    model, context = prepared(scenario)
    point = next(fractional_points(model, context, 1))
    pools = find_pools(model.network, point)
    return [read_pool(pool, (pools.series @ point).reshape(-1, pools.periods)) for pool in pools.pools]


def test_compiled_spells_are_the_interpreted_ones(monkeypatch):
    monkeypatch.setattr(spells._search, "thrifty", spells._search.interpreted)
    claimed = 0.0
    for pool in readings(KIND.generate(1, periods=6)):
        compiled, interpreted = (spell_claims(pool, small=how) for how in (False, True))
        assert compiled.values == pytest.approx(interpreted.values)
        assert compiled.slopes == pytest.approx(interpreted.slopes)
        claimed += compiled.values.sum()
    assert claimed > 0


def test_schemes_of_one_process_that_make_the_same_chemical_are_also_seen_apart():
    scenario = {
        "kind": "process_operations",
        "periods": named("Day"),
        "chemicals": named("Acid"),
        "sites": named("Works"),
        "markets": named("Town"),
        "schemes": [{"name": name, "main_product": "Acid"} for name in ("Wet", "Dry")],
        "processes": [{"name": "Plant", "site": "Works", "capacity": 1}],
        "process_schemes": [{}],
        "changeovers": [{"cost": 1}],
        "demand": [{"price": 1, "maximum": 1}],
    }
    model, _ = prepared(scenario)

    def gates_of_the_product(share):
        pools = find_pools(model.network, np.full(model.plain.column_count, share)).pools
        return max((np.count_nonzero(pool.fills & pool.switched & (pool.opened >= 0)) for pool in pools), default=0)

    assert (gates_of_the_product(0.0), gates_of_the_product(0.5)) == (0, 2)
