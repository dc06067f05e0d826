"""Carbon leakage through supplier choice between a North and a South (Grugni 2025, chapter 4)."""

from netecon.models.carbon_leakage.model import CarbonLeakage

__all__ = ["CarbonLeakage"]
