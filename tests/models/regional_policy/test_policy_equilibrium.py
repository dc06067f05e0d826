"""The solution against a separate solver, closed forms and the model's identities."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import root

import netecon as ne
from netecon.models.regional_policy import Productivity, RegionalPolicy, Subsidy, Tariff, TradeCost

RULES = ["portfolio", "fixed", "zero"]


def reference(io, deficits):
    """Welfare, wages and output under the fixtures' options and policy, by Powell's method.

    It shares no code with the model, and treats incomes and the levy as unknowns.
    """
    theta, mu = np.array([6.0, 4, 2]), np.array([0, 0.12, 0.09])
    union, transfers = np.array([True, True, False, False]), np.array([1.0, 5, 0, 0])
    t, iceberg = np.zeros((4, 3, 4)), np.ones((4, 3, 4))  # origin, sector, destination
    t[:, 1] = 0.05 * (1 - np.eye(4))
    t1, (tau_hat, z_hat, g_hat) = t.copy(), np.ones((3, 4, 3))
    t1[2:, :2, :2] += 0.25
    iceberg[3, :, 2], tau_hat[[0, 2], 1], z_hat[3, 0], g_hat[[1, 3], 2] = 1.2, 0.92, 1.1, 1.3

    z = io.adjacency.toarray().reshape(4, 3, 4, 3)
    final = io.final_demand.to_numpy().reshape(4, 3, 8)
    households, g = final[:, :, :4], final[:, :, 4:].sum(axis=2)
    y, sold = z.sum(axis=(2, 3)) + final.sum(axis=2), z.sum(axis=3) + households
    tax = io.nodes["taxes"].to_numpy().reshape(4, 3) - np.einsum("isjr,isj->jr", z, t)
    a = np.einsum("isjr,isj->jsr", z, 1 + t) / (y - tax)[:, None]
    shares = sold * (1 + t) / (sold * (1 + t)).sum(axis=0)
    spent = (households * (1 + t)).sum(axis=0).T
    income, labour = spent.sum(axis=1), 1 - a.sum(axis=1)
    alpha, v = spent / income[:, None], (labour * (y - tax)).sum(axis=1)
    revenue, tau = (sold * t).sum(axis=(0, 1)), 1 / (1 - (1 + mu) * tax / y)
    local = (g - tax).sum(axis=1) - np.where(union, transfers, revenue)
    absorbed = income + g.sum(axis=1)
    phi = absorbed * union / absorbed[union].sum()
    foreign = income - v + local + phi * (transfers - revenue)[union].sum()

    def unpack(x):
        w, i, p, out = np.split(np.exp(x[:-1]), [4, 8, 20])
        return w, i * income, p.reshape(4, 3), out.reshape(4, 3), x[-1]

    def errors(x):
        w, income1, index, y_hat, levy = unpack(x)
        c = w[:, None] ** labour * (index[:, :, None] ** a).prod(axis=1)
        p = c * tau_hat / z_hat * (y_hat / c) ** -mu
        terms = shares * (iceberg * (1 + t1) / (1 + t) * p[:, :, None]) ** -theta[:, None]
        y1, g1 = y * y_hat, g * g_hat * p
        tax1 = y1 * (1 - 1 / (tau * tau_hat)) / (1 + mu)
        x1 = np.einsum("jsr,jr->js", a, y1 - tax1) + alpha * income1[:, None]
        sold1 = terms / terms.sum(axis=0) * x1.T / (1 + t1)
        need = (g1 - tax1).sum(axis=1) - (sold1 * t1).sum(axis=(0, 1))
        pooled = (foreign + v / 3) * (w @ v) / v.sum() - w * v / 3
        foreign1 = pooled if deficits == "portfolio" else foreign
        parts = (
            np.log(index**-theta / terms.sum(axis=0).T),
            np.log((sold1.sum(axis=2) + g1) / y1),
            np.log((labour * (y1 - tax1)).sum(axis=1) / (w * v))[1:],
            w @ v / v.sum() - 1,
            (w * v + foreign1 - np.where(union, local, need) - phi * levy) / income1 - 1,
            (need - local)[union].sum() - levy,
        )
        return np.concatenate([np.ravel(part) for part in parts])

    found = root(errors, np.zeros(33), tol=1e-13).x
    assert np.abs(errors(found)).max() < 1e-11
    w, income1, index, y_hat, _ = unpack(found)
    private = (income1 / income / (index**alpha).prod(axis=1)) ** (income / absorbed)
    return private * (g_hat ** (g / absorbed[:, None])).prod(axis=1), w, y_hat.ravel()


@pytest.mark.parametrize("deficits", ["portfolio", "fixed"])
def test_every_instrument_agrees_with_a_separate_solver(model, policy, deficits):
    outcome = model.replace(deficits=deficits).solve(policy)
    welfare, wages, output = reference(model.io, deficits)
    assert np.abs(welfare - 1).min() > 1e-3
    assert_allclose(outcome.welfare, welfare, 1e-9)
    assert_allclose(outcome.to_frame()["wage"], wages, 1e-9)
    assert_allclose(outcome.nodes["output"], output, 1e-9)
    assert outcome.residual < 1e-10


@pytest.mark.parametrize("deficits", RULES)
@pytest.mark.parametrize("input_links", [True, False])
def test_the_baseline_is_an_equilibrium(model, deficits, input_links):
    outcome = model.replace(deficits=deficits, input_links=input_links).solve(TradeCost(0.0))
    assert outcome.iterations == 1
    assert_allclose(outcome.to_frame().loc[:, "welfare":"imports"], 1, 1e-9)


@settings(max_examples=8)
@given(seed=st.integers(0, 999))
def test_walras_law_holds_away_from_equilibrium(model, policy, seed):
    system = model.solve(policy)._system
    state = np.random.default_rng(seed).normal(0, 0.1, system.baseline().shape)
    now = system.markets(state)
    factors = (system.factor_claim * now.output).sum() - np.exp(
        now.log_wage
    ) @ system.economy.value_added
    assert abs((now.demand - now.output).sum()) > 1e-6
    assert (now.demand - now.output).sum() + factors == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize("deficits", RULES)
def test_doubling_the_numeraire_doubles_every_nominal_value(model, policy, deficits):
    outcome = model.replace(deficits=deficits).solve(policy)
    now = outcome._now
    state = np.concatenate([now.log_wage, now.log_index.ravel(), now.log_output.ravel()])
    doubled = outcome._system.markets(state + np.log(2))
    assert outcome._system.residual(state + np.log(2), doubled) < 1e-10
    assert_allclose(doubled.income, 2 * now.income, 1e-9)


@pytest.mark.parametrize("deficits", RULES)
def test_deficits_are_foreign_income_less_net_contributions(model, policy, deficits):
    calibrated = model.replace(deficits=deficits)
    outcome = calibrated.solve(policy)

    def foreign_income(solved):
        sales = solved.trade()["after"]
        deficit = sales.groupby("destination").sum() - sales.groupby("origin").sum()
        return deficit + solved.to_frame()["net_contribution"]

    before, wage = foreign_income(calibrated.solve()), outcome.to_frame()["wage"]
    rents = calibrated.baseline.value_added.groupby(model.io.nodes["region"]).sum() / 3
    expected = {
        "portfolio": (before + rents) * (wage @ rents) / rents.sum() - wage * rents,
        "fixed": before,
        "zero": 0,
    }
    assert_allclose(foreign_income(outcome), expected[deficits], atol=1e-7)
    contributions = outcome.to_frame()["net_contribution"]
    assert contributions["A"] == pytest.approx(-contributions["B"]) != 0
    assert not contributions[["C", "D"]].any()


@settings(max_examples=8)
@given(seed=st.integers(0, 999), size=st.floats(-0.15, 0.25), deficits=st.sampled_from(RULES))
def test_the_split_of_welfare_is_exact_at_any_size(world, options, policy, seed, size, deficits):
    model = RegionalPolicy(world(seed), deficits=deficits, **options)
    outcome = model.solve([measure.replace(size=size) for measure in policy])
    assert_allclose(outcome.welfare_split.sum(axis=1), np.log(outcome.welfare), atol=1e-10)


def test_each_part_of_the_split_belongs_to_its_own_cause(model):
    split = model.replace(scale_elasticity=0.0).solve(Productivity(0.1, region="C")).welfare_split
    assert not split[["scale", "public"]].any(axis=None)
    assert split.index[split["productivity"] != 0].tolist() == ["C"]


def test_the_income_term_follows_its_first_order_formula(model):
    def error(size):
        outcome = model.solve(TradeCost(size, origin="outside", destination="union"), tol=1e-13)
        base, new, dw = (
            outcome._before,
            outcome._after,
            np.log(outcome.to_frame()["wage"].to_numpy()),
        )
        rents = base.value_added / 3
        portfolio = (base.foreign_income + rents) * (rents @ dw / rents.sum() - dw)
        taxes = new.local_tax + new.levy - (base.local_tax + base.levy) * (1 + dw)
        term = (portfolio - taxes) / (base.income + base.public.sum(axis=1))
        return np.abs(term - outcome.welfare_split["income"]).max() / np.abs(term).max()

    assert error(1e-3) < 1e-3
    assert error(1e-4) == pytest.approx(error(1e-3) / 10, rel=0.05)


@pytest.mark.parametrize("scale", [0.0, 0.15])
def test_one_sector_gives_the_gains_of_arkolakis_costinot_and_rodriguez_clare(scale):
    names = ["A", "B", "C"]
    sales = pd.DataFrame([[50.0, 8, 3], [8, 30, 5], [3, 5, 12]], names, names)
    nodes = pd.DataFrame({"region": names, "sector": "goods"}, names)
    io = ne.InputOutputNetwork.from_tables(0 * sales, sales, nodes=nodes)
    model = RegionalPolicy(io, trade_elasticity=4, scale_elasticity=scale, deficits="fixed")
    outcome = model.solve(TradeCost(0.3, origin="A"))
    after = outcome.network.final_demand_by_region()
    home_share = np.diag(after / after.sum()) / np.diag(sales / sales.sum())
    assert outcome.welfare.max() < 0.995
    assert_allclose(outcome.welfare, home_share ** (-1 / 4), 1e-10)


def test_a_subsidy_has_no_first_order_gain_in_an_efficient_economy():
    io = ne.InputOutputNetwork.from_tables(
        pd.DataFrame(0.0, ["A_x", "A_y"], ["A_x", "A_y"]),
        pd.DataFrame({"A_HH": [3.0, 7.0]}, ["A_x", "A_y"]),
    )
    model = RegionalPolicy(io)
    small, large = (
        model.solve(Subsidy(size, sector="x")).welfare["A"] - 1 for size in (1e-3, 2e-3)
    )
    assert large < 0
    assert large == pytest.approx(4 * small, rel=0.01)


def test_neither_the_order_of_nodes_nor_the_unit_matters(model, options, policy):
    io, order = model.io, np.random.default_rng(0).permutation(model.io.labels)
    flows = pd.DataFrame(io.adjacency.toarray(), io.labels, io.labels).loc[order, order]
    other = ne.InputOutputNetwork.from_tables(
        1e9 * flows, 1e9 * io.final_demand, nodes=1e9 * io.nodes[["taxes"]]
    )
    theirs = RegionalPolicy(other, **options | {"transfers": {"A": 1e9, "B": 5e9}}).solve(policy)
    ours = model.solve(policy)
    assert_allclose(theirs.welfare[ours.welfare.index], ours.welfare, 1e-9)
    at = other.labels.get_indexer(io.labels)
    assert_allclose(
        theirs.network.adjacency[at][:, at].toarray(), 1e9 * ours.network.adjacency.toarray(), 1e-8
    )


def test_the_variants_switch_off_scale_and_then_links(model):
    outcomes = model.solve_variants(Tariff(0.2))
    assert list(outcomes) == ["trade only", "with scale", "full"]
    assert [one.network.n_links > 0 for one in outcomes.values()] == [False, False, True]
    assert [one.welfare_split["scale"].any() for one in outcomes.values()] == [False, True, True]
    assert outcomes["full"].world_welfare < outcomes["trade only"].world_welfare < 1
