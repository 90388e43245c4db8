"""Expansions, their cost, and the rules on them that every model shares."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model
from chainwright.milp.sizes import WIDE


@dataclass(frozen=True, eq=False)
class Investments:
    """By process and period."""

    expands: Variables
    size: Variables
    cost: Expression
    """Undiscounted."""


def add_investments(model: Model, data: Data, largest: Floats) -> Investments:
    """Expansions of at most `largest`, under all the scenario's rules for them."""
    investments = price_investments(model, data, data.allowed)
    bound_sizes(model, investments, investments.expands * data.expansions["minimum"], investments.expands * largest)
    limit_expansion_count(model, data, investments)
    limit_investment(model, investments, data.periods["budget"])
    force_expansions(model, data, investments)
    return investments


def price_investments(model: Model, data: Data, where: Bools, *, fixed: bool = False) -> Investments:
    """The variables and their cost, under no rule. If `fixed`, every one of these expansions is made."""
    expands = model.binary("expands", where, lower=fixed)
    # A prohibitive unit cost leaves room for so little that it needs a unit of its own.
    small = (data.affordable > 0) & (data.affordable < data.size / WIDE)
    size = model.continuous("size", where, unit=np.where(small, data.affordable, data.size))
    cost = expands * data.expansions["fixed_cost"] + size * data.expansions["unit_cost"]
    model.pay(cost * data.start_discount)
    return Investments(expands, size, cost)


def bound_sizes(model: Model, investments: Investments, smallest: Expression, largest: Expression) -> None:
    """(1.2): minimum × expands ≤ size ≤ maximum × expands."""
    model.require("bound_sizes", investments.size <= largest)
    has_minimum = np.isin(np.arange(smallest.constant.size), smallest.cells).reshape(smallest.shape)
    model.require("bound_sizes", investments.size >= smallest, has_minimum | (smallest.constant > 0))


def limit_expansion_count(model: Model, data: Data, investments: Investments) -> None:
    """(1.8): Σ over periods of expands ≤ max_expansions."""
    model.require("limit_expansion_count", investments.expands.sum(1) <= data.processes["max_expansions"])


def limit_investment(model: Model, investments: Investments, budget: Operand) -> None:
    """(1.9): Σ over processes of fixed_cost × expands + unit_cost × size ≤ budget."""
    model.require("limit_investment", investments.cost.sum(0) <= budget)


def count_pinned(data: Data, expands: Variables) -> Expression:
    """For each pin, how many of the expansions that it names are made."""
    named = [expands.index[data.pinned(pin)].ravel() for pin in range(len(data.pins))]
    pins = np.repeat(np.arange(len(named)), [len(columns) for columns in named])
    return Variables(np.concatenate([np.empty(0, dtype=np.int64), *named])).collect(pins, data.pins.shape)


def force_expansions(model: Model, data: Data, investments: Investments, waived: Operand = 0.0) -> None:
    """Σ of the expands that a `force` pin names ≥ 1. What a `forbid` pin names has no variable."""
    model.require("force_expansions", count_pinned(data, investments.expands) + waived >= 1, data.forcing)
