"""Input-output analysis of an `InputOutputNetwork` or a `ProductionNetwork`."""

from netecon.leontief.inverses import ghosh_inverse, leontief_inverse
from netecon.leontief.multipliers import output_multipliers, upstreamness

__all__ = ["ghosh_inverse", "leontief_inverse", "output_multipliers", "upstreamness"]
