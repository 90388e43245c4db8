"""How large the models are, without building them."""

from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.options import FormulationName


def count_columns(data: LineData, name: FormulationName = "tight") -> int:
    products = data.rates.exists.sum(axis=1)
    steps = data.changeovers.exists[:, :OPENING].sum(axis=(1, 2)) + products
    sequencing = (products + 1) * (steps + 2 * products) if name == "published" else 2 * steps + 3 * products
    return int(sequencing.sum() * len(data.periods)) + count_flows(data)


def count_flows(data: LineData) -> int:
    return int(data.can_ship.sum() + data.storage.exists.sum() + data.backlogged.sum())


def has_choices(data: LineData) -> bool:
    """Whether anything can be both made and sold."""
    return bool(data.can_run.any() and data.can_ship.any())
