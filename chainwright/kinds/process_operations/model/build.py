"""The one way to a model of this kind."""

from collections.abc import Collection

from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network, Purpose
from chainwright.kinds.process_operations.rules import RULES
from chainwright.kinds.process_operations.understood import UNDERSTOOD
from chainwright.kinds.rulebook import Rule
from chainwright.options import FormulationName


def build(
    data: Data,
    formulation: FormulationName = "tight",
    *,
    purpose: Purpose = "plan",
    elastics: ElasticLimits | None = None,
    without: Collection[Rule[Data, Network]] = (),
) -> Network:
    """The network's own columns come first, and so have the same positions whatever rules are left out."""
    network = Network(data, formulation, RULES.fit(data, UNDERSTOOD), purpose, elastics)
    RULES.apply(data, network, without=without)
    return network
