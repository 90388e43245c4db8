"""The whole model in each of its forms: published, tight and elastic."""

from dataclasses import replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.build import build
from chainwright.kinds.process_expansion.model.shares import share_expansions
from chainwright.kinds.process_expansion.model.tightening import with_least, with_most, within_profit
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.rules import capacity
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation, expansions_of
from chainwright.options import FormulationName

# A maximum this many times the useful size stands for "no limit", and would let a binary leak through the tolerance.
_LOOSEST = 100.0


def formulate(data: Data, name: FormulationName, context: Context[ProcessExpansionPlan]) -> ExpansionModel:
    bounds = within_profit(Bounds.of(data), context)
    return tight(with_most(with_least(bounds, context), context)) if name == "tight" else published(bounds)


def published(bounds: Bounds) -> ExpansionModel:
    """(P1), with the scenario's own maximums as its big-Ms."""
    loosest = _LOOSEST * np.maximum(bounds.useful_size, bounds.data.size)
    return as_formulation(build(bounds, largest=np.minimum(bounds.data.expansions["maximum"], loosest)))


def tight(bounds: Bounds) -> ExpansionModel:
    """(R2). Its shares leave idle capacity out, so they replace the capacity rows only where that is of no use."""
    parts = build(bounds, without=[capacity.RULE] if bounds.dominance else [])
    if bounds.physical:
        share_expansions(parts)
    return as_formulation(parts)


def elastic_model(data: Data, elastics: ElasticLimits, plan: ProcessExpansionPlan | None) -> ExpansionModel:
    """With every minimum lowered and every pin waived, doing nothing is a plan: so those are what a diagnosis moves."""
    if plan is None:
        return as_formulation(build(replace(Bounds.of(data), allowed=data.expansions.exists), elastics=elastics))
    made = replace(Bounds.of(data.declared), allowed=expansions_of(data.declared, plan))
    return as_formulation(build(made, elastics=elastics, decided=True))


def count_columns(data: Data, name: FormulationName) -> int:
    options, cells = int(data.expansions.exists.sum()), data.expansions.exists.size
    shared = cells + 2 * options + int(data.supply.terms.exists.sum() + data.demand.terms.exists.sum())
    return shared + (cells if name == "published" else options * (len(data.periods) + 1) // 2)
