"""Direct and total dependence on foreign inputs and buyers (Tintelnot et al. 2017, section 2.2)."""

from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import checks_options
from netecon.leontief.borders import domestic_system, gross_exports, imported_inputs
from netecon.networks.kinds import Economy


def foreign_input_shares(net: Economy) -> pd.DataFrame:
    """The `direct` and `total` share of each node's costs that is spent on foreign inputs.

    The total adds the imports of its domestic suppliers, of theirs, and so on (eq. 1). A firm's
    costs are labour, imports and purchases from firms; an industry's are its output. In a world
    table, inputs from other regions are foreign.

    >>> nodes = {"imports": [50, 50], "labour_cost": [100, 0]}
    >>> firms = ne.ProductionNetwork([[0, 100], [0, 0]], nodes=nodes)
    >>> foreign_input_shares(firms)["total"].round(4).tolist()
    [0.3333, 0.5556]
    """
    imports = imported_inputs(net)
    system = domestic_system(net, costs=True)
    direct = imports * system.per_unit
    total = system.solve(direct, transpose=True)
    return _frame(net, direct, total, system.signed)


@checks_options
def export_shares(net: Economy, *, exports: Any = None) -> pd.DataFrame:
    """The `direct` and `total` share of each node's revenue that comes from abroad.

    The total adds what its domestic customers export, and theirs, and so on (eq. 2). In a
    national table, `exports` names the categories of final demand that are exports, where their
    names do not say so.
    """
    system = domestic_system(net, costs=False)
    direct = gross_exports(net, exports) * system.per_unit
    return _frame(net, direct, system.solve_ghosh(direct), system.signed)


def _frame(net: Economy, direct: np.ndarray, total: np.ndarray, signed: bool) -> pd.DataFrame:
    if not signed and direct.min() >= 0:
        # Only rounding can put the total below the direct share.
        total = np.maximum(total, direct)
    return pd.DataFrame({"direct": direct, "total": total}, index=net.labels)
