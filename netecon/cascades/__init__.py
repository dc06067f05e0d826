"""How a shock spreads over given links."""

from netecon.cascades.shock import Shock
from netecon.cascades.supply import supply_cascade

__all__ = ["Shock", "supply_cascade"]
