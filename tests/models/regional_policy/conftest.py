from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.models.regional_policy import (
    Productivity,
    PublicSpending,
    RegionalPolicy,
    Subsidy,
    Tariff,
    TradeCost,
)

REGIONS, SECTORS = ["A", "B", "C", "D"], ["farm", "mill", "shop"]


def _world(seed=0, *, edit=None):
    """A synthetic table with home bias, taxes and a government; `edit` changes its frames."""
    rng = np.random.default_rng(seed)
    labels = [f"{region}_{sector}" for region in REGIONS for sector in SECTORS]
    home = np.repeat(np.eye(4), 3, axis=0)
    flows = rng.uniform(0.5, 2, (12, 12)) * (1 + 4 * home @ home.T)
    demand = np.hstack(
        [rng.uniform(4, 9, (12, 4)) * (1 + 4 * home), rng.uniform(4, 9, 12)[:, None] * home]
    )
    uses = [f"{region}_{use}" for use in ("HH", "GOV") for region in REGIONS]
    flows, demand = pd.DataFrame(flows, labels, labels), pd.DataFrame(demand, labels, uses)
    nodes = pd.DataFrame({"taxes": rng.uniform(1, 4, 12) * np.tile([-1, 1, 1], 4)}, labels)
    if edit is not None:
        edit(SimpleNamespace(flows=flows, demand=demand, nodes=nodes))
    return ne.InputOutputNetwork.from_tables(flows, demand, nodes=nodes)


@pytest.fixture(scope="session")
def world():
    return _world


@pytest.fixture(scope="session")
def options():
    return {
        "union": ["A", "B"],
        "trade_elasticity": {"farm": 6, "mill": 4, "shop": 2},
        "scale_elasticity": {"farm": 0.0, "mill": 0.12},
        "tariffs": Tariff(0.05, sector="mill"),
        "transfers": {"A": 1.0, "B": 5.0},
    }


@pytest.fixture(scope="session")
def model(options):
    return RegionalPolicy(_world(), **options)


@pytest.fixture(scope="session")
def policy():
    return [
        TradeCost(0.2, origin="D", destination="C"),
        Tariff(0.25, origin="outside", destination="union", sector=["farm", "mill"]),
        Subsidy(0.08, region=["A", "C"], sector="mill"),
        Productivity(0.1, region="D", sector="farm"),
        PublicSpending(0.3, region=["B", "D"], sector="shop"),
    ]
