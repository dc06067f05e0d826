"""The compiled step against a plain one, written agent by agent, on the same draws."""

import math
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pytest

from netecon._streams import child_seeds
from netecon.models import SupplyChain
from netecon.models.supply_chain import Lockdown

PURPOSES = ["supplier_search", "supplier_switch", "bank_search", "bank_switch"]
PURPOSES += ["price", "entry", "new_supplier", "new_bank"]


def pick(options, uniform):
    return options[int(uniform * len(options))]


def switches(ratio, uniform):
    return ratio > 1 and uniform < 1 - math.exp(1 - ratio)


class PlainEconomy:
    def __init__(self, model, rng):
        self.model, self.random = model, np.random.default_rng(child_seeds(rng, 1)[0])
        self.printed, self.rho = model.reading == "printed", model.rate_sensitivity
        self.downstream, self.upstream, self.banks = (
            [SimpleNamespace(worth=entry, entry=entry, leverage=0) for _ in range(size)]
            for size, entry in [
                (model.downstream_firms, model.downstream_entry_net_worth),
                (model.upstream_firms, model.upstream_entry_net_worth),
                (model.banks, model.bank_entry_net_worth),
            ]
        )
        self.firms = self.downstream + self.upstream
        self.agents = self.firms + self.banks
        self.draw()
        for firm in self.firms:
            firm.supplier = pick(self.upstream, firm.draw["supplier_search"])
            firm.bank = pick(self.banks, firm.draw["bank_search"])

    def draw(self):
        for agent in self.agents:
            agent.draw = dict(zip(PURPOSES, self.random.random(8), strict=True))

    def loan_rate(self, bank, firm):
        premium = self.rho * (bank.leverage**self.rho + firm.leverage**self.rho)
        return self.model.policy_rate + premium

    def trade_rate(self, supplier, firm):
        return self.rho * (supplier.leverage**self.rho + firm.trade_leverage**self.rho)

    def choose(self, firm, kind, lenders, rate):
        old, new = getattr(firm, kind), pick(lenders, firm.draw[f"{kind}_search"])
        if kind == "supplier" and not self.printed:
            moves = switches(new.worth / old.worth, firm.draw["supplier_switch"])
        elif old.leverage == new.leverage == 0:
            moves = new.worth > old.worth
        else:
            moves = switches(rate(old, firm) / rate(new, firm), firm.draw[f"{kind}_switch"])
        setattr(firm, kind, new if moves else old)

    def plan(self, step):
        model, lockdown = self.model, self.model.lockdown
        self.input_cost = model.upstream_wage * model.upstream_labour
        self.labour_cost = model.downstream_wage * model.downstream_labour
        active = lockdown.start <= step < lockdown.start + lockdown.duration
        locked = self.upstream[: lockdown.firms] if active else []
        for firm in self.downstream:
            firm.loan = max(
                model.funding_scale * firm.worth**model.funding_elasticity - firm.worth, 0
            )
            unit_cost = self.labour_cost + self.input_cost * model.input_requirement
            firm.output = (firm.worth + firm.loan) / unit_cost
            firm.trade_leverage = model.input_requirement * firm.output / firm.worth
            if step > 1:
                self.choose(firm, "supplier", self.upstream, self.trade_rate)
            if any(firm.supplier is other for other in locked):
                firm.output *= 1 - lockdown.size
            firm.inputs = model.input_requirement * firm.output
        for firm in self.upstream:
            firm.customers = [other for other in self.downstream if other.supplier is firm]
            firm.wages = self.input_cost * sum(customer.inputs for customer in firm.customers)
            firm.loan = max(firm.wages - firm.worth, 0)
        for firm in self.firms:
            firm.leverage = firm.loan / firm.worth
            if step > 1:
                self.choose(firm, "bank", self.banks, self.loan_rate)
        for bank in self.banks:
            bank.customers = [firm for firm in self.firms if firm.bank is bank]
            gap = sum(firm.loan for firm in bank.customers) - bank.worth
            bank.deposits = max(gap, 0) / (1 - model.reserve_ratio)
            bank.leverage = bank.deposits / bank.worth

    def close(self, firm, retained):
        interest = self.loan_rate(firm.bank, firm) * firm.loan
        firm.closing = (1 - self.model.exit_rate) * firm.worth + retained - interest
        firm.failed = firm.closing <= (0 if self.printed else 1)

    def paying(self, lender):
        return [firm for firm in lender.customers if not (self.printed and firm.failed)]

    def settle(self):
        model = self.model
        for firm in self.downstream:
            shock = NormalDist(0, model.price_volatility).inv_cdf(firm.supplier.draw["price"])
            firm.price = (1 + self.trade_rate(firm.supplier, firm)) * (1 + shock) * self.input_cost
            margin = 1 - self.labour_cost - firm.price * model.input_requirement
            self.close(firm, model.downstream_retention * margin * firm.output)
        for firm in self.upstream:
            sales = sum(customer.price * customer.inputs for customer in self.paying(firm))
            unpaid = sum(customer.inputs for customer in firm.customers if customer.failed)
            self.close(firm, model.upstream_retention * (sales - firm.wages) - unpaid)
        for bank in self.banks:
            repaid = sum((1 + self.loan_rate(bank, firm)) * firm.loan for firm in self.paying(bank))
            costs = model.policy_rate * bank.deposits + model.bank_cost * (
                bank.deposits + bank.worth
            )
            unpaid = sum(firm.loan for firm in bank.customers if firm.failed)
            bank.closing = (1 - model.exit_rate) * bank.worth + repaid - costs - unpaid
            bank.failed = bank.closing <= 0

    def replace(self):
        for agent in self.agents:
            agent.worth = agent.closing
            if agent.failed:
                agent.worth = agent.entry + self.model.entry_spread * (1 - 2 * agent.draw["entry"])
                agent.leverage = 0
                agent.supplier = pick(self.upstream, agent.draw["new_supplier"])
                agent.bank = pick(self.banks, agent.draw["new_bank"])


@pytest.mark.parametrize("reading", ["inferred", "printed"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"upstream_retention": 0.7, "upstream_wage": 0.6, "input_requirement": 0.6}
        | {"bank_entry_net_worth": 3, "price_volatility": 0.4, "policy_rate": 0.05},
    ],
)
def test_every_balance_sheet_agrees_with_the_plain_step(reading, changes):
    small = {"downstream_firms": 30, "upstream_firms": 12, "banks": 6}
    lockdown = Lockdown(size=0.75, firms=7, start=20, duration=25)
    model = SupplyChain(**small, reading=reading, lockdown=lockdown, **changes)
    run, plain = model.run(steps=60, rng=5), PlainEconomy(model, rng=5)
    for step, net in run.history.items():
        plain.draw()
        plain.plan(step)
        plain.settle()
        closing = [agent.closing for agent in plain.agents]
        np.testing.assert_allclose(net.nodes["closing_equity"], closing, atol=1e-8)
        lenders = plain.upstream + plain.banks
        assert net.nodes["customers"].tolist()[30:] == [len(one.customers) for one in lenders]
        plain.replace()
    assert (run.series.filter(like="defaults").sum() > 0).all()
