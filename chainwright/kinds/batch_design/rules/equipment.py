"""An open plant has units at each stage, and perhaps tanks, which its batches must fit."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def equip_plants(network: Network) -> None:
    """The rows are each formulation's own, in `model/`. Units and tanks are paid for (A.35)."""
    for part in network.equipment:
        network.model.pay(part.cost)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(
        "max_batch_ratio",
        plant_stages=(
            "cost_coefficient cost_exponent max_in_phase max_out_of_phase tank_cost_coefficient tank_cost_exponent"
        ),
        unit_sizes="size",
        tank_sizes="size",
        operations="size_factor time tank_size_factor",
    ),
    effect="changes",
    active=always,
    rows=[equip_plants],
)
