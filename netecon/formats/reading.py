"""`read`: a file becomes a network."""

import os

import pandas as pd

from netecon.errors import check_choice
from netecon.networks import InputOutputNetwork, Network
from netecon.networks.kinds import KINDS


def read(path: str | os.PathLike[str], kind: str | None = None) -> Network:
    """Open an edge list, a labelled matrix or an OECD-style table."""
    build = KINDS[check_choice("kind", kind or "network", KINDS)]
    table = pd.read_csv(path, index_col=0, keep_default_na=False, dtype={0: str})
    n = int(table.columns.isin(table.index).sum())
    if n == 0:
        table = table.reset_index()
        return build.from_edges(table, *table.columns[:3])
    if n == table.shape[1]:
        return build.from_adjacency(table)
    demand = table.iloc[:n, n:].rename(columns=lambda name: name.removesuffix(".1"))
    return InputOutputNetwork.from_tables(
        table.iloc[:n, :n], demand.drop(columns="OUT", errors="ignore"), output=demand.get("OUT")
    )
