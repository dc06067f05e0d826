"""Trade, industrial and public policy in general equilibrium (Magerman and Palazzolo 2024)."""

from netecon.models.regional_policy.model import RegionalPolicy
from netecon.models.regional_policy.outcome import PolicyOutcome
from netecon.models.regional_policy.policies import (
    Productivity,
    PublicSpending,
    Subsidy,
    Tariff,
    TradeCost,
)

__all__ = [
    "PolicyOutcome",
    "Productivity",
    "PublicSpending",
    "RegionalPolicy",
    "Subsidy",
    "Tariff",
    "TradeCost",
]
