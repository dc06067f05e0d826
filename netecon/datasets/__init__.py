"""Real data to try at once, with its credits, and seeded synthetic networks of any size."""

from netecon.datasets.observed import crude_oil_2021, oecd_2019, us_2021
from netecon.datasets.synthetic import synthetic_credit_network, synthetic_production_network

__all__ = [
    "crude_oil_2021",
    "oecd_2019",
    "synthetic_credit_network",
    "synthetic_production_network",
    "us_2021",
]
