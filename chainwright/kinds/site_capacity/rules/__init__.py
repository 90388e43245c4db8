"""The planner's rules, one to a file. Each file's `RULE` is found by its being here."""

from typing import TYPE_CHECKING

from chainwright.kinds.rulebook import Rulebook
from chainwright.kinds.site_capacity.data import SiteData

if TYPE_CHECKING:
    from chainwright.kinds.site_capacity.model.site_model import SiteModel

RULES: "Rulebook[SiteData, SiteModel]" = Rulebook(__name__)
