"""From arrays to the flat tables of a plan."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from chainwright.arrays import Bools, Floats
from chainwright.result import Record, UnmetDemand, UnmetReason
from chainwright.tables import Entities, Grid, Index
from chainwright.tables.schema import rows_adapter

R = TypeVar("R", bound=Record)
_UNMET = 1e-6
_DIGITS, _ROUND_DIGITS = 12, 8
# The share by which a figure may move to become a round one, as 59.9999999999 does.
_NOISE = 2e-11


def denoise(amounts: ArrayLike, terms: ArrayLike = 0.0) -> Floats:
    """Figures as a plan states them: round where they are within a solver's rounding of that, and else to 12 digits.

    A difference has the rounding of its `terms`.
    """
    figures = np.asarray(amounts, dtype=float)
    short, noise = _rounded(figures, _ROUND_DIGITS), _NOISE * np.maximum(np.abs(figures), terms)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(short - figures) <= noise, short, _rounded(figures, _DIGITS)) + 0.0


def _rounded(figures: Floats, digits: int) -> Floats:
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(figures)))
        # Only positive powers of ten are exact.
        up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
        rounded = np.round(figures * up / down) * down / up
    return np.where(np.isfinite(rounded), rounded, figures)


def remainder(whole: ArrayLike, part: ArrayLike) -> Floats:
    """`whole` less `part`, and 0 where that is negative or is only their rounding."""
    total = np.asarray(whole, dtype=float)
    left = total - np.asarray(part, dtype=float)
    return denoise(np.where(left > 5 * _NOISE * total, left, 0.0), total)


def plan_rows(row_type: type[R], axes: Mapping[str, Entities] | Index, where: Bools, **columns: ArrayLike) -> list[R]:
    """One row for each cell of `where`, with the names of `axes` and the values of `columns`, which broadcast."""
    fields = (axes if isinstance(axes, Index) else Index.dense(axes)).names(where)
    fields |= {name: np.broadcast_to(np.asarray(cells), where.shape)[where].tolist() for name, cells in columns.items()}
    rows = [dict(zip(fields, cells, strict=True)) for cells in zip(*fields.values(), strict=True)]
    return rows_adapter(row_type).validate_python(rows)


def unmet_rows(demand: Grid, unserved: Floats, *, reachable: ArrayLike, short: ArrayLike) -> list[UnmetDemand]:
    """Each unserved demand with its reason. `short` marks where it would pay, but its sources are used up."""
    where = demand.exists & (unserved > _UNMET * demand["maximum"]) & (unserved > 0)
    reasons: tuple[UnmetReason, ...] = ("unreachable", "short_of_capacity", "unprofitable")
    reason = np.broadcast_to(np.where(reachable, np.where(short, 1, 2), 0), where.shape)
    quantity = denoise(unserved)
    return [
        UnmetDemand(keys=demand.keys_of(cell), quantity=quantity[cell], reason=reasons[reason[cell]])
        for cell in map(tuple, np.argwhere(where).tolist())
    ]
