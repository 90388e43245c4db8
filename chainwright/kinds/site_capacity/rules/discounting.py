"""Money is worth less the later it comes. Every rule's coefficients are in `model/present_values.py`."""

from chainwright.kinds.rulebook import Rule, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel

RULE = Rule[SiteData, SiteModel](columns=columns("interest_rate", periods="length"), effect="changes")
