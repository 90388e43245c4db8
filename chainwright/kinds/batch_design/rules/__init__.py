"""The planner's rules, one to a file."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rulebook

RULES: Rulebook[BatchData, Network] = Rulebook(__name__)
