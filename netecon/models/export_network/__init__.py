"""A trade network that emerges from firms' entry and bank credit (Grugni 2025, chapter 3)."""

from netecon.models.export_network.equilibrium import ExportEquilibrium
from netecon.models.export_network.model import ExportNetwork
from netecon.models.export_network.spreads import SpreadShock

__all__ = ["ExportEquilibrium", "ExportNetwork", "SpreadShock"]
