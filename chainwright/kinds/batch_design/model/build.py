"""The one way in which a model is made."""

import math
from collections.abc import Callable, Collection

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.catalogue import Catalogue, catalogue_for
from chainwright.kinds.batch_design.model.cuts import deliver_from_open
from chainwright.kinds.batch_design.model.network import Form, Network
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.rules import RULES
from chainwright.kinds.rulebook import Rule
from chainwright.options import FormulationName


def build(
    data: BatchData,
    form: Form,
    *,
    without: Collection[Rule[BatchData, Network]] = (),
    terms: Callable[[Network], None] = lambda _: None,
) -> Network:
    """A master leaves out the rules that it holds in another way, and may add `terms` as a rule does."""
    network = Network(data, form)
    terms(network)
    RULES.apply(data, network, without=without)
    if form.cuts:
        deliver_from_open(network)
    return network


def build_whole(data: BatchData, catalogue: Catalogue | None, *, split: bool = False) -> Network:
    """The tight model over a catalogue or, with none, the published one."""
    return build(data, Form(catalogue, cuts=catalogue is not None, split=split))


def formulate(
    data: BatchData, name: FormulationName, context: Context[BatchDesignPlan]
) -> Formulation[BatchDesignPlan]:
    return build_whole(data, catalogue_for(data, name, context)).formulation()


def count_columns(data: BatchData, name: FormulationName) -> int:
    """The tight model is counted as if it listed no design, since its lists are short by construction."""
    products, (sizes, in_phase, _) = len(data.products), data.option_counts
    options = math.prod(data.option_counts)
    lanes = sum(int(table.exists.sum()) for table in (data.plant_lanes, data.customer_lanes))
    purchases = int(data.supplier_lanes.exists.sum()) * (products if name == "published" else 1)
    loads = sizes * in_phase if name == "published" else options
    tanks = int(data.tank_sizes.exists.sum(axis=2).max(initial=0))
    return lanes + purchases + data.equipped.size * (options + products * (loads + tanks + 3))
