"""How long links last."""

import numpy as np
import pandas as pd

from netecon.errors import InvalidInput
from netecon.networks import History
from netecon.networks.history import surviving_links


def link_survival(history: History) -> pd.DataFrame:
    """What has become of the first snapshot's links at each step, as shares of them.

    `unbroken` links were there at every step so far, and `present` ones are there now;
    `unbroken_value` weighs them by their first flow. `history.turnover()` compares each step
    with the one before.
    """
    if not isinstance(history, History):
        raise InvalidInput(f"Link survival needs a History, not {type(history).__name__}.")
    first = history[0]
    weights, unbroken, rows = np.abs(first.adjacency.data), np.ones(first.n_links, bool), []
    for net in history:
        present = surviving_links(first, net)
        unbroken &= present
        rows.append((unbroken.sum(), present.sum(), weights[unbroken].sum()))
    table = pd.DataFrame(rows, history.steps, ["unbroken", "present", "unbroken_value"])
    return table / table.iloc[0]
