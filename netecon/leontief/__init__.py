"""Input-output and exposure analysis of an `InputOutputNetwork` or a `ProductionNetwork`."""

from netecon.leontief.balancing import BalancedTable, ras
from netecon.leontief.exposures import Exposure, exposure
from netecon.leontief.foreign_shares import export_shares, foreign_input_shares
from netecon.leontief.growth import GrowthDecomposition, growth_decomposition
from netecon.leontief.inverses import (
    allocation_coefficients,
    cost_based_inverse,
    ghosh_inverse,
    leontief_inverse,
    technical_coefficients,
)
from netecon.leontief.multipliers import (
    output_multipliers,
    satellite_multipliers,
    value_added_multipliers,
)
from netecon.leontief.positions import (
    domar_weights,
    downstreamness,
    influence_vector,
    linkages,
    upstreamness,
)
from netecon.leontief.responses import price_model, quantity_model, supply_model

__all__ = [
    "BalancedTable",
    "Exposure",
    "GrowthDecomposition",
    "allocation_coefficients",
    "cost_based_inverse",
    "domar_weights",
    "downstreamness",
    "export_shares",
    "exposure",
    "foreign_input_shares",
    "ghosh_inverse",
    "growth_decomposition",
    "influence_vector",
    "leontief_inverse",
    "linkages",
    "output_multipliers",
    "price_model",
    "quantity_model",
    "ras",
    "satellite_multipliers",
    "supply_model",
    "technical_coefficients",
    "upstreamness",
    "value_added_multipliers",
]
