"""What is wrong, or probably a mistake, in a process expansion scenario."""

from collections.abc import Iterator

import numpy as np

from chainwright.faults import Fault
from chainwright.kinds.process_expansion.data import Data


def errors(data: Data) -> Iterator[Fault]:
    if not len(data.periods):
        yield Fault(code="missing_value", message="At least one period is needed.", table="periods")
    idle = np.array([not data.expansions.exists[data.pinned(pin)].any() for pin in range(len(data.pins))], dtype=bool)
    yield from data.pins.faults(idle, "pin_without_decision", "No row of expansions offers what this pin names.")


def warnings(data: Data) -> Iterator[Fault]:
    yield from _about_recipes(data)
    yield from _about_capacity(data)
    available = data.makes.T @ data.most_production + data.supply.most > 0
    unreachable = (data.demand["maximum"] > 0) & ~available[data.demand.chemical]
    message = "Nothing can make or buy {chemical} in {period}, so its demand at {market} cannot be served."
    yield from data.demand.terms.faults(unreachable, "unreachable_demand", message)
    if data.interest_rate >= 1:
        message = f"An interest_rate of {data.interest_rate:g} is {data.interest_rate:.0%} a year; 10% is written 0.1."
        yield Fault(code="high_interest_rate", message=message, column="interest_rate")


def _about_recipes(data: Data) -> Iterator[Fault]:
    process, chemical = (data.recipes.index.positions[key] for key in ("process", "chemical"))
    main = data.main_product[process] == chemical
    net = data.recipes["produced"] - data.recipes["consumed"] + main
    has_outlet = data.demand.most.any(axis=1) | (data.uses.sum(axis=0) > 0)
    has_source = data.supply.most.any(axis=1) | (data.makes.sum(axis=0) > 0)
    message = "{chemical} is the main product of {process}: this {produced} comes on top of the unit that it makes."
    yield from data.recipes.faults(main & (data.recipes["produced"] > 0), "main_product_in_recipe", message, "produced")
    message = "{process} cannot run: its by-product {chemical} has no demand, and no process consumes it."
    yield from data.recipes.faults((net > 0) & ~main & ~has_outlet[chemical], "by_product_without_outlet", message)
    message = "{process} cannot run: its feed {chemical} has no supply, and no process makes it."
    yield from data.recipes.faults((net < 0) & ~has_source[chemical], "feed_without_source", message)
    message = "{name} cannot run: its main product has no demand, and no process consumes it."
    yield from data.processes.faults(~has_outlet[data.main_product], "product_without_outlet", message)


def _about_capacity(data: Data) -> Iterator[Fault]:
    options = data.expansions
    empty = (data.processes["initial_capacity"] == 0) & ~options["maximum"].any(axis=1)
    yield from data.processes.faults(empty, "process_without_capacity", "{name} has no capacity and can get none.")
    cheapest = options["fixed_cost"] + options["unit_cost"] * options["minimum"]
    too_dear = options.exists & (cheapest > data.periods["budget"])
    never = too_dear & (too_dear == options.exists).all(axis=1, keepdims=True)
    message = "The smallest expansion of {process} costs more than the budget, in every period."
    yield from options.faults(never, "expansion_over_budget", message, "fixed_cost")
