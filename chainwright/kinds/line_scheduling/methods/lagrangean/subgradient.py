"""A smoothed subgradient method: it moves the multipliers until the lines together ask for no more than there is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, typical
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.methods.lagrangean.labelling import search
from chainwright.kinds.line_scheduling.methods.lagrangean.orders import Orders
from chainwright.kinds.line_scheduling.methods.lagrangean.sequences import Boundaries, Pool, Sequences, rank_within
from chainwright.kinds.line_scheduling.methods.lagrangean.worth import Earnings, Worth, sell_initial_stock
from chainwright.kinds.line_scheduling.model.schedule import Schedule


@dataclass(frozen=True)
class SubgradientParameters:
    first_rungs: int = 24
    finer: int = 2
    """A fine pricing has this many times the rungs and the outlets."""
    pool_size: int = 100
    """Sequences for each line and period. More need pricing less often, and slow each step."""
    momentum: float = 0.7
    most_excess: float = 6.0
    """A limit that is asked for many times over pushes its multiplier no harder than this."""
    swing: float = 0.2
    """A multiplier whose velocity turns by this much takes smaller steps until it has calmed down."""
    slowing: float = 0.7
    recovery: float = 1.02
    least_pace: float = 0.03
    quickened_pace: float = 0.3
    surprise: float = 0.03
    """In changeovers a run. If the outlets hid more than this, they are chosen again twice as often."""
    first_outlet_steps: int = 8
    most_outlet_steps: int = 60
    pin_step: float = 10.0
    """A forced run's multiplier moves in this many changeovers."""
    free_changeover: float = 0.05
    """Where changeovers cost nothing, the share of a run's worth that stands for one."""


PARAMETERS = SubgradientParameters()
# A huge backlog cost makes the bound a small difference of huge sums.
_ROUNDING = 1e-13


class Subgradient:
    """Gradient steps on the Lagrangean, smoothed by letting each line mix the schedules that are nearly its best.

    Its arrays are replaced, never changed in place, so a shallow copy goes its own way.
    """

    def __init__(self, data: LineData, allowed: Bools) -> None:
        self.data, self._allowed = data, allowed
        self._orders = Orders(data)
        self.multipliers = self._orders.first_multipliers.copy()
        self._boundary = np.zeros((len(data.lines), len(data.periods)))
        self._on_pins = np.zeros(len(data.pins))
        self.bonus: Floats = np.zeros(data.shape)
        """Paid for each run, to steer the lines towards one plan. While it is not zero, nothing is proved."""
        self.runs: Floats = np.zeros(data.shape)
        """Each run's share in its line's latest mix."""
        self.rungs = PARAMETERS.first_rungs
        """From the next renewal on. More make the bound closer and the steps slower."""
        self._velocity, self._pace = np.zeros(len(self.multipliers)), np.ones(len(self.multipliers))
        self._outlets_age, self._outlets_last = 0, PARAMETERS.first_outlet_steps
        self._choose_outlets()
        self._boundary[:, 1:] = 0.5 * self._ladder[:, 1:, -1]
        changes = (data.change_cost + data.change_time * self._boundary.mean(axis=1)[:, None, None])[:, :OPENING]
        cheapest = np.where(data.can_change & (changes > 0), changes, np.inf).min(axis=2)
        self.changeover = (
            typical(cheapest)
            if np.isfinite(cheapest).any()
            else PARAMETERS.free_changeover * typical(self._worth().run)
        )
        """What a good changeover costs, its hours included: the scale of the differences between sequences."""
        edges = Boundaries(data)
        self._singles = Sequences.singles(data, allowed, len(edges.spans))
        self.pool = Pool(data, edges, Sequences.join([self._singles]))

    def start_from(self, duals: Floats) -> None:
        self.multipliers = self._orders.multipliers_from(duals)

    def renew(self, over: Callable[[], bool], *, slack: float, width: int, fine: bool = False) -> float:
        """Choose the outlets and the pool for the present multipliers. Returns a bound on plans of the allowed runs."""
        self._choose_outlets(PARAMETERS.finer if fine else 1)
        earnings = Earnings(self.data, self._margins(), self._outlets.open_ended)
        worth = self._worth(earnings, earnings.ladder(PARAMETERS.finer * self.rungs) if fine else None)
        edges = self.pool.boundaries
        lines, found = search(self.pool, worth, self._allowed, slack=slack * self.changeover, width=width, over=over)
        pool = Pool(self.data, edges, Sequences.join([self._singles, self.pool.sequences, *found]))
        through = pool.sweep(pool.values(worth)[0], edges.values(worth)).through
        self.pool = Pool(self.data, edges, pool.sequences[rank_within(pool.block, through) < PARAMETERS.pool_size])
        stock, _ = sell_initial_stock(self.data, self._margins(), self._outlets.open_ended)
        limits = float(self.multipliers @ self._orders.limit - self._on_pins.sum())
        parts = np.array([lines, stock, limits, self._orders.constant])
        rounding = _ROUNDING * np.abs(parts[np.isfinite(parts)]).sum()
        return np.inf if self.bonus.any() else float(parts.sum() + rounding)

    def step(self, size: float, temperature: float) -> None:
        """`size` is a share of each multiplier's usual size, and `temperature` of a changeover's cost."""
        self._outlets_age += 1
        if self._outlets_age > self._outlets_last:
            self._refresh_outlets()
        data, pool, orders, margins = self.data, self.pool, self._orders, self._margins()
        earnings = Earnings(data, margins, self._outlets.quantity)
        worth = self._worth(earnings)
        values, rung = pool.values(worth)
        share, crossing = pool.shares(values, pool.boundaries.values(worth), temperature * self.changeover)

        counts, rungs = np.diff(pool.members.indptr), self._ladder.shape[-1]
        cells = pool.members.indices * rungs + np.repeat(rung, counts)
        shares = np.bincount(cells, np.repeat(share, counts), worth.run.size).reshape(worth.run.shape)
        self.runs = shares.sum(axis=-1)
        sent = earnings.sent(self._ladder, np.asarray(shares, dtype=float))
        if data.initial_stock.exists.any():
            sent[:, 0] += sell_initial_stock(data, margins, self._outlets.quantity)[1]
        excess = orders.used(self._outlets, sent) / np.where(orders.limit > 0, orders.limit, 1.0) - 1.0
        velocity = PARAMETERS.momentum * self._velocity + (1 - PARAMETERS.momentum) * np.minimum(
            excess, PARAMETERS.most_excess
        )
        swings = (velocity * self._velocity < 0) & (np.abs(velocity - self._velocity) > PARAMETERS.swing)
        self._pace = np.clip(
            self._pace * np.where(swings, PARAMETERS.slowing, PARAMETERS.recovery), PARAMETERS.least_pace, 1.0
        )
        self._velocity = velocity
        self.multipliers = np.maximum(self.multipliers + size * orders.step * self._pace * velocity, orders.lowest)

        sequences, spans, at = pool.sequences, pool.boundaries.spans, pool.block * rungs + rung
        before, after = (
            np.bincount(pool.block, share * spans[span] * (lent.ravel()[at] > 0), crossing.size).reshape(crossing.shape)
            for span, lent in ((sequences.span_before, worth.lent_before), (sequences.span_after, worth.lent_after))
        )
        uncovered = (crossing - before - np.roll(after, 1, axis=1)) / typical(spans[:2])
        self._boundary = np.maximum(self._boundary + size * self._ladder[..., -1] * uncovered.clip(-1, 1), 0.0)
        missing = [1.0 - self.runs[data.pinned(pin)].sum() if forced else 0.0 for pin, forced in enumerate(data.forced)]
        self._on_pins = np.maximum(
            self._on_pins + PARAMETERS.pin_step * size * self.changeover * np.maximum(missing, -1.0), 0.0
        )

    def quicken(self) -> None:
        """Let multipliers that had come to rest move again."""
        self._pace = np.maximum(self._pace, PARAMETERS.quickened_pace)

    def schedule(self) -> Schedule | None:
        """Each line's best schedule in the pool."""
        worth = self._worth()
        chosen = self.pool.best(self.pool.values(worth)[0], self.pool.boundaries.values(worth))
        if chosen is None:
            return None
        sequences = self.pool.sequences[chosen[np.argsort(self.pool.block[chosen])]]
        row, place = np.nonzero(sequences.products >= 0)
        own = sequences.products[row, place].astype(np.int64)
        return Schedule(self.data, sequences.line[row], own, sequences.period[row])

    def _margins(self) -> Floats:
        return self._orders.margins(self._outlets, self.multipliers)

    def _choose_outlets(self, breadth: int = 1) -> None:
        self._outlets = self._orders.outlets(self.multipliers, breadth)
        self._ladder = Earnings(self.data, self._margins(), self._outlets.open_ended).ladder(self.rungs)

    def _refresh_outlets(self) -> None:
        """Orders outside the outlets get cheaper unseen. The more that hid last time, the sooner the next look."""
        before = self._worth().run
        self._outlets, self._outlets_age = self._orders.outlets(self.multipliers), 0
        hidden = (self._worth().run - before)[..., before.shape[-1] // 2].clip(0.0) * self.runs
        surprised = hidden.sum() > PARAMETERS.surprise * self.changeover * self.runs.sum()
        self._outlets_last = (
            max(self._outlets_last // 2, 1) if surprised else min(self._outlets_last + 2, PARAMETERS.most_outlet_steps)
        )

    def _rewards(self) -> Floats:
        rewards = self.bonus.copy()
        for pin in np.flatnonzero(self._on_pins).tolist():
            rewards[self.data.pinned(pin)] += self._on_pins[pin]
        return rewards[..., None]

    def _worth(self, earnings: Earnings | None = None, ladder: Floats | None = None) -> Worth:
        earnings = earnings or Earnings(self.data, self._margins(), self._outlets.quantity)
        ladder = self._ladder if ladder is None else ladder
        earned = earnings.by_run(ladder)
        earned += self._rewards()
        return Worth(ladder, earned, self._boundary)
