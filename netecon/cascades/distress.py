"""DebtRank in its three forms, on arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netecon._parameters import check_number
from netecon.cascades.spread import Spread, for_products
from netecon.errors import MissingData, NotDefined, check_choice
from netecon.networks import CreditNetwork, Network
from netecon.networks.links import row_of_each_link, with_weights
from netecon.networks.network import check_network
from netecon.solvers.scaling import ratio

FORMS = ("linear", "single-hit", "threshold")


class DistressSpread(Spread):
    """Lenders mark their claims down as borrowers lose equity. The row of `claims` lends.

    A node without positive equity has nothing to lose, and passes on only its own shock.
    """

    method = "debtrank"
    quantity = "equity"

    def __init__(
        self, claims: Any, equity: np.ndarray, *, form: str = "linear", recovery: float = 0.0
    ) -> None:
        self.form, self.size = check_choice("form", form, FORMS), np.maximum(equity, 0)
        check_number("recovery", recovery, at_least=0, at_most=1)
        leverage = (1 - recovery) * claims.data * ratio(1.0, equity)[row_of_each_link(claims)]
        capped = np.minimum(leverage, 1) if form == "single-hit" else leverage
        self.leverage = with_weights(claims, capped)

    def states(self, sizes: np.ndarray) -> Iterator[np.ndarray]:
        leverage = for_products(self.leverage, sizes.shape[1])
        lost, passed_on = sizes, np.zeros_like(sizes)
        while True:
            yield lost
            if self.form == "linear":
                passed_on = lost
            elif self.form == "single-hit":
                passed_on = np.where(passed_on > 0, passed_on, lost)
            else:
                # A loss of exactly the equity must default in any currency unit.
                passed_on = (lost >= 1 - 1e-12).astype(float)
            lost = np.minimum(1, sizes + leverage @ passed_on)


def equity_of(net: Any, needed_for: str) -> np.ndarray:
    """A credit network's equity, or an error that says how to give it."""
    check_network(net, needed_for, CreditNetwork)
    if "equity" not in net.nodes and not net._has_balance_sheets():
        raise MissingData(
            f"{needed_for} needs the node column 'equity', or both 'external_assets' and "
            "'external_liabilities'. Add it with a node table, or with net.with_nodes(equity=...)."
        )
    equity = net.equity.to_numpy()
    if not (equity > 0).any():
        raise NotDefined(f"{needed_for} needs a node with positive equity, and there is none.")
    return equity


def distress_spread(net: Network, *, form: str = "linear", recovery: float = 0.0) -> DistressSpread:
    """DebtRank on a credit network's positive claims."""
    equity = equity_of(net, "DebtRank")
    return DistressSpread(net.flows(), equity, form=form, recovery=recovery)
