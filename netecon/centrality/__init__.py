"""Who is central, as a Series by label.

Every measure is weighted unless told otherwise. `direction="in"` rewards receiving from central
nodes (buyers, importers, borrowers), as networkx does; "out" rewards selling or lending to them.
"""

from netecon.centrality.comparison import centralization, measure, rank_changes, table
from netecon.centrality.local import degree, strength
from netecon.centrality.random_walk import random_walk_betweenness, sampled_random_walk_betweenness
from netecon.centrality.shortest_paths import (
    betweenness,
    closeness,
    sampled_betweenness,
    sampled_closeness,
)
from netecon.centrality.spectral import authorities, eigenvector, hubs, katz, pagerank

__all__ = [
    "authorities",
    "betweenness",
    "centralization",
    "closeness",
    "degree",
    "eigenvector",
    "hubs",
    "katz",
    "measure",
    "pagerank",
    "random_walk_betweenness",
    "rank_changes",
    "sampled_betweenness",
    "sampled_closeness",
    "sampled_random_walk_betweenness",
    "strength",
    "table",
]
