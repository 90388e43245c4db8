"""Between a model's solution and a plan's tables."""

from functools import partial
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.auditing import Auditor, arrears
from chainwright.kinds.plan_rows import denoise, plan_rows
from chainwright.kinds.process_operations.data import Data, Trades, totals
from chainwright.kinds.process_operations.model.cycle_cancelling import without_round_trips
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.process_operations.plan import (
    OperationsChangeover,
    OperationsDelivery,
    OperationsRun,
    OperationsShortfall,
    OperationsStock,
    OperationsTrade,
    OperationsTransfer,
    ProcessOperationsPlan,
)
from chainwright.kinds.rulebook import Fit
from chainwright.tables import Entities, Grid


class Decisions(NamedTuple):
    """A plan as arrays, in the shapes of the network's variables."""

    runs: Bools
    arrives: Bools
    output: Floats
    bought: Floats
    sold: Floats
    moved: Floats
    stock: Floats


def as_formulation(network: Network) -> Formulation[ProcessOperationsPlan]:
    return Formulation(network.model, network.problem(), partial(_read, network), partial(_choices, network))


def write_plan(data: Data, decisions: Decisions) -> ProcessOperationsPlan:
    runs, arrives, *flows = decisions
    output, bought, sold, moved, stock = map(denoise, flows)
    owed = _owed(data, totals(data.sales.offer, sold, data.demand.shape[0]))
    setup = np.zeros((len(data.processes), len(data.periods)), dtype=np.int64)
    chosen, period = np.nonzero(runs)
    setup[data.setups.process[chosen], period] = chosen
    return ProcessOperationsPlan(
        runs=_runs(data, setup, output),
        changeovers=_changeovers(data, data.setups.scheme[setup]),
        deliveries=plan_rows(OperationsDelivery, data.deliveries.index, arrives, cost=data.deliveries["cost"]),
        purchases=_trades(data, data.purchases, data.supply, bought),
        transfers=plan_rows(OperationsTransfer, data.transfers.index, moved > 0, quantity=moved),
        stock=plan_rows(OperationsStock, data.storage.index, stock > 0, quantity=stock),
        sales=_trades(data, data.sales, data.demand, sold),
        shortfalls=plan_rows(OperationsShortfall, data.demand.index, owed > 0, quantity=owed),
    )


def solution_of(network: Network, plan: ProcessOperationsPlan) -> Floats:
    """A plan of this very scenario as a solution, with NaN in the columns that only a rule knows."""
    data, gather, values = network.data, Auditor().gather, _choices(network, plan)
    for flow, rows, index in (
        (network.output, plan.runs, data.process_schemes.index),
        (network.bought, plan.purchases, data.index_of(data.purchases)),
        (network.sold, plan.sales, data.index_of(data.sales)),
        (network.moved, plan.transfers, data.transfers.index),
        (network.stock, plan.stock, data.storage.index),
        (network.owed, plan.shortfalls, data.demand.index),
    ):
        flow.assign(values, gather(rows, index, "quantity"))
    runs = network.runs.chosen(values)
    before = np.column_stack([data.starts_on, runs])[:, :-1]
    network.moves.assign(values, before[data.moves.source] & runs[data.moves.target])
    return values


def _read(network: Network, values: Floats) -> ProcessOperationsPlan:
    data, choices = network.data, (network.runs.chosen(values), network.arrives.chosen(values))
    output, bought, sold, moved, stock, _ = (flow.at(values) for flow in network.flows)
    if network.fit is Fit.EXACT:
        moved = without_round_trips(data.lanes, moved, data.transfers["unit_cost"])
    return write_plan(data, Decisions(*choices, output, bought, sold, moved, stock))


def _choices(network: Network, plan: ProcessOperationsPlan) -> Floats:
    data, gather = network.data, Auditor().gather
    runs = (gather(plan.runs, data.process_schemes.index) > 0) & data.reached
    settled = totals(data.setups.process, runs, len(data.processes)) == 1
    planned = {run.period for run in plan.runs} or data.periods.index
    unplanned = np.array([name not in planned for name in data.periods.names])
    arrives = gather(plan.deliveries, data.deliveries.index) > 0
    values = network.model.blank()
    network.runs.assign(values, np.where(settled[data.setups.process], runs, np.nan))
    network.arrives.assign(values, np.where(unplanned & ~arrives, np.nan, arrives))
    for read in network.choice_readers:
        read(plan, values)
    return values


def _owed(data: Data, sold: Floats) -> Floats:
    """The least shortfall that these sales leave; the model's own may be higher where it costs nothing."""
    _, owed, terms = arrears(data.demand["minimum"], sold, data.demand.given("shortfall_penalty"))
    return denoise(owed, terms)


def _names(entities: Entities, positions: Ints) -> np.ndarray:
    return np.array(entities.names, dtype=object)[positions]


def _runs(data: Data, setup: Ints, output: Floats) -> list[OperationsRun]:
    cell = (setup, np.arange(len(data.periods)))
    return plan_rows(
        OperationsRun,
        {"process": data.processes, "period": data.periods},
        np.ones(setup.shape, dtype=bool),
        scheme=_names(data.schemes, data.setups.scheme[setup]),
        site=_names(data.sites, data.setup_site[setup]),
        main_product=_names(data.chemicals, data.setup_product[setup]),
        quantity=output[cell],
        capacity=denoise(data.rate[cell]),
    )


def _changeovers(data: Data, scheme: Ints) -> list[OperationsChangeover]:
    before = np.column_stack([data.processes.refers("initial_scheme"), scheme])[:, :-1]
    return plan_rows(
        OperationsChangeover,
        {"process": data.processes, "period": data.periods},
        (before >= 0) & (before != scheme),
        from_scheme=_names(data.schemes, before),
        to_scheme=_names(data.schemes, scheme),
        cost=data.changeovers(np.arange(len(scheme))[:, None], before, scheme)["cost"],
    )


def _trades(data: Data, trades: Trades, offers: Grid, quantity: Floats) -> list[OperationsTrade]:
    price = offers["price"][trades.offer]
    return plan_rows(OperationsTrade, data.index_of(trades), quantity > 0, quantity=quantity, price=price)
