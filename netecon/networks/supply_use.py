"""A symmetric table from supply and use tables."""

from typing import Any

import pandas as pd

from netecon.networks.alignment import align, as_labels, as_numbers, node_values
from netecon.networks.audit import note
from netecon.solvers.scaling import ratio


def symmetric_tables(
    supply: pd.DataFrame, use: pd.DataFrame, final_demand: Any, imports: Any
) -> dict[str, Any]:
    """The arguments of `from_tables`, under a fixed product sales structure (Eurostat model D)."""
    products = as_labels(supply.index, "The supply table")
    industries = as_labels(supply.columns, "The supply table")
    made = as_numbers(supply, "The supply table").to_numpy()
    use = align(align(use, products, "The use table").T, industries, "The use table").T
    used = as_numbers(use, "The use table").to_numpy()
    imported = node_values(0.0 if imports is None else imports, products, "imports", fill=0.0)
    market_shares = ratio(made.T, made.sum(axis=1) + imported.clip(min=0))
    flows, output = market_shares @ used, made.sum(axis=0)

    demand = pd.DataFrame(index=industries)
    if final_demand is not None:
        uses = align(pd.DataFrame(final_demand), products, "The final demand table")
        sales = market_shares @ as_numbers(uses, "The final demand table").to_numpy()
        demand = pd.DataFrame(sales, index=industries, columns=uses.columns)
    rest = output - flows.sum(axis=1) - demand.to_numpy().sum(axis=1)
    message = (
        f"{len(products):,} products were assigned to {len(industries):,} industries by their "
        "market shares, which every user of a product is assumed to share."
    )
    if final_demand is None:
        demand["final demand"] = rest
    else:
        demand["balancing item"] = rest
        message += (
            f" A balancing item of {abs(rest).sum() / output.sum():.2%} of output (margins, taxes "
            "and rounding) is in final demand."
        )
    return {
        "intermediate": pd.DataFrame(flows, index=industries, columns=industries),
        "final_demand": demand,
        "nodes": pd.DataFrame({"imports": used.sum(axis=0) - flows.sum(axis=0)}, index=industries),
        "audit": [note("supply-use", message)],
    }
