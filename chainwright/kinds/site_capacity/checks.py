"""What makes a `site_capacity` scenario invalid, and what makes it suspect."""

from collections.abc import Iterator

import numpy as np

from chainwright.faults import Fault
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.options import FormulationName


def errors(data: SiteData) -> Iterator[Fault]:
    trains = data.trains
    has_family = trains.refers("family") >= 0
    advice = "An existing train needs both, and a candidate has neither."
    yield from trains.faults(
        data.existing & ~has_family, "missing_value", f"{{name}} has a level but no family. {advice}", "family"
    )
    yield from trains.faults(
        has_family & ~data.existing, "missing_value", f"{{name}} has a family but no level. {advice}", "level"
    )
    yield from trains.faults(
        np.any(data.initial & ~data.capacities.exists.T, axis=(1, 2)),
        "no_capacity",
        "No row of capacities covers the level and family on which {name} starts.",
        "family",
    )
    if not len(data.periods):
        yield Fault(code="missing_value", message="A scenario needs at least one period.", table="periods")
    yield from _pin_errors(data)


def _pin_errors(data: SiteData) -> Iterator[Fault]:
    pins = data.pins
    if not len(pins):
        return
    converts = np.array([pin.decision == "conversion" for pin in data.pin_list])
    for column in ("from_family", "to_family"):
        misplaced = ~converts & (pins.refers(column) >= 0)
        yield from pins.faults(misplaced, "invalid_pin", f"Only a pin on a conversion has a {column}.", column)
    possible = {
        "install": data.can_install,
        "conversion": data.can_convert,
        "shutdown": np.broadcast_to(data.can_have[:, :, None], data.can_install.shape),
    }
    empty = np.array([not possible[pin.decision][pin.cells].any() for pin in data.pin_list])
    yield from pins.faults(empty, "invalid_pin", "The scenario allows no {decision} that matches this pin.")


def warnings(data: SiteData) -> Iterator[Fault]:
    trains = data.trains
    yield from data.demand.faults(
        (data.demand["maximum"] > 0) & ~data.reachable,
        "unreachable_demand",
        "No site that can make {product} has a lane to {market} in {period}.",
    )
    yield from trains.faults(
        ~np.any(data.can_have, axis=1),
        "unbuildable_train",
        "{name} can never be built: it needs an install_cost at a level with a capacity, in time for its lead_time.",
    )
    yield from trains.faults(
        data.existing & (trains["lead_time"] > 0),
        "ignored_value",
        "{name} already exists, so its lead_time is ignored.",
        "lead_time",
    )
    yield from trains.faults(
        ~data.existing & (trains["salvage_value"] != 0),
        "ignored_value",
        "{name} is a candidate, so this value is ignored. Give its salvage_value in train_costs.",
        "salvage_value",
    )
    yield from data.declared.entities["families"].faults(
        ~data.declared.keyed["family_products"].covers("family"),
        "empty_family",
        "{name} has no row in family_products.",
    )
    costs = data.train_costs
    yield from costs.faults(
        data.can_install
        & (costs["salvage_value"] * data.salvage_discount > costs["install_cost"] * data.start_discount),
        "salvage_above_cost",
        "Ordering {train} at {level} in {period} earns more in salvage than it costs, even if it makes nothing.",
        "salvage_value",
    )
    if data.interest_rate >= 1:
        message = f"interest_rate is a fraction: {data.interest_rate:g} means {data.interest_rate:.0%} a year."
        yield Fault(code="high_interest_rate", message=message, column="interest_rate")


def count_columns(data: SiteData, formulation: FormulationName) -> int:
    trains, levels, families, periods = data.shape
    flows = trains * periods * len(data.member_family) + int(data.lanes.exists.sum())
    pairs = trains * levels * families**2 * periods
    conversions = pairs if formulation == "published" else int(data.conversions.exists.sum())
    return flows + conversions + 5 * trains * levels * families * periods
