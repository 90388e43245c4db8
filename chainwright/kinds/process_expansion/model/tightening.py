"""Optimisation-based bound tightening: each process's production and capacity, pushed as far as an LP allows."""

from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.build import build
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.rules import RULES, balance, largest_size, markets, minimum_trades
from chainwright.kinds.process_expansion.writing import as_formulation
from chainwright.milp.expression import Variables
from chainwright.milp.problem import Problem

_ROUNDING = 1e-11
# Keeps a big-M on the safe side of an LP's tolerance.
_MARGIN = 1e-6


@dataclass(frozen=True)
class TighteningParameters:
    share: float = 0.15
    """Of the time left, for one LP for each process. Those that miss out keep their looser bounds."""
    profit_share: float = 0.3
    """For `within_profit`, whose first plan takes a `share`. Without it, the safeguards for big-Ms slow every solve."""
    huge_size: float = 1e4
    """In usual capacities: a limit above this stands for none. A lower one spends LPs on big-Ms that do no harm."""


PARAMETERS = TighteningParameters()


def with_most(bounds: Bounds, context: Context[ProcessExpansionPlan]) -> Bounds:
    """(5.5): each process's largest production under the balances and the markets."""
    return replace(bounds, most=np.maximum(_pushed(bounds, 1.0, bounds.most, context), bounds.least))


def with_least(bounds: Bounds, context: Context[ProcessExpansionPlan]) -> Bounds:
    """The same LPs, pushed down: what the minimums of supply and demand force each process to make."""
    if not minimum_trades.RULE.applies(bounds.data):
        return bounds
    return replace(bounds, least=_pushed(bounds, -1.0, bounds.least, context))


def within_profit(bounds: Bounds, context: Context[ProcessExpansionPlan]) -> Bounds:
    """Where nothing but money limits a process, cap it at the size past which a known plan is always better.

    The LP is the whole model less its big-M rows, so this holds under any rule.
    """
    data, part = bounds.data, context.within(share=PARAMETERS.profit_share)
    usual = np.maximum(data.size, data.expansions["minimum"].max(axis=1, keepdims=True, initial=0.0))
    huge = np.flatnonzero((bounds.useful_size * bounds.allowed > PARAMETERS.huge_size * usual).any(axis=1))
    if not huge.size:
        return bounds
    modest = build(bounds, largest=np.minimum(bounds.useful_size, PARAMETERS.huge_size * usual))
    context.within(share=PARAMETERS.share).search(as_formulation(modest), "modest_sizes", nodes=1)
    if not context.ledger.best:
        return bounds
    parts, added = build(bounds, without=[largest_size.RULE]), np.full(usual.shape, np.inf)
    parts.bound("bound_sizes", parts.size, upper=bounds.largest)
    problem = parts.problem().relaxed()
    profit = (Variables(np.arange(problem.column_count)) * problem.profit).sum() + problem.offset
    problem = problem.with_rows(profit >= context.ledger.value - data.money)
    for process in huge.tolist():
        added[process] = max(part.solve(_maximising(problem, parts.size[process].columns, 1.0)).bound, 0.0)
    most = np.minimum(bounds.most, (data.initial_capacity + added) * data.length) if bounds.physical else bounds.most
    return replace(bounds, largest=np.minimum(bounds.largest, added * (1 + _MARGIN)), most=most)


def _pushed(bounds: Bounds, direction: float, known: Floats, context: Context[ProcessExpansionPlan]) -> Floats:
    """One LP serves all periods, so it has only rules that do not link them. Out of time, the known limits stay."""
    if not bounds.physical:
        return known
    others = [rule for rule in RULES.rules if rule not in (balance.RULE, markets.RULE, minimum_trades.RULE)]
    flows = build(replace(bounds, allowed=np.zeros_like(bounds.allowed)), without=others)
    flows.bound("most_production", flows.production, upper=bounds.most)
    problem, limits, part = flows.problem(), known.copy(), context.within(share=PARAMETERS.share)

    def push(process: int) -> None:
        columns = flows.production.index[process]
        outcome = part.solve(_maximising(problem, columns, direction), exact=True)
        # Only a solution that reaches its bound shows each period's limit.
        if outcome.values is not None and outcome.bound <= outcome.value + _ROUNDING * abs(outcome.value):
            limits[process] = outcome.values[columns]

    part.map(push, np.flatnonzero(bounds.allowed.any(axis=1)).tolist())
    return limits


def _maximising(problem: Problem, columns: Ints, direction: float) -> Problem:
    profit = np.zeros(problem.column_count)
    profit[columns] = direction
    return problem.with_profit(profit)
