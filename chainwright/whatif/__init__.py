"""What-if: changes to a scenario's rows, and comparisons of results."""

from chainwright.whatif.applying import apply_changes
from chainwright.whatif.changes import Change, Variant
from chainwright.whatif.comparison import Comparison, compare

__all__ = ["Change", "Comparison", "Variant", "apply_changes", "compare"]
