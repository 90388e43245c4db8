"""What-if: changes to a scenario's rows, and comparisons of results."""

from chainwright.whatif.applying import apply_changes, check_edited, edit
from chainwright.whatif.changes import Change, Variant
from chainwright.whatif.comparison import Comparison, Outline, compare, compare_outlines, outline

__all__ = [
    "Change",
    "Comparison",
    "Outline",
    "Variant",
    "apply_changes",
    "check_edited",
    "compare",
    "compare_outlines",
    "edit",
    "outline",
]
