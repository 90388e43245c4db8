"""Some decisions are already taken, or ruled out."""

from chainwright.kinds.rulebook import Rule, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def obey_pins(built: SiteModel) -> None:
    """Σ matching decisions ≥ 1 for a `force`, and ≤ 0 for a `forbid`, unless the pin is waived."""
    data, waived = built.data, built.waived(built.data.pins)
    most = len(data.trains) * len(data.periods)
    for pin in data.pin_list:
        taken, waiver = built.decisions.of(pin.decision)[pin.cells].sum(), waived[pin.row]
        built.model.require("obey_pins", taken + waiver >= 1 if pin.forced else taken <= most * waiver)


RULE = Rule[SiteData, SiteModel](
    columns=columns(pins="pin decision train site level from_family to_family period"),
    effect="restricts",
    rows=[obey_pins],
)
