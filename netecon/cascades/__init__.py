"""How a shock spreads over given links."""

from netecon.cascades.methods import cascade, debtrank, supply_cascade
from netecon.cascades.result import Cascade
from netecon.cascades.shock import Shock

__all__ = ["Cascade", "Shock", "cascade", "debtrank", "supply_cascade"]
