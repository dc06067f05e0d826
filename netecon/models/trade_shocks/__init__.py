"""Trade shocks in supply chains: gravity counterfactuals of growth (Burman et al. 2024)."""

from netecon.models.trade_shocks.model import TradeShocks
from netecon.models.trade_shocks.result import TradeShockResult
from netecon.models.trade_shocks.scenarios import TradeScenario

__all__ = ["TradeScenario", "TradeShockResult", "TradeShocks"]
