"""Finding the nodes that make a table unproductive, once the cheap proofs have failed."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackNoConvergence, eigs

from netecon.errors import NotProductive, name_some
from netecon.networks.links import keep_links, row_of_each_link

# A radius this near to 1 cannot be told from 1 in a table of rounded numbers.
LIMIT = 1 - 1e-10
MOST_DENSE_EIGENVALUES = 200


def check_radius(coefficients: sparse.csr_array, labels: pd.Index) -> None:
    """Raise `NotProductive` if the spectral radius of A is 1 or more.

    The radius is the largest over the strong components, and is at most a component's largest
    absolute column sum; so only components with a sum of 1 or more need their eigenvalues.
    """
    coefficients = keep_links(coefficients, coefficients.data != 0)
    component = csgraph.connected_components(coefficients, connection="strong")[1]
    inside = component[row_of_each_link(coefficients)] == component[coefficients.indices]
    loops = keep_links(coefficients, inside)
    faults = []
    for suspect in np.unique(component[abs(loops).sum(axis=0) >= LIMIT]):
        members = np.flatnonzero(component == suspect)
        radius, blame = _radius_and_blame(loops[members][:, members])
        if radius >= LIMIT:
            worst = np.argsort(-blame.round(9), kind="stable")[: (blame >= 0.01).sum()]
            faults.append((radius, labels[members[worst]]))
    if faults:
        faults.sort(key=lambda fault: -fault[0])
        at = [label for _, named in faults for label in named]
        raise NotProductive(
            f"The table is not productive: its coefficients have the spectral radius "
            f"{faults[0][0]:.6g}, which must be below 1. The nodes {name_some(at)} use up all "
            "that they produce. Check their output, final demand and costs, and that all are in "
            "one unit; or merge them with other nodes.",
            labels=at,
        )


def _radius_and_blame(block: sparse.csr_array) -> tuple[float, np.ndarray]:
    """The radius, and how much it responds to each node's coefficients, the most being 1.

    That response is the product of the node's entries in the left and right eigenvectors.
    """
    if block.shape[0] <= MOST_DENSE_EIGENVALUES:
        values, left, right = linalg.eig(block.toarray(), left=True)
        top = np.abs(values).argmax()
        radius, blame = abs(values[top]), np.abs(left[:, top] * right[:, top])
    else:
        try:
            (radius, right), (_, left) = _leading(block), _leading(block.T)
            blame = left * right
        except ArpackNoConvergence:
            radius, blame = _growth_rate(block), abs(block).sum(axis=0)
    return float(radius), blame / blame.max() if blame.any() else np.ones(len(blame))


def _leading(block: sparse.sparray) -> tuple[float, np.ndarray]:
    start = np.linspace(1, 2, block.shape[0])
    values, vectors = eigs(block, k=1, v0=start, maxiter=100, tol=1e-12)
    return abs(values[0]), np.abs(vectors[:, 0])


def _growth_rate(block: sparse.csr_array, steps: int = 2000) -> float:
    """Gelfand's formula, for long rings, whose eigenvalues of one size stall ARPACK."""
    vector, logarithm = np.full(block.shape[0], 1 / block.shape[0]), 0.0
    for _ in range(steps):
        vector = block @ vector
        size = np.abs(vector).sum()
        if size == 0:
            return 0.0
        vector, logarithm = vector / size, logarithm + np.log(size)
    return float(np.exp(logarithm / steps))
