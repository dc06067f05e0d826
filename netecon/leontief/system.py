"""The linear system I − A of an economy, factorised once for each snapshot."""

import numpy as np
from scipy import linalg

from netecon.errors import NotProductive, name_some
from netecon.networks import InputOutputNetwork, ProductionNetwork
from netecon.networks.interchange import check_dense_size
from netecon.networks.kinds import Economy
from netecon.networks.network import check_network
from netecon.solvers.scaling import ratio


class LeontiefSystem:
    """Solves with L = (I − A)⁻¹. A node without output has no coefficients."""

    def __init__(self, net: Economy) -> None:
        check_dense_size(net.n_nodes, "The Leontief system", "Aggregate the network.")
        self.output = net.output.to_numpy()
        coefficients = net.adjacency.toarray() * ratio(1.0, self.output)
        coefficients[self.output <= 0] = 0
        self._factors = linalg.lu_factor(np.eye(net.n_nodes) - coefficients)
        if not (np.abs(self.solve(np.ones(net.n_nodes), transpose=True) - 1e9) < 1e9).all():
            at = net.labels[coefficients.sum(axis=0) >= 1]
            raise NotProductive(f"{name_some(at)} use up all that they produce.", labels=at)

    def solve(self, right: np.ndarray, *, transpose: bool = False) -> np.ndarray:
        """L·right, or Lᵀ·right."""
        return linalg.lu_solve(self._factors, right, trans=int(transpose))


def system_of(net: Economy) -> LeontiefSystem:
    """The economy's system, reused between calls."""
    check_network(net, "Input-output analysis", InputOutputNetwork, ProductionNetwork)
    return net._cached("leontief", lambda: LeontiefSystem(net))
