"""How much a run can make and a delivery can bring: the big Ms, from the network and not from limits of 1e9."""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.process_operations.data import Data

# Each round carries a limit one step further along the chains of recipes. Stopping early is safe.
_ROUNDS = 8


class Ceilings(NamedTuple):
    """Some optimal plan keeps within all of these, whatever schemes and deliveries are fixed."""

    output: Floats
    """By setup and period."""
    purchase: Floats
    """By market, chemical and period."""


def ceilings(data: Data) -> Ceilings:
    """Limit each flow by what can feed it, by what can take it, and by what could ever be of use.

    The last is an argument of dominance: what is bought or made at a cost, only to lie in stock at the end, can be
    left out. So a run need not exceed the later uses of its outputs plus what it takes to be rid of unwanted inputs.
    """
    net = data.yields[data.setups.scheme]
    makes, takes = np.maximum(net, 0.0), np.maximum(-net, 0.0)
    room, sales = data.storage["capacity"].sum(axis=0), data.demand["maximum"].sum(axis=0)
    opening = data.initial_stock["quantity"].sum(axis=0)
    price, minimum = data.supply["price"], data.supply["minimum"]
    pays_to_move = bool((data.transfers["unit_cost"] < 0).any())
    pays_to_run = (data.process_schemes["unit_cost"][data.setups] < 0).any(axis=1) | pays_to_move
    unwanted = np.full(len(data.chemicals), np.inf)
    output, purchase = data.rate, data.supply["maximum"]
    for _ in range(_ROUNDS):
        uses = takes.T @ output + sales
        later_uses = np.cumsum(uses[:, ::-1], axis=1)[:, ::-1]
        useful = np.where((price < 0) | pays_to_move, np.inf, np.maximum(minimum, later_uses))
        purchase = np.minimum(purchase, np.minimum(uses + room, useful))
        so_far = opening[:, None] + np.cumsum(purchase.sum(axis=0) + makes.T @ output, axis=1)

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
        unavoidable = np.minimum(output.sum(axis=1), np.where((makes > 0).sum(axis=1) > 1, np.inf, riddance))
        unwanted = opening + np.where(price < 0, purchase, minimum).sum(axis=(0, 2)) + makes.T @ unavoidable
    return Ceilings(output, purchase)


def load_limits(data: Data, most: Ceilings) -> Floats:
    """By mode, market, site, chemical and period: the most that one delivery brings."""
    return np.minimum(data.deliveries["capacity"][:, :, :, None], most.purchase[None, :, None])


def _per_unit(amounts: Floats, recipe: Floats, combine: np.ufunc, neutral: float) -> Floats:
    """By setup, the output that matches each amount of the chemicals in its recipe, combined into one."""
    setup, chemical = np.nonzero(recipe)
    combined = np.full((len(recipe), amounts.shape[1]), neutral)
    combine.at(combined, setup, amounts[chemical] / recipe[setup, chemical, None])
    return combined
