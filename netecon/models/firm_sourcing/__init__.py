"""Firms that choose their suppliers in an open economy (Tintelnot et al. 2017)."""

from netecon.models.firm_sourcing.fitting import SourcingEstimate
from netecon.models.firm_sourcing.model import FirmSourcing
from netecon.models.firm_sourcing.moments import published_moments, sourcing_moments
from netecon.models.firm_sourcing.parameters import TradeShock
from netecon.models.firm_sourcing.results import (
    SourcingEquilibrium,
    SourcingOutcome,
    TradeCounterfactual,
)

__all__ = [
    "FirmSourcing",
    "SourcingEquilibrium",
    "SourcingEstimate",
    "SourcingOutcome",
    "TradeCounterfactual",
    "TradeShock",
    "published_moments",
    "sourcing_moments",
]
