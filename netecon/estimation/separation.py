"""Separation: zero outcomes that a Poisson regression can fit exactly, at infinite estimates.

A row is separated if some combination z of the regressors and effects is 0 wherever the outcome
is positive, nowhere negative, and positive in that row (Correia, Guimarães and Zylkin 2019).
"""

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import lsmr

from netecon.errors import NotConverged

NOISE = 1e-6


def separated(outcome: np.ndarray, regressors: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """A mask of the separated rows. `groups` has a column of group numbers for each effect."""
    positive = outcome > 0
    found = np.zeros(len(outcome), dtype=bool)
    for codes in groups.T:
        found |= np.bincount(codes, positive)[codes] == 0
    zeros = np.flatnonzero(~positive & ~found)
    if len(zeros):
        design = sparse.hstack([*map(dummies, groups.T), _standardised(regressors)], format="csr")
        found[zeros] = _can_be_raised(_free_directions(design[positive], design[zeros]))
    return found


def dummies(codes: np.ndarray) -> sparse.csr_array:
    """A column of zeros and ones for each group."""
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)))


def _standardised(regressors: np.ndarray) -> sparse.csr_array:
    """Centred columns of one size, and a constant."""
    centred = regressors - regressors.mean(axis=0)
    size = np.abs(centred).max(axis=0)
    varies = size > 1e-12 * np.abs(regressors).max(axis=0)
    return sparse.csr_array(np.c_[centred[:, varies] / size[varies], np.ones(len(centred))])


def _free_directions(positive: sparse.csr_array, zeros: sparse.csr_array) -> np.ndarray:
    """An orthonormal basis, on the zero rows, of the z that vanish on the positive rows.

    Any coefficients, less the least ones that fit the positive rows equally, give such a z.
    Arbitrary coefficients are tried until they give nothing new; mostly the first gives nothing.
    """
    size = np.sqrt(positive.power(2).sum(axis=0))
    scaled = positive @ sparse.diags_array(1 / np.maximum(size, 1e-3))
    probes, basis = np.random.default_rng(0), np.empty((zeros.shape[0], 0))
    while basis.shape[1] < zeros.shape[0]:
        probe = probes.standard_normal(len(size))
        least, stop = lsmr(
            scaled, positive @ probe, atol=1e-14, btol=1e-14, conlim=0, maxiter=20_000
        )[:2]
        if stop == 7:
            raise NotConverged("The check for separation did not converge; use fewer effects.")
        z = zeros @ (probe - least / np.maximum(size, 1e-3))
        z[np.abs(z) < NOISE / 100] = 0
        for _ in range(2):
            z -= basis @ (basis.T @ z)
        if np.abs(z).max() < NOISE:
            break
        basis = np.c_[basis, z / np.linalg.norm(z)]
    return basis


def _can_be_raised(basis: np.ndarray) -> np.ndarray:
    """The rows that a non-negative z = basis·c makes positive: max Σt with t ≤ z, 0 ≤ t ≤ 1."""
    found = np.abs(basis).max(axis=1, initial=0) > NOISE / 100
    if found.any():
        rows, directions = basis[found].shape
        best = optimize.linprog(
            np.r_[np.zeros(directions), -np.ones(rows)],
            A_ub=sparse.hstack([sparse.csr_array(-basis[found]), sparse.eye_array(rows)]),
            b_ub=np.full(rows, NOISE),
            bounds=[(-1e5, 1e5)] * directions + [(0, 1)] * rows,
        )
        if not best.success:
            raise NotConverged(f"The check for separation failed: {best.message}")
        found[found] = best.x[directions:] > 1e-2
    return found
