"""Distributions of degrees, strengths or any sizes, and their heavy tails."""

from netecon.degrees.description import ccdf, hill, moments, rank_size
from netecon.degrees.power_law import PowerLawFit, fit_power_law

__all__ = ["PowerLawFit", "ccdf", "fit_power_law", "hill", "moments", "rank_size"]
