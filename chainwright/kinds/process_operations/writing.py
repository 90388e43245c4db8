"""Between a model's solution and a plan's tables."""

from functools import partial

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats, Ints
from chainwright.kinds.auditing import arrears
from chainwright.kinds.plan_rows import denoise, plan_rows
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network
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
from chainwright.kinds.process_operations.round_trips import without_round_trips
from chainwright.tables import Entities, Grid


def as_formulation(network: Network) -> Formulation[ProcessOperationsPlan]:
    model = network.model
    return Formulation(model, model.build(), partial(write_plan, network), partial(read_choices, network))


def write_plan(network: Network, values: Floats) -> ProcessOperationsPlan:
    data = network.data
    bought, sold, stock = (denoise(flow.at(values)) for flow in (network.bought, network.sold, network.stock))
    moved = denoise(without_round_trips(network.moved.at(values), data.transfers["unit_cost"]))
    owed = _owed(data, sold.sum(axis=1))
    setup = np.zeros((len(data.processes), len(data.periods)), dtype=np.int64)
    chosen, period = np.nonzero(network.runs.chosen(values))
    setup[data.setups.process[chosen], period] = chosen
    arrives = network.arrives.chosen(values)
    return ProcessOperationsPlan(
        runs=_runs(data, setup, denoise(network.output.at(values))),
        changeovers=_changeovers(data, data.setups.scheme[setup]),
        deliveries=plan_rows(OperationsDelivery, data.deliveries.axes, arrives, cost=data.deliveries["cost"]),
        purchases=_trades(data, data.supply, bought),
        transfers=plan_rows(OperationsTransfer, data.transfers.axes, moved > 0, quantity=moved),
        stock=plan_rows(OperationsStock, data.storage.axes, stock > 0, quantity=stock),
        sales=_trades(data, data.demand, sold),
        shortfalls=plan_rows(OperationsShortfall, data.demand.axes, owed > 0, quantity=owed),
    )


def read_choices(network: Network, plan: ProcessOperationsPlan) -> Floats:
    data = network.data
    scheme = np.full((len(data.processes), len(data.periods)), -1)
    for run in plan.runs:
        if run.process in data.processes.index and run.period in data.periods.index:
            scheme[data.processes.index[run.process], data.periods.index[run.period]] = data.schemes.index.get(
                run.scheme, -1
            )
    runs = (scheme[data.setups.process] == data.setups.scheme[:, None]) & data.reached
    settled = np.zeros(scheme.shape, dtype=bool)
    np.logical_or.at(settled, data.setups.process, runs)

    arrives = np.zeros(data.deliveries.shape)
    planned = {run.period for run in plan.runs} or data.periods.index
    arrives[..., [name not in planned for name in data.periods.names]] = np.nan
    for delivery in plan.deliveries:
        cell = tuple(axis.index.get(getattr(delivery, key), -1) for key, axis in data.deliveries.axes.items())
        if min(cell) >= 0:
            arrives[cell] = 1.0
    values = network.model.blank()
    network.runs.assign(values, np.where(settled[data.setups.process], runs, np.nan))
    network.arrives.assign(values, arrives)
    return values


def _owed(data: Data, sold: Floats) -> Floats:
    """The least shortfall that these sales leave; the model's own may be higher where it costs nothing."""
    _, owed, terms = arrears(data.demand["minimum"], sold, data.demand.given("shortfall_penalty"))
    return denoise(owed, terms)


def _names(entities: Entities, positions: Ints) -> np.ndarray:
    return np.array(entities.names, dtype=object)[positions]


def _runs(data: Data, setup: Ints, output: Floats) -> list[OperationsRun]:
    cell, scheme = (setup, np.arange(len(data.periods))), data.setups.scheme[setup]
    return plan_rows(
        OperationsRun,
        {"process": data.processes, "period": data.periods},
        np.ones(setup.shape, dtype=bool),
        scheme=_names(data.schemes, scheme),
        site=_names(data.sites, data.setup_site[setup]),
        main_product=_names(data.chemicals, data.schemes.refers("main_product")[scheme]),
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
        cost=data.changeovers["cost"][np.arange(len(scheme))[:, None], before, scheme],
    )


def _trades(data: Data, offers: Grid, quantity: Floats) -> list[OperationsTrade]:
    axes = {"market": data.markets, "site": data.sites, "chemical": data.chemicals, "period": data.periods}
    return plan_rows(OperationsTrade, axes, quantity > 0, quantity=quantity, price=offers["price"][:, None])
