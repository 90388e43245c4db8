"""Spell inequalities: lot-sizing cuts for a pool whose gates stay as they are for several periods.

While a gate stays shut, what drains the pool beyond its other sources must have been in stock before the spell. While
a gate stays open, what fills the pool beyond its outlets must be in stock after it, which is the same statement with
time and flow reversed. With H(u) = 1 as long as the spell has lasted to period u:

    stock before the spell ≥ Σ over u of H(u) × (out(u) − in(u))

Each product of H with a stream x ≤ most is replaced by one of its linear bounds: H·x ≥ 0 or x − most × (1 − H), and
H·x ≤ x or most × H. H itself is at least the gates' state in the first period less their changes since. The (l, S) and
start-up inequalities of single-item lot sizing are special cases.

A spell ahead of a stock and a spell behind it cannot both happen if they want one gate in opposite states in the same
period. Their claims on that stock then add up, which charges a campaign for its whole sawtooth of stock and not half.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.process_operations.model.cuts.claims import FLOW, LEAST_VIOLATION, OPENED, OPENS, Claims, Reading

# The kernel reads this. Longer spells suit longer campaigns, and give denser cuts.
_LONGEST = 30
# Gates are tried in pairs up to this many, as the search grows with the square of the pairs.
_MOST_PAIRED = 10
_SHUT, _OPEN = -1, 1
# A spell that lasts on lies behind its stock, and also holds in the first period after it.
_AHEAD, _BEHIND, _LASTS_ON = range(3)


class _Stream(NamedTuple):
    fills: bool
    switched: bool
    undecided: bool


class _Spells(NamedTuple):
    states: NDArray[np.int8]
    """By spell and stream: `_SHUT`, `_OPEN`, or 0 for either."""
    ways: Ints
    pairs: Ints
    """The spells whose claims add up. The last spell claims nothing, so that every other can stand alone."""


def spell_claims(pool: Reading, *, small: bool) -> Claims:
    """For each moment, the claim that most exceeds the stock."""
    streams = map(_Stream, pool.fills.tolist(), pool.switched.tolist(), np.any(pool.undecided, axis=1).tolist())
    spells, moments = _spells(tuple(streams)), np.arange(len(pool.stock))
    reach = min(_LONGEST, len(moments))
    found = Claims(
        moments, np.zeros(len(moments)), moments - reach, np.zeros((len(moments), *pool.at.shape[:2], 2 * reach))
    )
    (_search.thrifty if small else _search.compiled)(pool, spells, found, np.zeros((len(spells.ways), 2)))
    return found


@lru_cache(maxsize=1024)
def _spells(streams: tuple[_Stream, ...]) -> _Spells:
    listed = [(way, states) for way in (_AHEAD, _BEHIND, _LASTS_ON) for states in _gate_states(streams, way == _AHEAD)]
    ways = np.array([*(way for way, _ in listed), -1])
    states = np.zeros((len(ways), len(streams)), dtype=np.int8)
    for spell, (_, gates) in enumerate(listed):
        states[spell, list(gates)] = list(gates.values())
    opposed = (states == _OPEN) @ (states == _SHUT).T
    adding = (opposed | opposed.T) & (ways == _AHEAD)[:, None] & (ways == _LASTS_ON)
    adding[:-1, -1] = ways[:-1] != _LASTS_ON
    return _Spells(states, ways, np.ascontiguousarray(np.argwhere(adding)))


def _gate_states(streams: tuple[_Stream, ...], ahead: bool) -> Iterator[dict[int, int]]:
    """Among the gates left half open, sources stay shut and outlets open: alone, in pairs, and all sources together."""
    gates = [(gate, stream) for gate, stream in enumerate(streams) if stream.undecided]
    shut = [(gate, _SHUT) for gate, stream in gates if stream.fills == ahead]
    opened = [(gate, _OPEN) for gate, stream in gates if stream.fills != ahead and stream.switched]
    paired = next((each for each in (shut + opened, shut) if len(each) <= _MOST_PAIRED), [])
    groups = {*combinations(shut + opened, 1), *combinations(paired, 2), tuple(shut)}
    return map(dict, sorted(groups - {()}))


def _search_moments(pool: Reading, spells: _Spells, found: Claims, claims: Floats) -> None:
    """`claims` is room for each spell's value and length."""
    for moment in range(len(pool.stock)):
        for spell in range(len(spells.ways) - 1):
            claims[spell, 0], claims[spell, 1] = _claim(pool, spells, spell, moment, _LONGEST, found, False)
        best, most = -1, pool.stock[moment] + LEAST_VIOLATION * pool.unit
        for pair in range(len(spells.pairs)):
            value = claims[spells.pairs[pair, 0], 0] + claims[spells.pairs[pair, 1], 0]
            if value > most:
                best, most = pair, value
        for side in range(2 if best >= 0 else 0):
            spell = spells.pairs[best, side]
            found.values[moment] += _claim(pool, spells, spell, moment, int(claims[spell, 1]), found, True)[0]


def _claim(
    pool: Reading, spells: _Spells, spell: int, moment: int, longest: int, found: Claims, write: bool
) -> tuple[float, int]:
    """The most that a spell of at most this length claims, and its length. With `write`, add its slopes to `found`."""
    at, way, origin = pool.at, spells.ways[spell], found.first_periods[moment]
    total, best, length, changes = 0.0, 0.0, 0, 0.0
    for step in range(longest):
        period = moment + step if way == _AHEAD else moment - 1 - step
        first, last = (moment, period) if way == _AHEAD else (period, moment - (way == _BEHIND))
        if first < 0 or last >= at.shape[2]:
            break
        # H lies between `least` and `most`, and the gate `limiting` sets the latter.
        least, most, limiting = 1.0, 1.0, -1
        for gate in range(at.shape[1]):
            state = spells.states[spell, gate]
            if state:
                changes += at[OPENS, gate, last if way == _AHEAD else first + 1] if last > first else 0.0
                least -= at[OPENED, gate, first] if state == _SHUT else 1 - at[OPENED, gate, last]
                held = 1 - at[OPENED, gate, period] if state == _SHUT else at[OPENED, gate, period]
                if pool.switched[gate] and held < most + 1e-9:
                    most, limiting = held, gate
        least -= changes
        if least <= 0:
            break
        need = 0.0
        for stream in range(at.shape[1]):
            flow, limit, state = at[FLOW, stream, period], pool.most[stream, period], spells.states[spell, stream]
            slope = 0.0
            if pool.fills[stream] != (way == _AHEAD):
                standing = at[OPENED, stream, period] if state == _OPEN else 1.0
                if limit < math.inf and flow > limit * (standing - least):
                    total, need, slope = total + flow - limit * standing, need + limit, 1.0
                    if write and state == _OPEN:
                        found.slopes[moment, OPENED, stream, period - origin] -= limit
            elif state != _SHUT and limit < math.inf and flow > limit * least:
                need -= limit
            elif state != _SHUT:
                total, slope = total - flow, -1.0
            if write:
                found.slopes[moment, FLOW, stream, period - origin] += slope
        total += need * (least if need > 0 else most)
        if write and need < 0 and limiting >= 0:
            found.slopes[moment, OPENED, limiting, period - origin] += need * spells.states[spell, limiting]
        for gate in range(at.shape[1] if write and need > 0 else 0):
            state = spells.states[spell, gate]
            found.slopes[moment, OPENED, gate, (first if state == _SHUT else last) - origin] += need * state
            for since in range(first + 1, last + 1):
                found.slopes[moment, OPENS, gate, since - origin] -= need * abs(state)
        if total > best + 1e-9 * pool.unit or write:
            best, length = total, step + 1
    return best, length


_search = Kernel(_search_moments, _claim)
