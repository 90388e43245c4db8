"""What the general path needs to know of this kind."""

from dataclasses import dataclass, field
from functools import partial

from chainwright.algorithms.general import Outline
from chainwright.algorithms.lns import LnsParameters, fix_and_optimise
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.construction import head_start
from chainwright.kinds.batch_design.methods.neighbourhoods import Neighbourhoods
from chainwright.kinds.batch_design.model.build import count_columns, formulate
from chainwright.kinds.batch_design.plan import BatchDesignPlan

_SOURCE = "lns"


@dataclass(frozen=True)
class OutlineParameters:
    small_columns: int = 5000
    """Up to here the solver goes first, unless branch and price understands the scenario and has designs to choose."""
    lns: LnsParameters = field(default_factory=LnsParameters)


PARAMETERS = OutlineParameters()


def outline(data: BatchData) -> Outline[BatchDesignPlan]:
    columns, near = count_columns(data, "tight"), Neighbourhoods(data)
    moves = {"warehouses": near.warehouses} if len(data.warehouses) > 1 else {}
    if data.has_equipment_choice or data.buildable.sum() > 1:
        moves["plants"] = near.plants
    if data.has_equipment_choice:
        moves["equipment"] = near.equipment
    return Outline(
        columns=columns,
        small=columns <= PARAMETERS.small_columns and not (data.understood and data.has_equipment_choice),
        construct=partial(head_start, data),
        around=near.around,
        moves={name: fix_and_optimise(_SOURCE, neighbourhood) for name, neighbourhood in moves.items()},
        lns=PARAMETERS.lns,
        # A design problem has no periods, and relaxed equipment costs too little to guide the openings.
        staged=None,
        tight=partial(formulate, data, "tight"),
    )
