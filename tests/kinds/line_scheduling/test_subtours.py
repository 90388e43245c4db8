"""The rows against subtours, which the relaxed searches of `auto` lean on."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.line_scheduling import KIND
from chainwright.kinds.line_scheduling.methods import branching, sizes
from chainwright.kinds.line_scheduling.model import subtours
from tests.support.kind_contract import close_to, exactly


def in_two_groups(seed):
    """Changeovers are cheap inside a group and dear between them, so a cycle through the other group tempts."""
    scenario = KIND.generate(seed, products=6, periods=2, sites=1, markets=1)
    random, names = np.random.default_rng(seed), [product["name"] for product in scenario["products"]]
    scenario["changeovers"] = [
        {
            "from_product": names[old],
            "to_product": names[new],
            "time": random.uniform(1, 2) + 12 * (old // 3 != new // 3),
        }
        for old, new in permutations(range(6), 2)
    ]
    return scenario


@pytest.mark.parametrize("seed", range(3))
def test_the_beam_finds_the_cheapest_cycles(seed, monkeypatch):
    monkeypatch.setattr(subtours, "PARAMETERS", replace(subtours.PARAMETERS, likely_sets=12))
    random = np.random.default_rng(seed)
    loss = np.where(random.random((6, 6)) < 0.8, random.random((6, 6)), np.inf)
    cycles = [cycle for size in range(2, 6) for cycle in permutations(range(6), size)]
    cycles.sort(key=lambda cycle: sum(loss[step] for step in pairwise([*cycle, cycle[0]])))
    expected = list(dict.fromkeys(map(frozenset, cycles)))[:12]
    assert [set(np.flatnonzero(inside)) for inside in subtours._cheapest_cycles(loss)] == expected


@pytest.fixture
def branching_first(monkeypatch):
    monkeypatch.setattr(sizes, "PARAMETERS", replace(sizes.PARAMETERS, small=0))


@pytest.mark.usefixtures("branching_first")
@pytest.mark.parametrize("seed", range(3))
def test_cutting_likely_subtours_keeps_the_optimum(seed):
    result = solve(in_two_groups(seed), {"gap": 1e-6, "threads": 1, "explain": False})
    assert (result.objective, result.bound) == (close_to(exactly(in_two_groups(seed)).objective),) * 2


@pytest.mark.usefixtures("branching_first")
@pytest.mark.parametrize("searches", [1, 4])
def test_subtours_that_slip_through_are_cut_off_or_left_to_the_whole_model(searches, monkeypatch):
    slipped = []
    monkeypatch.setattr(branching, "PARAMETERS", replace(branching.PARAMETERS, relaxed_searches=searches))
    monkeypatch.setattr(branching, "tighten", lambda built, context: context.solve(built.model.build().relaxed()))
    monkeypatch.setattr(branching, "likely_subtours", lambda *_: [])
    monkeypatch.setattr(branching, "forbidding", lambda *both: slipped.extend(both[1]) or subtours.forbidding(*both))
    result = solve(in_two_groups(0), {"gap": 1e-6, "threads": 1, "explain": False})
    assert slipped
    assert (result.objective, result.bound) == (close_to(exactly(in_two_groups(0)).objective),) * 2
