"""The one way in which a model is put together."""

from collections.abc import Collection

from chainwright.arrays import Floats
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.process_expansion.rules import RULES


def build(
    bounds: Bounds,
    *,
    largest: Floats | None = None,
    elastics: ElasticLimits | None = None,
    decided: bool = False,
    without: Collection[ExpansionRule] = (),
) -> Build:
    """Model (P1) of Sahinidis and Grossmann (1992), under every rule that the scenario uses but those left out.

    Expansions are at most `largest`, or else their useful size. If `decided`, all that the bounds allow are made.
    """
    parts = Build(bounds, bounds.useful_size if largest is None else largest, elastics, decided=decided)
    RULES.apply(bounds.data, parts, without=without)
    return parts
