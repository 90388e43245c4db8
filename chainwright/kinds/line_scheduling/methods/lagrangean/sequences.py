"""Candidate sequences for each line and period, and the best ways through them from period to period."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.methods.lagrangean.worth import Worth

# More spans bound the split of a changeover more closely, and multiply the states.
_SPAN_QUANTILES = (0.1, 0.25, 0.45, 0.7, 1.0)
_LEAST_EXPONENT = -150.0
# Sequences that are valued at once, so that their figures on all rungs take little memory.
_BATCH = 20_000


class Boundaries:
    """The steps from a period's last product to the next one's first, sorted into a few spans by their hours.

    A state is a line, a product and a span. Either period may give up to the span's hours to the changeover.
    """

    def __init__(self, data: LineData) -> None:
        self.line, old, new = np.nonzero(data.can_follow[:, :OPENING])
        self.time, self.cost = data.change_time[self.line, old, new], data.change_cost[self.line, old, new]
        self.spans = np.unique(np.append(self.time, 0.0))
        if len(self.spans) > len(_SPAN_QUANTILES) + 1:
            self.spans = np.unique(np.append(np.quantile(self.time, _SPAN_QUANTILES, method="higher"), 0.0))
        self.shape = (*data.rates.shape, len(self.spans))
        self.states = int(np.prod(self.shape))
        span = np.searchsorted(self.spans, self.time)
        self.leaves, self.enters = (np.ravel_multi_index((self.line, end, span), self.shape) for end in (old, new))
        unsplit = np.arange(len(self.spans)) == 0
        self.opening = np.where(
            data.can_open[..., None] & unsplit, -data.change_cost[:, OPENING, :, None], -np.inf
        ).ravel()
        self.closing = np.where(data.rates.exists[..., None] & unsplit, 0.0, -np.inf).ravel()

    def values(self, worth: Worth) -> Floats:
        """[period, step]"""
        return np.asarray(-self.cost - worth.boundary.T[:, self.line] * self.time)

    def best(self, states: Ints, values: Floats) -> Floats:
        """By state, the highest of its values."""
        best = np.full(self.states, -np.inf)
        np.maximum.at(best, states, values)
        return best


@dataclass(frozen=True, eq=False)
class Sequences:
    line: Ints
    period: Ints
    products: Ints
    """The line's own, in order and padded with -1."""
    span_before: Ints
    span_after: Ints
    hours: Floats
    """What the changeovers inside the period, and the one from an initial product, leave for the runs."""
    cost: Floats

    def __getitem__(self, which: Ints | Bools) -> "Sequences":
        return Sequences(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def singles(data: LineData, allowed: Bools, spans: int) -> "Sequences":
        """Each product alone, with a changeover at one end at most: enough to join up other sequences."""
        hours = data.length - data.change_time[:, OPENING, :, None] * data.opens
        fits = allowed & (data.rates["min_run"][:, :, None] <= hours)
        unsplit = np.arange(spans) == 0
        line, product, period, before, after = np.nonzero(fits[..., None, None] & (unsplit[:, None] | unsplit))
        free = hours[line, product, period]
        return Sequences(line, period, product[:, None], before, after, free, np.zeros(len(line)))

    @staticmethod
    def join(parts: list["Sequences"]) -> "Sequences":
        """Sorted by period and line, each sequence once."""
        width = max(int((part.products >= 0).any(axis=0).sum()) for part in parts) or 1
        # The widest array of a large pool, and a line's own products are few.
        narrow = (part.products[:, :width].astype(np.int16) for part in parts)
        products = [np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=-1) for part in narrow]
        columns: dict[str, Any] = {
            field.name: np.concatenate(
                products if field.name == "products" else [getattr(p, field.name) for p in parts]
            )
            for field in fields(Sequences)
        }
        joined = Sequences(**columns)
        marks = [*joined.products.T, joined.span_before, joined.span_after]
        factors = np.random.default_rng(0).integers(2**48, size=(len(marks), 1))
        fingerprint = np.zeros(len(joined.line), dtype=np.int64)
        for mark, factor in zip(marks, factors, strict=True):
            fingerprint += mark * factor
        keys = np.stack([fingerprint, joined.line, joined.period])
        order = np.lexsort(keys)
        return joined[order[np.diff(keys[:, order], prepend=-1).any(axis=0)]]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Longest paths through a pool."""

    through: Floats
    """By sequence, the worth of its line's best schedule that uses it."""
    onward: Floats
    """[period, state]: the most that the later periods add after leaving in that state."""


@dataclass(frozen=True, eq=False)
class Pool:
    data: LineData
    boundaries: Boundaries
    sequences: Sequences

    @cached_property
    def block(self) -> Ints:
        """The flat [line, period] of each sequence."""
        return self.sequences.line * len(self.data.periods) + self.sequences.period

    @cached_property
    def members(self) -> csr_array:
        """[sequence, flat run]"""
        pool = self.sequences
        row, place = np.nonzero(pool.products >= 0)
        runs = np.ravel_multi_index((pool.line[row], pool.products[row, place], pool.period[row]), self.data.shape)
        return csr_array((np.ones(len(row), dtype=np.float32), (row, runs)), (len(pool.line), self.data.can_run.size))

    @cached_property
    def opens(self) -> Ints:
        pool = self.sequences
        return np.ravel_multi_index((pool.line, pool.products[:, 0], pool.span_before), self.boundaries.shape)

    @cached_property
    def closes(self) -> Ints:
        pool = self.sequences
        last = pool.products[np.arange(len(pool.line)), (pool.products >= 0).sum(axis=1) - 1]
        return np.ravel_multi_index((pool.line, last, pool.span_after), self.boundaries.shape)

    @cached_property
    def periods(self) -> list[slice]:
        ends = np.searchsorted(self.sequences.period, np.arange(len(self.data.periods) + 1)).tolist()
        return list(map(slice, ends, ends[1:]))

    @cached_property
    def _terms(self) -> list[csr_array]:
        """Each sequence as a sum of rows of a `Worth`, in batches."""
        pool, spans = self.sequences, self.boundaries.spans
        blocks, runs, count = len(self.data.lines) * len(self.data.periods), self.members.tocoo(), len(pool.line)
        weights = np.concatenate([runs.data, pool.hours, spans[pool.span_before], spans[pool.span_after]])
        rows = np.concatenate([runs.row, np.tile(np.arange(count), 3)])
        columns = np.concatenate([runs.col, *(runs.shape[1] + part * blocks + self.block for part in range(3))])
        terms = csr_array((weights.astype(np.float32), (rows, columns)), (count, runs.shape[1] + 3 * blocks))
        terms.eliminate_zeros()
        return [terms[first : first + _BATCH] for first in range(0, max(count, 1), _BATCH)]

    def values(self, worth: Worth) -> tuple[Floats, Ints]:
        """Each sequence's worth, to single precision, and the rung that gives it."""
        parts = (worth.run, worth.hour, worth.lent_before, worth.lent_after)
        table = np.concatenate([part.reshape(-1, part.shape[-1]) for part in parts], dtype=np.float32)
        least, rungs = [], []
        for terms in self._terms:
            by_rung = terms @ table
            rungs.append(by_rung.argmin(axis=1))
            least.append(by_rung[np.arange(len(by_rung)), rungs[-1]])
        return np.concatenate(least) - self.sequences.cost, np.concatenate(rungs)

    def sweep(self, values: Floats, steps: Floats) -> Sweep:
        edges, through = self.boundaries, values.copy()
        state = edges.opening
        for period, here in enumerate(self.periods):
            if period:
                state = edges.best(edges.enters, state[edges.leaves] + steps[period])
            through[here] += state[self.opens[here]]
            state = edges.best(self.closes[here], through[here])
        onward, state = np.empty((len(self.periods), edges.states)), edges.closing
        for period, here in reversed(list(enumerate(self.periods))):
            onward[period], later = state, state[self.closes[here]]
            through[here] += later
            state = edges.best(self.opens[here], values[here] + later)
            state = edges.best(edges.leaves, state[edges.enters] + steps[period])
        return Sweep(through, onward)

    def best(self, values: Floats, steps: Floats) -> Ints | None:
        """The sequences of each line's best schedule, or None if the pool holds none for some line."""
        edges, onward, chosen = self.boundaries, self.sweep(values, steps).onward, []
        state = edges.opening
        for period, here in enumerate(self.periods):
            if period:
                state = edges.best(edges.enters, state[edges.leaves] + steps[period])
            total = state[self.opens[here]] + values[here] + onward[period, self.closes[here]]
            best = np.flatnonzero((rank_within(self.sequences.line[here], total) == 0) & np.isfinite(total))
            if len(best) < self.data.working.sum():
                return None
            chosen.append(here.start + best)
            state = edges.best(self.closes[chosen[-1]], np.zeros(len(best)))
        return np.concatenate(chosen)

    def shares(self, values: Floats, steps: Floats, temperature: float) -> tuple[Floats, Floats]:
        """With each schedule of a line weighted by exp(worth / temperature), each sequence's share of the weight.

        Also, by line and period, the mean hours of the changeover into the period.
        """
        edges, (lines, _, periods) = self.boundaries, self.data.shape
        top = np.full(lines * periods, -np.inf)
        np.maximum.at(top, self.block, values)
        weight, step = (
            np.exp(np.maximum(part / temperature, _LEAST_EXPONENT)) for part in (values - top[self.block], steps)
        )

        def total(states: Ints, weights: Floats) -> Floats:
            by_line = np.bincount(states, weights, edges.states).reshape(lines, -1)
            return np.asarray(by_line / (by_line.sum(axis=1, keepdims=True) + 1e-300)).ravel()

        share, crossing = weight.copy(), np.zeros(step.shape)
        state = np.isfinite(edges.opening) * np.exp(np.maximum(edges.opening / temperature, _LEAST_EXPONENT))
        for period, here in enumerate(self.periods):
            if period:
                crossing[period] = state[edges.leaves] * step[period]
                state = np.bincount(edges.enters, crossing[period], edges.states)
            share[here] *= state[self.opens[here]]
            state = total(self.closes[here], share[here])
        state = np.isfinite(edges.closing) * 1.0
        for period, here in reversed(list(enumerate(self.periods))):
            later = state[self.closes[here]]
            share[here] *= later
            entered = total(self.opens[here], weight[here] * later)[edges.enters]
            crossing[period] *= entered
            state = np.bincount(edges.leaves, entered * step[period], edges.states)
        hours, firsts = np.zeros((periods, lines)), np.flatnonzero(np.diff(edges.line, prepend=-1))
        timed, weights = (np.add.reduceat(part, firsts, axis=1) for part in (crossing * edges.time, crossing))
        hours[:, edges.line[firsts]] = timed / (weights + 1e-300)
        return share / (np.bincount(self.block, share)[self.block] + 1e-300), hours.T


def rank_within(groups: Ints, values: Floats) -> Ints:
    """Each value's rank in its group; the highest has 0."""
    order = np.lexsort((-values, groups))
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks
