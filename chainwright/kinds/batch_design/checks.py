"""The rules of this kind that the tables' declarations cannot express, and what is probably a mistake."""

from collections.abc import Iterator

import numpy as np

from chainwright.faults import Fault
from chainwright.kinds.batch_design.data import BatchData
from chainwright.tables.schema import LARGEST


def errors(data: BatchData) -> Iterator[Fault]:
    stages = data.plant_stages
    for column in ("tank_cost_coefficient", "tank_cost_exponent"):
        message = f"A tank can stand after {{stage}} at {{plant}}, so {column} is required."
        yield from stages.faults(data.tank_places & ~stages.given(column), "missing_value", message, column)
    for thing, sizes, prefix, where in (
        ("unit", data.unit_sizes, "", data.equipped),
        ("tank", data.tank_sizes, "tank_", data.tank_places),
    ):
        with np.errstate(over="ignore", invalid="ignore"):
            price = (
                stages[f"{prefix}cost_coefficient"]
                * sizes["size"].max(axis=2, initial=0.0) ** stages[f"{prefix}cost_exponent"]
            )
        message = f"The largest {thing} of {{stage}} at {{plant}} would cost more than {LARGEST:g}."
        yield from stages.faults(where & ~(price <= LARGEST), "out_of_range", message, f"{prefix}cost_exponent")
    nameless = (data.pins.refers("plant") < 0) & (data.pins.refers("warehouse") < 0)
    yield from data.pins.faults(nameless, "no_such_decision", "This pin names neither a plant nor a warehouse.")


def warnings(data: BatchData) -> Iterator[Fault]:
    stages, production = data.plant_stages, data.production
    message = "{name} has no rows in plant_stages, so it cannot open."
    yield from data.plants.faults(stages.exists.sum(axis=1) == 0, "plant_without_stages", message)
    message = "{stage} at {plant} has no unit size, so the plant cannot open."
    yield from stages.faults(stages.exists & ~data.unit_sizes.exists.any(axis=2), "stage_without_sizes", message)
    message = (
        "{product} lacks a row in operations for some stage of {plant}, so it cannot be made there. "
        "To skip a stage, give it size_factor 0 and time 0."
    )
    incomplete = production.exists & data.buildable[:, None] & ~data.can_make
    yield from production.faults(incomplete, "missing_operation", message)
    message = "No supplier can send {material} to {plant}, so {product} cannot be made there."
    lacking = data.lacks_material & data.can_make[..., None]
    yield from data.recipes.faults(lacking, "material_without_supply", message)
    message = "No plant that can make {product} has a way to {customer}, so no plan can meet this demand."
    reached = (data.can_deliver & np.take(data.can_ship.any(axis=0), data.order_product, axis=1)).any(axis=0)
    yield from data.demand.faults((data.demand["quantity"] > 0) & ~reached, "unreachable_demand", message)
    if data.max_batch_ratio == 1 and data.tank_places.any():
        message = "With max_batch_ratio 1 a tank does not let batch counts differ, so none is worth building."
        yield Fault(code="useless_tanks", message=message, column="max_batch_ratio")
