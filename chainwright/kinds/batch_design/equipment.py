"""What a formulation of the plants' equipment gives to the rest of a model."""

from typing import Protocol

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.designs import Designs
from chainwright.milp.expression import Expression


class Equipment(Protocol):
    """The equipment of some of the plants."""

    @property
    def hours(self) -> Expression:
        """By plant, the hours in use."""

    @property
    def sizes(self) -> Ints:
        """The columns that choose sizes of units and tanks, which a bi-level master relaxes."""

    def read(self, values: Floats) -> Designs:
        """The designs of the plants that a solution opens."""

    def assign(self, values: Floats, designs: Designs, made: Floats) -> None:
        """Write these designs, or ones as good for what is `made`, into a solution. Other plants get none."""
