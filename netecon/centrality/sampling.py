"""Estimates of a centrality from a sample of sources or pairs, with standard errors."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from netecon._compiled import in_threads
from netecon._parameters import check_number
from netecon._streams import Rng, generator
from netecon.networks import Network

BATCHES = 20


def sample_sources(net: Network, samples: int, rng: Rng) -> np.ndarray:
    """Different nodes in random order; all of them if there are no more than `samples`."""
    check_number("samples", samples, whole=True, at_least=2)
    return generator(rng).choice(net.n_nodes, min(samples, net.n_nodes), replace=False)


def estimate(
    net: Network,
    sample: np.ndarray,
    population: float,
    totals_of: Callable[[np.ndarray], np.ndarray],
    score: Callable[[np.ndarray], np.ndarray],
) -> pd.DataFrame:
    """`score` of the mean of `totals_of` over the sample, with a jackknife error over batches."""
    batches = np.array_split(sample, min(BATCHES, len(sample)))
    parts = in_threads(totals_of, batches)
    whole = np.sum(parts, axis=0)
    others = [
        score((whole - part) / max(len(sample) - len(batch), 1))
        for batch, part in zip(batches, parts, strict=True)
    ]
    variance = (len(batches) - 1) * np.var(others, axis=0) * (1 - len(sample) / population)
    columns = {"estimate": score(whole / len(sample)), "standard_error": np.sqrt(variance)}
    return pd.DataFrame(columns, index=net.labels)
