"""Phases of a step that are the same in both models."""

from typing import Any

import numpy as np

from netecon._compiled import kernel
from netecon.models._tiers.economy import Economy
from netecon.rewiring.partners import random_partner


@kernel
def take_orders(downstream: np.ndarray, upstream: np.ndarray) -> None:
    """Suppliers open their books and produce to order, on credit."""
    for supplier in upstream:
        supplier.output = supplier.lent = supplier.income = supplier.bad_debt = 0.0
        supplier.customers = 0
    for firm in downstream:
        supplier = upstream[firm.supplier]
        supplier.output += firm.inputs
        supplier.lent += firm.inputs
        supplier.customers += 1


@kernel
def grant_loans(firms: np.ndarray, banks: np.ndarray) -> None:
    """Banks open their books and lend all that is asked. A self-financed firm is a customer too."""
    for bank in banks:
        bank.lent = bank.income = bank.bad_debt = 0.0
        bank.customers = 0
    for firm in firms:
        bank = banks[firm.bank]
        bank.lent += firm.loan
        bank.customers += 1


@kernel
def set_rates(
    firms: np.ndarray, n_downstream: int, upstream: np.ndarray, banks: np.ndarray, base_rate: float
) -> None:
    """Each rate is the sum of the two parties' premiums; bank loans cost `base_rate` besides."""
    for firm in firms:
        firm.loan_rate = base_rate + banks[firm.bank].lender_premium + firm.loan_premium
    for position in range(n_downstream):
        firm = firms[position]
        firm.trade_rate = upstream[firm.supplier].lender_premium + firm.trade_premium


@kernel
def close_books(agent: Any, closing: float, share_lost: float, threshold: float) -> None:
    """Book the closing net worth, less the share that a shock destroys, and test for failure."""
    agent.closing = closing - share_lost * max(closing, 0.0)
    agent.failed = agent.closing <= threshold


@kernel
def replace_failed(agents: np.ndarray, draws: np.ndarray, mean: float, spread: float) -> None:
    """Survivors carry their net worth on; an entrant takes the place of each agent that failed."""
    for position, agent in enumerate(agents):
        if agent.failed:
            agent.worth = mean + spread * (1 - 2 * draws[position].entry)
            agent.lender_premium = 0.0
        else:
            agent.worth = agent.closing


@kernel
def rematch_suppliers(
    downstream: np.ndarray, upstream: np.ndarray, draws: np.ndarray, orphans: bool
) -> None:
    """Entrants get a random supplier, and with `orphans` so do a failed supplier's customers."""
    for position, firm in enumerate(downstream):
        if firm.failed or (orphans and upstream[firm.supplier].failed):
            firm.supplier = random_partner(len(upstream), draws[position].new_supplier)


@kernel
def rematch_banks(firms: np.ndarray, banks: np.ndarray, draws: np.ndarray, orphans: bool) -> None:
    """Entrants get a random bank, and with `orphans` so do a failed bank's customers."""
    for position, firm in enumerate(firms):
        if firm.failed or (orphans and banks[firm.bank].failed):
            firm.bank = random_partner(len(banks), draws[position].new_bank)


def match_at_random(economy: Economy) -> None:
    """Draw every link afresh."""
    draws = economy.draws
    economy.downstream["supplier"] = draws.downstream["supplier_search"] * len(economy.upstream)
    economy.firms["bank"] = draws.firms["bank_search"] * len(economy.banks)
