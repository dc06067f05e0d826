"""Whose value added is in gross exports."""

from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import check_choice, checks_options
from netecon.leontief.accounts import grouped
from netecon.leontief.borders import gross_exports, imported_inputs, is_world
from netecon.leontief.system import system_of
from netecon.networks.kinds import Economy
from netecon.solvers.scaling import ratio


@checks_options
def value_added_in_exports(
    net: Economy, *, by: str = "region", exports: Any = None
) -> pd.DataFrame:
    """`gross_exports`, split into `domestic` and `foreign` value added (Koopman et al. 2014).

    `indirect` is the value added of the row that is in other regions' exports. Value added is
    here all primary inputs but `imports` from outside the table, which are foreign; so the split
    is exact. A national table or firm network is one region, whose `foreign` is the import
    content of its exports (Hummels, Ishii and Yi 2001), and has no `indirect`.

    `by` is "region" or "node"; `exports` is as in `export_shares`.

    >>> table = value_added_in_exports(ne.datasets.oecd_2019())
    >>> bool(np.allclose(table["domestic"] + table["foreign"], table["gross_exports"]))
    True
    """
    system = system_of(net)
    check_choice("level", by, ["region", "node"])
    world = is_world(net)
    member, regions = grouped(net, "region" if world else lambda _: "all")
    home, sold = member.T.toarray(), gross_exports(net, exports)
    outside = net._amount("imports") if world else imported_inputs(net)
    added = system.primary_shares - outside * system.per_unit
    content = system.solve(home * added[:, None], transpose=True)
    domestic = sold * (content * home).sum(axis=1)
    table = {"gross_exports": sold, "domestic": domestic, "foreign": sold - domestic}
    if world:
        table["indirect"] = added * (system.solve(home * sold[:, None]) * (1 - home)).sum(axis=1)
    nodes = pd.DataFrame(table, index=net.labels)
    if by == "node":
        return nodes
    return pd.DataFrame(member @ nodes.to_numpy(), regions.rename("region"), nodes.columns)


@checks_options
def value_chain_participation(
    net: Economy, *, by: str = "region", exports: Any = None
) -> pd.DataFrame:
    """Participation in global value chains, as shares of gross exports (Koopman et al. 2010).

    `backward` is foreign value added in the row's exports, `forward` its own in others' exports,
    and `total` their sum. `position`, ln(1 + forward) − ln(1 + backward), is positive upstream.
    All are 0 without exports. A single country shows only `backward`. Options are those of
    `value_added_in_exports`.
    """
    table = value_added_in_exports(net, by=by, exports=exports)
    sold = table["gross_exports"].to_numpy()
    shares = pd.DataFrame({"backward": ratio(table["foreign"].to_numpy(), sold)}, table.index)
    if "indirect" in table:
        shares["forward"] = ratio(table["indirect"].to_numpy(), sold)
        shares["total"] = shares["backward"] + shares["forward"]
        # A node that buys more than it makes has negative value added, which has no logarithm.
        logs = np.log1p(shares.clip(lower=0))
        shares["position"] = logs["forward"] - logs["backward"]
    return shares
