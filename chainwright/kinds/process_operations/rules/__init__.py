"""The planner's rules, one a file. Numbers in brackets are the equations of Bok, Grossmann and Park (2000)."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rulebook

RULES = Rulebook[Data, Network](__name__)
