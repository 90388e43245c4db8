"""One thread's Markov chain through the schedules."""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.methods.annealing.kernel.ordering import room_for_orders
from chainwright.kinds.line_scheduling.methods.annealing.kernel.screening import Groups, Screen
from chainwright.kinds.line_scheduling.methods.annealing.kernel.state import BEST, TRIED, Plant, States
from chainwright.kinds.line_scheduling.methods.annealing.kernel.steps import Stage, take_steps
from chainwright.kinds.line_scheduling.methods.annealing.network import ScheduleNetwork
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.milp.network_simplex.network import FLOW, PROFIT, network_of

# The periods either side of a move whose orders the screen looks at, unless most demand can wait.
_REACH = 8


class Found(NamedTuple):
    schedule: Schedule
    value: float
    """Its profit less the penalties for the rules that it breaks."""


class Chain:
    def __init__(self, network: ScheduleNetwork, random: np.random.Generator) -> None:
        self._data, self._network, self._random = network.data, network, random
        lines, owns, periods = network.data.shape
        order, counts = (np.zeros((3, lines, periods, *more), dtype=np.int64) for more in ([owns], []))
        self._states = States(order, counts, np.zeros(3), np.full((max(lines, 2), 3), -1))
        self._plant, self._screen = _plant_of(network), _screen_of(network)
        self._room, self._net = room_for_orders(owns), network_of(network.problem)

    @property
    def best(self) -> Found:
        """Since the last jump."""
        order, counts = self._states.order[BEST], self._states.counts[BEST]
        line, period, position = np.nonzero(np.arange(order.shape[2]) < counts[..., None])
        return Found(Schedule(self._data, line, order[line, period, position], period), float(self._states.cost[BEST]))

    @property
    def flows(self) -> Floats:
        """By column of the network, for the schedule as it stands."""
        return self._net.arcs[: self._network.problem.column_count, FLOW]

    def jump(self, schedule: Schedule) -> float:
        """Returns its value, or minus infinity if rounding errors stop the simplex method. That ends the chain."""
        states = self._states
        states.order[TRIED, schedule.line, schedule.period, schedule.position] = schedule.own
        states.counts[TRIED], states.cost[BEST] = schedule.runs.sum(axis=1), -np.inf
        self.step(0, 0.0, np.zeros(self._data.shape))
        return float(states.cost[BEST])

    def step(self, count: int, temperature: float, appeal: Floats) -> None:
        """Try so many moves, accepting losses of about the temperature. `appeal` is how readily a run is added."""
        stage = Stage(count, float(temperature), int(self._random.integers(2**31)))
        appeal = np.array(appeal * self._data.allowed, order="C")
        self._update_screen()
        take_steps.compiled(self._plant, self._states, self._net, self._screen, self._room, appeal, stage)

    def _update_screen(self) -> None:
        """With what full lanes, full stores and initial stock are worth at the network's present duals."""
        data, flows, net, screen = self._data, self._network.flows, self._net, self._screen
        charged = net.prices[net.node] * net.weight
        full = np.maximum(net.arcs[:, PROFIT] - charged[::2] - charged[1::2], 0.0)
        screen.sale[:] = np.where(flows.shipped.index >= 0, data.net_price - full[flows.shipped.index], -np.inf)
        screen.holding[:] = np.where(
            flows.stock.index >= 0, data.storage["holding_cost"] + full[flows.stock.index], np.inf
        )
        # A spill lies in a balance of stock alone, and there is one wherever there is initial stock.
        stocked = data.initial_stock["quantity"] > 0
        screen.stocked[stocked, 0] = -net.prices[net.node[2 * self._network.spilled.index[stocked, 0]]]


def _groups(group_of: Ints, count: int) -> Groups:
    """A member of group -1 is left out."""
    members = np.argsort(group_of, kind="stable")
    return Groups(np.searchsorted(group_of[members], np.arange(count + 1)), members)


def _plant_of(network: ScheduleNetwork) -> Plant:
    data = network.data
    makers = _groups(data.product_of.ravel(), len(data.products))
    return Plant(
        allowed=data.allowed.copy(),
        hours=network.flows.hours.index,
        most_hours=network.most_hours.copy(),
        least_hours=data.rates["min_run"].copy(),
        changing=network.changing.index,
        early=network.flows.early.index,
        change_time=data.change_time.copy(),
        change_cost=np.where(data.can_follow, data.change_cost, network.penalty).copy(),
        pins=np.column_stack([data.pins.refers(key) for key in data.runs.axes])[data.forced].astype(np.int64),
        penalty=network.penalty,
        working=np.flatnonzero(data.working),
        product_of=data.product_of.copy(),
        makers=np.column_stack(np.divmod(makers.members, data.shape[1])),
        first_maker=makers.first,
    )


def _screen_of(network: ScheduleNetwork) -> Screen:
    data, demand = network.data, network.data.demand
    return Screen(
        sale=np.zeros(data.lanes.shape),
        holding=np.zeros(data.storage.shape),
        stocked=np.full(data.storage.shape, np.inf),
        costs=np.zeros(data.storage.shape),
        changed=np.zeros(2 * data.shape[1], dtype=np.int64),
        open=(demand["maximum"] - demand["minimum"]).copy(),
        firm=demand["minimum"].copy(),
        short=network.shortage_cost.copy(),
        waiting=np.where(data.backlogged, network.backlog_cost, np.inf).copy(),
        store_of=data.store_of.copy(),
        rate=data.rates["rate"].copy(),
        unit_cost=data.rates["unit_cost"].copy(),
        stores=_groups(data.store_product, len(data.products)),
        buyers=_groups(data.buyer_product, len(data.products)),
        routes=_groups(data.route_buyer, len(data.buyer_product)),
        route_store=data.route_store.copy(),
        reach=len(data.periods) if data.backlogged.mean() > 0.5 else _REACH,
    )
