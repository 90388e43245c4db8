"""What the general path needs to know of this kind. All of it holds under any rule."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.general import Outline
from chainwright.arrays import Ints
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.methods.heuristics import Heuristics
from chainwright.kinds.process_expansion.methods.neighbourhoods import lns_parameters, moves
from chainwright.kinds.process_expansion.model.formulations import count_columns, tight
from chainwright.kinds.process_expansion.model.tightening import with_most
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel


@dataclass(frozen=True)
class OutlineParameters:
    few_choices: int = 96
    """With no more possible expansions than this, a solver is done before any other search has begun."""
    most_tight_columns: int = 400_000
    """(R2) grows with the square of the periods. Past this, the weaker (P1) takes its place."""
    most_staged_columns: int = 20_000
    """Past this, each stage of relax-and-fix spends its time on one LP."""
    tightening_seconds: float = 20.0
    """The time of which the LPs of (5.5) take their share. More gives a tighter model, and keeps a core for longer."""


PARAMETERS = OutlineParameters()


def outline(data: Data) -> Outline[ProcessExpansionPlan]:
    shared, columns = Heuristics(data), count_columns(data, "tight")
    with_shares = shared.bounds.physical and columns <= PARAMETERS.most_tight_columns
    columns = columns if with_shares else count_columns(data, "published")

    def tightened(context: Context[ProcessExpansionPlan]) -> ExpansionModel:
        bounds = shared.tighten(context)
        if not with_shares:
            return shared.plain()
        return tight(with_most(bounds, context.within(PARAMETERS.tightening_seconds)))

    def by_period() -> tuple[ExpansionModel, Ints]:
        """Choices that a rule adds come last."""
        whole = tight(shared.bounds)
        stage = np.full(whole.problem.column_count, len(data.periods))
        stage[whole.parts.expands.columns] = np.nonzero(whole.parts.allowed)[1]
        return whole, stage

    return Outline(
        columns=columns,
        small=bool(shared.bounds.allowed.sum() <= PARAMETERS.few_choices),
        construct=shared.construct,
        around=lambda _: shared.plain(),
        moves=moves(shared, blind=True),
        lns=lns_parameters(shared),
        staged=by_period if columns <= PARAMETERS.most_staged_columns else None,
        tight=tightened,
    )
