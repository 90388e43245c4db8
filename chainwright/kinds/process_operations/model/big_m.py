"""Bound tightening: how much a run can make and a market can supply, from the network and not from limits of 1e9."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats
from chainwright.kinds.process_operations.data import Data, entries, totals
from chainwright.kinds.rulebook import Fit

# Each round carries a limit one step further along the chains of recipes. Stopping early is safe.
_ROUNDS = 8


class BigM(NamedTuple):
    """Some optimal plan keeps within all of these, whatever schemes and deliveries are fixed."""

    output: Floats
    """By setup and period."""
    purchase: Floats
    """By offer of supply and period."""


def big_m(data: Data, fit: Fit) -> BigM:
    """Limit each flow by what can feed it, by what can take it, and by what could ever be of use.

    The first two follow from the balances. The last is dominance, and so needs an exact fit: what is bought or made at
    a cost, only to lie in stock at the end, can be left out. So a run need not exceed the later uses of its outputs
    plus what it takes to be rid of unwanted inputs.
    """
    output, purchase = data.rate, data.supply["maximum"]
    if fit is Fit.NONE:
        return BigM(output, purchase)
    chemicals, supplied = len(data.chemicals), data.supply_offers.chemical
    makes, takes = data.yields.maximum(0.0), (-data.yields).maximum(0.0)
    room, opening = data.storage["capacity"].sum(axis=0), data.initial_stock["quantity"].sum(axis=0)
    sales = totals(data.demand_offers.chemical, data.demand["maximum"], chemicals)
    price, minimum = data.supply["price"], data.supply["minimum"]
    all_may_pay = fit is not Fit.EXACT or bool((data.transfers["unit_cost"] < 0).any())
    pays_to_run = (data.process_schemes["unit_cost"] < 0).any(axis=1) | all_may_pay
    several_outputs = np.bincount(entries(makes)[0], minlength=len(output)) > 1
    unwanted = np.full(chemicals, np.inf)
    for _ in range(_ROUNDS):
        uses = takes.T @ output + sales
        later_uses = np.cumsum(uses[:, ::-1], axis=1)[:, ::-1]
        useful = np.where((price < 0) | all_may_pay, np.inf, np.maximum(minimum, later_uses[supplied]))
        purchase = np.minimum(purchase, np.minimum((uses + room)[supplied], useful))
        so_far = opening[:, None] + np.cumsum(totals(supplied, purchase, chemicals) + makes.T @ output, axis=1)

        riddance = np.where(pays_to_run, np.inf, _per_unit(unwanted[:, None], takes, np.add, 0.0)[:, 0])
        output = np.minimum.reduce(
            [
                output,
                _per_unit(so_far, takes, np.minimum, np.inf),
                _per_unit(uses + room, makes, np.minimum, np.inf),
                _per_unit(later_uses, makes, np.maximum, 0.0) + riddance[:, None],
            ]
        )
        # A scheme with several outputs may be run for the sake of any one of them.
        unavoidable = np.minimum(output.sum(axis=1), np.where(several_outputs, np.inf, riddance))
        forced = totals(supplied, np.where(price < 0, purchase, minimum).sum(axis=1), chemicals)
        unwanted = opening + forced + makes.T @ unavoidable
    return BigM(output, purchase)


def _per_unit(amounts: Floats, recipe: csr_array, combine: np.ufunc, neutral: float) -> Floats:
    """By setup, the output that matches each amount of the chemicals in its recipe, combined into one."""
    setup, chemical, share = entries(recipe)
    combined = np.full((recipe.shape[0], amounts.shape[1]), neutral)
    combine.at(combined, setup, amounts[chemical] / share[:, None])
    return combined
