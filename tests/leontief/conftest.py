import numpy as np
import pandas as pd
import pytest

import netecon as ne


@pytest.fixture(scope="session")
def random_world():
    """Makes a synthetic table of three regions and three sectors, with emissions."""

    def make(seed=0, **options):
        random = np.random.default_rng(seed)
        labels = [f"{region}_{sector}" for region in "NSW" for sector in "abc"]
        uses = [f"{region}_{use}" for region in "NSW" for use in ("home", "state")]
        flows = random.uniform(1, 9, (9, 9)) * (random.random((9, 9)) < 0.7)
        return ne.InputOutputNetwork.from_tables(
            pd.DataFrame(flows, labels, labels),
            pd.DataFrame(random.uniform(12, 30, (9, 6)), labels, uses),
            satellites=pd.DataFrame({"co2": random.uniform(0, 50, 9)}, labels),
            **options,
        )

    return make


@pytest.fixture(scope="session")
def world(random_world):
    return random_world()


@pytest.fixture(scope="session")
def dense():
    """A and L of a network, by plain NumPy."""

    def matrices(net):
        output = net.output.to_numpy()
        a = net.adjacency.toarray() / np.where(output > 0, output, np.inf)
        return a, np.linalg.inv(np.eye(len(a)) - a)

    return matrices
