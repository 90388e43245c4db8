"""The planner's rules. Each module here has one `RULE`; numbers such as (1.2) are Sahinidis and Grossmann's."""

from typing import TYPE_CHECKING

from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.rulebook import Rulebook

if TYPE_CHECKING:
    from chainwright.kinds.process_expansion.model.parts import Build

RULES: "Rulebook[Data, Build]" = Rulebook(__name__)
