"""The planner's rules, one to a file. Each adds itself to any model that `model/build.py` makes."""

from typing import Any

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.rulebook import Rulebook

RULES = Rulebook[LineData, Any](__name__)
