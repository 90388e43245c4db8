"""From arrays to the flat tables of a plan."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from chainwright.arrays import Bools, Floats
from chainwright.result import Record, UnmetDemand, UnmetReason
from chainwright.tables import Entities, Grid
from chainwright.tables.schema import rows_adapter

R = TypeVar("R", bound=Record)
_NOISE = 1e-9
_UNMET = 1e-6


def denoise(amounts: Floats, unit: ArrayLike) -> Floats:
    """Set to zero what is only a solver's rounding, and cut the rest to 12 significant digits."""
    real = np.abs(amounts) > _NOISE * np.asarray(unit, dtype=float)
    shift = 10.0 ** (11 - np.floor(np.log10(np.where(real, np.abs(amounts), 1.0))))
    return np.where(real, np.round(amounts * shift) / shift, 0.0)


def plan_rows(row_type: type[R], axes: Mapping[str, Entities], where: Bools, **columns: ArrayLike) -> list[R]:
    """One row for each cell of `where`, with the names of `axes` and the values of `columns`, which broadcast."""
    fields = {
        key: [axis.names[position] for position in positions.tolist()]
        for (key, axis), positions in zip(axes.items(), np.nonzero(where), strict=True)
    }
    fields |= {name: np.broadcast_to(np.asarray(cells), where.shape)[where].tolist() for name, cells in columns.items()}
    rows = [dict(zip(fields, cells, strict=True)) for cells in zip(*fields.values(), strict=True)]
    return rows_adapter(row_type).validate_python(rows)


def unmet_rows(demand: Grid, unserved: Floats, *, reachable: ArrayLike, short: ArrayLike) -> list[UnmetDemand]:
    """Each unserved demand with its reason. `short` marks where it would pay, but its sources are used up."""
    where = demand.exists & (unserved > _UNMET * demand["maximum"]) & (unserved > 0)
    reasons: tuple[UnmetReason, ...] = ("unreachable", "short_of_capacity", "unprofitable")
    reason = np.broadcast_to(np.where(reachable, np.where(short, 1, 2), 0), where.shape)
    quantity = denoise(unserved, 0.0)
    return [
        UnmetDemand(keys=demand.keys_of(cell), quantity=quantity[cell], reason=reasons[reason[cell]])
        for cell in map(tuple, np.argwhere(where).tolist())
    ]
