"""What a formulation of the plants' equipment takes from the rest of a model, and gives to it."""

from typing import NamedTuple, Protocol

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.designs import Designs
from chainwright.milp.expression import Expression, Variables


class PlantSide(NamedTuple):
    opens: Variables
    makes: Variables


class Equipment(Protocol):
    """The equipment of some of the plants."""

    @property
    def units(self) -> Expression:
        """By plant, stage and option of `BatchData.units`: 1 for the one installed."""

    @property
    def tanks(self) -> Expression:
        """By plant, stage and option of `BatchData.tanks`: 1 for the one installed. Option 0 is always 0."""

    @property
    def cost(self) -> Expression:
        """Of all these units and tanks."""

    @property
    def hours(self) -> Expression:
        """By plant and product, at least the hours in use."""

    @property
    def sizes(self) -> Ints:
        """The columns that choose sizes of units and tanks, which a bi-level master relaxes."""

    def read(self, values: Floats) -> Designs:
        """The designs of the plants that a solution opens."""

    def assign(self, values: Floats, designs: Designs, made: Floats) -> None:
        """Write these designs, or ones as good for what is `made`, into a solution. Other plants get none."""
