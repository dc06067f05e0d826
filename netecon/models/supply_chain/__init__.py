"""Supply chain disruptions in a credit network: Grugni (2025), chapter 2."""

from netecon.models.supply_chain.lockdown import Lockdown
from netecon.models.supply_chain.model import SupplyChain

__all__ = ["Lockdown", "SupplyChain"]
