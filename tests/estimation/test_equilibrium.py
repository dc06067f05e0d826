import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import netecon as ne
from netecon.errors import InvalidInput, MissingData, NotConverged, NotDefined, UnknownName
from netecon.estimation import trade_counterfactual
from netecon.estimation.equilibrium import flows_with_domestic

FULL = {"equilibrium": "full", "trade_elasticity": 4}


def world(seed, balanced=False):
    rng = np.random.default_rng(seed)
    flows = rng.uniform(1, 5, (5, 5)) + np.diag(rng.uniform(10, 100, 5))
    flows = flows + flows.T if balanced else flows
    effects = rng.normal(0, 0.4, (5, 5)) * (1 - np.eye(5))
    return ne.TradeNetwork.from_adjacency(flows), flows, pd.DataFrame(effects)


@given(st.integers(0, 10_000))
def test_the_conditional_equilibrium_keeps_totals_and_adds_only_country_effects(seed):
    net, flows, effects = world(seed)
    new = flows_with_domestic(trade_counterfactual(net, effects))
    for axis in (0, 1):
        np.testing.assert_allclose(new.sum(axis), flows.sum(axis), rtol=1e-8)
    rest = np.log(new / flows) - effects.to_numpy()
    np.testing.assert_allclose(rest - rest[:1] - rest[:, :1] + rest[0, 0], 0, atol=1e-10)


@given(st.integers(0, 10_000))
def test_welfare_follows_the_domestic_share_under_balanced_trade(seed):
    net, flows, effects = world(seed, balanced=True)
    after = trade_counterfactual(net, effects, **FULL)
    new = flows_with_domestic(after)
    shares = (new.diagonal() / new.sum(0)) / (flows.diagonal() / flows.sum(0))
    np.testing.assert_allclose(after.nodes["welfare"], shares ** (-1 / 4), rtol=1e-8)


@pytest.mark.parametrize("deficits", ["additive", "multiplicative"])
def test_full_equilibrium_matches_a_general_root_finder(deficits):
    net, flows, effects = world(3)
    output, spending = flows.sum(1), flows.sum(0)

    def trade(w):
        pull = flows * np.exp(effects.to_numpy()) * w[:, None] ** -4
        spent = spending + output * (w - 1) if deficits == "additive" else spending * w
        return pull / pull.sum(0) * spent * (output @ w) / spent.sum()

    def gaps(w):
        return np.r_[(trade(w).sum(1) - output * w)[1:], output @ (w - 1)]

    prices = optimize.fsolve(gaps, np.ones(5), xtol=1e-12)
    after = trade_counterfactual(net, effects, deficits=deficits, **FULL)
    np.testing.assert_allclose(after.nodes["factory_price"], prices, rtol=1e-8)
    np.testing.assert_allclose(flows_with_domestic(after), trade(prices), rtol=1e-7)


def test_the_reference_country_changes_no_real_outcome():
    net, _, effects = world(4)
    plain, fixed = (trade_counterfactual(net, effects, reference=r, **FULL) for r in (None, 2))
    assert fixed.nodes["price_index"][2] == pytest.approx(1)
    pd.testing.assert_series_equal(fixed.nodes["welfare"], plain.nodes["welfare"])


def test_an_embargo_ends_one_flow():
    after = trade_counterfactual(world(5)[0], {(0, 1): -np.inf}, **FULL).to_frame()
    assert after.loc[0, 1] == 0 < after.loc[1, 0]


def test_autarky_costs_what_the_domestic_share_says():
    net, flows, _ = world(6, balanced=True)
    after = trade_counterfactual(net, -np.inf, **FULL)
    np.testing.assert_allclose(after.nodes["welfare"], (flows.diagonal() / flows.sum(0)) ** 0.25)


def test_mistakes_are_named():
    net, flows, effects = world(7)
    abroad = ne.TradeNetwork.from_adjacency(flows * (1 - np.eye(5)))
    for error, words, arguments, options in (
        (InvalidInput, "trade_elasticity", (net, -1), {"equilibrium": "full"}),
        (MissingData, "domestic_sales", (abroad, -1), FULL),
        (UnknownName, "9", (net, {(0, 9): 1}), {}),
        (InvalidInput, "missing or huge", (net, np.nan), {}),
        (NotConverged, "max_iter", (net, effects), {**FULL, "max_iter": 1}),
        (NotDefined, "deficits", (net, -np.inf), {**FULL, "max_iter": 500}),
    ):
        with pytest.raises(error, match=words):
            trade_counterfactual(*arguments, **options)


@pytest.mark.parametrize(("deficits", "ending"), [("additive", "eu"), ("multiplicative", "mult")])
def test_every_flow_and_welfare_ratio_of_ge_gravity(real_data, deficits, ending):
    rows = pd.read_csv(real_data("ge_gravity_wiod/trade_2000_2014.csv.gz")).query("year == 2000")
    net = ne.TradeNetwork.from_edges(rows, source="exporter", target="importer", weight="trade")
    rows = rows.set_index(["exporter", "importer"])
    after = trade_counterfactual(net, rows["eu_effect"], deficits=deficits, **FULL)
    flows = after.pairs().set_index(["exporter", "importer"])["flow"]
    np.testing.assert_allclose(flows[rows.index], rows[f"X_{ending}"], rtol=1e-5)
    welfare = rows[f"w_{ending}"].groupby("exporter").first()
    np.testing.assert_allclose(after.nodes["welfare"][welfare.index], welfare, rtol=1e-5)
