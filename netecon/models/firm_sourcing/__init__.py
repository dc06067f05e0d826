"""Firms that choose their suppliers in an open economy (Tintelnot et al. 2017)."""

from netecon.models.firm_sourcing.fitting import SourcingEstimate
from netecon.models.firm_sourcing.model import FirmSourcing
from netecon.models.firm_sourcing.moments import published_moments, sourcing_moments
from netecon.models.firm_sourcing.parameters import ForeignShock
from netecon.models.firm_sourcing.results import (
    SourcingCounterfactual,
    SourcingEquilibrium,
    SourcingOutcome,
)

__all__ = [
    "FirmSourcing",
    "ForeignShock",
    "SourcingCounterfactual",
    "SourcingEquilibrium",
    "SourcingEstimate",
    "SourcingOutcome",
    "published_moments",
    "sourcing_moments",
]
