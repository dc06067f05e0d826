"""The compiled step against a plain one, written agent by agent, on the same draws."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from netecon._streams import child_seeds
from netecon.models import FinancialAccelerator

PURPOSES = ["supplier_search", "supplier_switch", "bank_search", "bank_switch"]
PURPOSES += ["price", "entry", "new_supplier", "new_bank"]


def pick(options, uniform):
    return options[int(uniform * len(options))]


class PlainEconomy:
    def __init__(self, model, rng):
        self.model, self.random = model, np.random.default_rng(child_seeds(rng, 1)[0])
        self.downstream, self.upstream, self.banks = (
            [SimpleNamespace(worth=model.opening_net_worth) for _ in range(size)]
            for size in (model.downstream_firms, model.upstream_firms, model.banks)
        )
        self.firms = self.downstream + self.upstream
        self.agents = self.firms + self.banks
        self.draw()
        self.match_at_random()

    def draw(self):
        for agent in self.agents:
            agent.draw = dict(zip(PURPOSES, self.random.random(8), strict=True))

    def match_at_random(self):
        for firm in self.downstream:
            firm.supplier = pick(self.upstream, firm.draw["supplier_search"])
        for firm in self.firms:
            firm.bank = pick(self.banks, firm.draw["bank_search"])

    def rate(self, lender, borrower, debt):
        alpha = self.model.rate_sensitivity
        return alpha * lender.worth**-alpha + alpha * (debt / borrower.worth) ** alpha

    def choose(self, firm, debt, kind, lenders):
        count, sample = len(lenders), max(1, round(self.model.search_share * len(lenders)))
        # The sample's best is the first lender at which it could no longer be all worse ones.
        rival = next(
            lender
            for rank, lender in enumerate(sorted(lenders, key=lambda one: -one.worth), start=1)
            if firm.draw[f"{kind}_search"]
            < 1 - math.comb(count - rank, sample) / math.comb(count, sample)
        )
        old, new = self.rate(getattr(firm, kind), firm, debt), self.rate(rival, firm, debt)
        chance = 1 - math.exp(self.model.choice_intensity * (new - old) / new) if new < old else 0
        if firm.draw[f"{kind}_switch"] < chance:
            setattr(firm, kind, rival)

    def plan(self, first):
        model, choosing = self.model, not first and self.model.matching == "choice"
        if not first and not choosing:
            self.match_at_random()
        for firm in self.downstream:
            firm.output = model.output_scale * firm.worth**model.output_elasticity
            firm.inputs = model.input_requirement * firm.output
            firm.wages = model.wage * model.downstream_labour * firm.output
            if choosing:
                self.choose(firm, firm.inputs, "supplier", self.upstream)
        for firm in self.upstream:
            firm.customers = [other for other in self.downstream if other.supplier is firm]
            orders = sum(customer.inputs for customer in firm.customers)
            firm.wages = model.wage * model.upstream_labour * orders
        for firm in self.firms:
            firm.loan = max(firm.wages - firm.worth, 0)
            if choosing:
                self.choose(firm, firm.loan, "bank", self.banks)
            firm.interest = self.rate(firm.bank, firm, firm.loan) * firm.loan

    def settle(self):
        low = self.model.lowest_price
        for firm in self.downstream:
            revenue = (low + (2 - low - low) * firm.draw["price"]) * firm.output
            firm.bill = (1 + self.rate(firm.supplier, firm, firm.inputs)) * firm.inputs
            firm.closing = firm.worth + revenue - firm.wages - firm.interest - firm.bill
        for firm in self.upstream:
            paid = sum(customer.bill for customer in firm.customers if customer.closing > 0)
            unpaid = sum(customer.bill for customer in firm.customers if customer.closing <= 0)
            firm.closing = firm.worth + paid - firm.wages - firm.interest
            firm.closing -= unpaid if self.model.bad_debt_counted == "twice" else 0
        for bank in self.banks:
            customers = [firm for firm in self.firms if firm.bank is bank]
            unpaid = sum(firm.loan + firm.interest for firm in customers if firm.closing <= 0)
            bank.closing = bank.worth + sum(firm.interest for firm in customers) - unpaid

    def replace(self):
        top, spread = self.model.entry_net_worth + self.model.entry_spread, self.model.entry_spread
        for agent in self.agents:
            entrant = top - 2 * spread * agent.draw["entry"]
            agent.worth = agent.closing if agent.closing > 0 else entrant
        for firm in self.downstream:
            if min(firm.closing, firm.supplier.closing) <= 0:
                firm.supplier = pick(self.upstream, firm.draw["new_supplier"])
        for firm in self.firms:
            if min(firm.closing, firm.bank.closing) <= 0:
                firm.bank = pick(self.banks, firm.draw["new_bank"])

    def claims(self):
        row = {id(agent): position for position, agent in enumerate(self.agents)}
        claims = np.zeros((len(row), len(row)))
        for firm in self.firms:
            claims[row[id(firm.bank)], row[id(firm)]] = firm.loan
        for firm in self.downstream:
            claims[row[id(firm.supplier)], row[id(firm)]] = firm.inputs
        return claims


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"matching": "random"},
        {"bad_debt_counted": "once", "choice_intensity": 50, "search_share": 0.4},
        {"wage": 1.1, "downstream_labour": 0.4, "upstream_labour": 0.95, "input_requirement": 0.6}
        | {"opening_net_worth": 2, "entry_net_worth": 1.5, "rate_sensitivity": 0.04},
    ],
)
def test_every_link_and_balance_sheet_agrees_with_the_plain_step(changes):
    small = {"downstream_firms": 30, "upstream_firms": 12, "banks": 6}
    model = FinancialAccelerator(**small, output_scale=2.6, lowest_price=0.3, **changes)
    run, plain = model.run(steps=60, rng=5), PlainEconomy(model, rng=5)
    for step, net in run.history.items():
        plain.draw()
        plain.plan(first=step == 1)
        plain.settle()
        np.testing.assert_allclose(net.adjacency.toarray(), plain.claims(), atol=1e-8)
        closing = [agent.closing for agent in plain.agents]
        np.testing.assert_allclose(net.nodes["closing_equity"], closing, atol=1e-8)
        plain.replace()
    np.testing.assert_allclose(run.tables["agents"]["net_worth"], [a.worth for a in plain.agents])
    assert (run.series.filter(like="defaults").sum() > 0).all()
