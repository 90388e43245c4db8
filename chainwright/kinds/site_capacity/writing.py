"""From a schedule and its flows to the tables of a plan."""

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.plan_rows import denoise, plan_rows
from chainwright.kinds.site_capacity.data import SiteData, by_level
from chainwright.kinds.site_capacity.model.decisions import Decisions, implied_by
from chainwright.kinds.site_capacity.plan import (
    SiteCapacityPlan,
    SiteCashFlow,
    SiteSale,
    SiteShipment,
    TrainConversion,
    TrainInstall,
    TrainProduction,
    TrainShutdown,
    TrainState,
)


def write_plan(data: SiteData, runs: Bools, made: Floats, shipped: Floats) -> SiteCapacityPlan:
    """`made` is [train, member, period] and `shipped` is [lane, period]."""
    taken = implied_by(data, runs)
    made, shipped = denoise(made) * np.any(runs, axis=1)[:, data.member_family], denoise(shipped)
    sold = denoise(data.by_outlet(shipped))
    revenue = denoise(sold * data.demand["price"])
    states = _states(data, taken)
    return SiteCapacityPlan(
        installs=_installs(data, taken),
        conversions=_conversions(data, taken),
        shutdowns=[
            TrainShutdown(
                **_train(data, train),
                period=data.periods.names[period],
                cost=data.train_costs["shutdown_cost"][train, level, period],
            )
            for train, level, period in np.argwhere(taken.shutdowns)
        ],
        train_states=_train_states(data, runs, states, made),
        production=plan_rows(TrainProduction, data.production_costs.index, made > 0, quantity=made),
        shipments=plan_rows(SiteShipment, data.lanes.index, shipped > 0, quantity=shipped),
        sales=plan_rows(SiteSale, data.demand.index, sold > 0, quantity=sold, revenue=revenue),
        cash_flows=_cash_flows(data, taken, np.any(states["running"] | states["converting"], axis=2), made, shipped),
    )


def _train(data: SiteData, train: int) -> dict[str, str]:
    return {"train": data.trains.names[train], "site": data.sites.names[data.site_of[train]]}


def _installs(data: SiteData, taken: Decisions[Bools]) -> list[TrainInstall]:
    return [
        TrainInstall(
            **_train(data, train),
            level=data.levels.names[level],
            family=data.families.names[taken.runs[train, level, :, data.ready[train, period]].argmax()],
            period=data.periods.names[period],
            ready_period=data.periods.names[data.ready[train, period]],
            cost=data.train_costs["install_cost"][train, level, period],
        )
        for train, level, period in np.argwhere(taken.installs)
    ]


def _conversions(data: SiteData, taken: Decisions[Bools]) -> list[TrainConversion]:
    return [
        TrainConversion(
            **_train(data, train),
            from_family=data.families.names[old],
            to_family=data.families.names[new],
            period=data.periods.names[period],
            ready_period=data.periods.names[data.converted[train, level, old, new, period]],
            cost=data.conversions["cost"][train, old, new, level, period],
        )
        for train, period, level, old, new in np.argwhere(np.moveaxis(taken.conversions, 4, 1))
    ]


def _states(data: SiteData, taken: Decisions[Bools]) -> dict[str, Bools]:
    """By state, where a train is in it: [train, level, family, period]."""
    building, converting = np.zeros_like(taken.runs), np.zeros_like(taken.runs)
    for train, level, period in np.argwhere(taken.installs):
        ready = data.ready[train, period]
        building[train, level, :, period:ready] = taken.runs[train, level, :, ready, None]
    for train, level, old, new, period in np.argwhere(taken.conversions):
        converting[train, level, new, period : data.converted[train, level, old, new, period]] = True
    return {"building": building, "running": taken.runs, "converting": converting}


def _train_states(data: SiteData, runs: Bools, states: dict[str, Bools], made: Floats) -> list[TrainState]:
    used = denoise((made / data.rate).sum(axis=1))
    capacity = (runs * data.capacity).sum(axis=(1, 2))
    utilisation = denoise(np.divide(used, capacity, out=np.zeros(used.shape), where=capacity > 0))
    names = list(states)
    return [
        TrainState.model_validate(
            _train(data, train)
            | {
                "period": data.periods.names[period],
                "level": data.levels.names[level],
                "state": names[state],
                "family": data.families.names[family],
                "capacity": capacity[train, period],
                "used": used[train, period],
                "utilisation": utilisation[train, period],
            }
        )
        for train, period, level, family, state in np.argwhere(np.moveaxis(np.stack(list(states.values()), 4), 3, 1))
    ]


def _cash_flows(
    data: SiteData, taken: Decisions[Bools], exists: Bools, made: Floats, shipped: Floats
) -> list[SiteCashFlow]:
    def by_period(amounts: Floats) -> Floats:
        return np.asarray(amounts.sum(axis=tuple(range(amounts.ndim - 1))))

    costs, last = data.train_costs, np.arange(len(data.periods)) == len(data.periods) - 1
    salvage = (costs["salvage_value"] * taken.installs).sum() + data.trains["salvage_value"][data.existing].sum()
    at_start = {
        "installs": -by_period(costs["install_cost"] * taken.installs),
        "conversions": -by_period(by_level(data.conversions["cost"]) * taken.conversions),
        "shutdowns": -by_period(costs["shutdown_cost"] * taken.shutdowns),
    }
    at_end = {
        "sales": by_period(data.demand["price"][data.lane_outlet] * shipped),
        "production": -by_period(data.production_costs["unit_cost"] * made),
        "shipping": -by_period(data.lanes["unit_cost"] * shipped),
        "fixed_costs": -by_period(costs["fixed_cost"] * exists),
        "salvage": salvage * last,
    }
    early, late = np.sum([*at_start.values()], axis=0), np.sum([*at_end.values()], axis=0)
    totals = {"net": early + late, "present_value": early * data.start_discount + late * data.end_discount}
    columns = {name: denoise(amounts) for name, amounts in (at_start | at_end | totals).items()}
    return plan_rows(SiteCashFlow, {"period": data.periods}, np.any(list(columns.values()), axis=0), **columns)
