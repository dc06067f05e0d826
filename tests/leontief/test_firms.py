"""Foreign shares, import prices, the acyclic comparison and ownership (Tintelnot et al. 2017)."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon import leontief
from netecon.errors import InvalidInput, MissingData


def economy(flows, labour, exports):
    nodes = {"imports": [50, 50], "labour_cost": labour, "exports": exports, "household_sales": 50}
    return ne.ProductionNetwork(flows, nodes=nodes)


SYMMETRIC = economy([[0, 50], [50, 0]], [50, 50], [50, 50])
CHAIN = economy([[0, 100], [0, 0]], [100, 0], [0, 100])


@pytest.mark.parametrize(
    ("net", "total", "index"), [(SYMMETRIC, [1 / 2, 1 / 2], 2), (CHAIN, [1 / 3, 5 / 9], 1.7333)]
)
def test_appendix_b(net, total, index):
    shares = leontief.foreign_input_shares(net)
    assert_allclose(shares["direct"], 1 / 3)
    assert_allclose(shares["total"], total)
    found = leontief.import_price_effects(net).price_index
    assert found["network"] == pytest.approx(index, abs=5e-5)
    assert found["direct"] == pytest.approx(1.5)


def test_the_weights_in_the_text_of_appendix_b_give_another_index():
    found = leontief.import_price_effects(CHAIN, weights=[10, 90])
    assert found.price_index["network"] == pytest.approx(2.0957, abs=5e-5)


def test_export_shares_by_hand():
    assert_allclose(leontief.export_shares(CHAIN), [[0, 4 / 9], [2 / 3, 2 / 3]])


def test_all_exports_are_traced_to_value_added_or_imports(firms):
    embodied = leontief.export_shares(firms)["total"] @ firms.primary_inputs
    assert embodied == pytest.approx(firms.nodes["exports"].sum())


def test_proposition_1(firms):
    costs = leontief.import_price_effects(firms, input_elasticity=3).to_frame()
    shares = leontief.foreign_input_shares(firms)
    assert_allclose(costs["network"], (1 - shares["total"]) ** -0.5)
    assert_allclose(costs["direct"], (1 - shares["direct"]) ** -0.5)


@pytest.mark.parametrize(("price", "rho"), [(np.inf, 2), (1.1, 2), (0.7, 5), (1.5, 0.5), (3, 0)])
def test_costs_equal_plain_iteration_on_the_cost_functions(firms, price, rho):
    flows, nodes = firms.adjacency.toarray(), firms.nodes
    own = ((nodes["labour_cost"] + nodes["imports"] * price ** (1 - rho)) / firms.costs).to_numpy()
    shares = flows / firms.costs.to_numpy()
    sales = flows.sum(axis=1) + nodes["household_sales"].to_numpy()
    network = roundabout = np.ones(len(firms))
    for _ in range(200):
        network = (own + network ** (1 - rho) @ shares) ** (1 / (1 - rho))
        bundle = np.average(roundabout**-3, weights=sales) ** (-1 / 3)
        roundabout = (own + shares.sum(axis=0) * bundle ** (1 - rho)) ** (1 / (1 - rho))
    found = leontief.import_price_effects(firms, price, input_elasticity=rho)
    assert_allclose(found.costs["network"], network)
    assert_allclose(found.costs["roundabout"], roundabout)
    index = np.average(network**-3, weights=nodes["household_sales"]) ** (-1 / 3)
    assert found.price_index["network"] == pytest.approx(index)


def test_cobb_douglas_costs_and_prices_by_firm():
    found = leontief.import_price_effects(CHAIN, {0: 8}, input_elasticity=1)
    assert_allclose(found.costs["network"], [2, 2 ** (2 / 3)])


def test_a_firm_without_labour_in_its_chain_cannot_produce():
    found = leontief.import_price_effects(economy(np.zeros((2, 2)), [0, 50], [0, 50]))
    assert found.costs["network"].tolist() == [np.inf, 2]
    assert found.price_index["network"] == pytest.approx(16 ** (1 / 3))


def test_import_prices_refuse_what_has_no_meaning(world):
    with pytest.raises(InvalidInput, match="above 1"):
        leontief.import_price_effects(CHAIN, input_elasticity=0.5)
    with pytest.raises(InvalidInput, match="ratio above 0"):
        leontief.import_price_effects(CHAIN, -0.1)
    with pytest.raises(InvalidInput, match="one country"):
        leontief.import_price_effects(world)
    with pytest.raises(MissingData, match="labour_cost"):
        leontief.foreign_input_shares(CHAIN.replace(nodes=CHAIN.nodes[["imports"]]))


def test_acyclic_comparison_by_hand():
    flows = np.array([[0, 20, 10], [0, 0, 40], [10, 30, 0]])
    nodes = {"imports": [50, 0, 25], "labour_cost": [40, 50, 25], "household_sales": 100}
    net = ne.ProductionNetwork(flows, nodes=nodes | {"sector": list("xyz")})
    found = leontief.compare_acyclic(net, ne.Network(np.triu(flows)))
    assert (found.links_dropped, found.value_dropped) == pytest.approx((2 / 5, 40 / 110))
    assert_allclose(found.foreign_input_shares["acyclic"], [0.5, 0.25, 0.4])
    assert_allclose(found.costs["acyclic"], [2, 4 / 3, 5 / 3])
    correlation = np.corrcoef(flows.ravel(), np.triu(flows).ravel())[0, 1]
    assert found.sector_correlation == pytest.approx(correlation)
    with pytest.raises(InvalidInput, match="links that the observed one lacks"):
        leontief.compare_acyclic(net, ne.Network(flows.T))


def test_acyclic_comparison_of_an_ordering(firms):
    acyclic = ne.ordering.acyclic_order(firms, method="greedy").acyclic_network()
    found = leontief.compare_acyclic(firms, acyclic)
    assert found.links_dropped == pytest.approx(1 - acyclic.n_links / firms.n_links)
    observed = leontief.import_price_effects(firms).price_index["network"]
    assert found.to_frame().loc["price index", "observed"] == pytest.approx(observed)


def stakes(*rows):
    return pd.DataFrame(rows, columns=["owner", "owned", "share"])


@pytest.fixture
def units():
    nodes = {"labour_cost": [1, 50, 2, 3, 9], "revenue": 100, "sector": list("vwxyz")}
    return ne.ProductionNetwork(1 - np.eye(5), list("abcde"), nodes)


def test_majority_stakes_chain_and_foreign_parents_link(units):
    held = stakes(
        ("a", "b", 0.5), ("b", "c", 0.9), ("c", "d", 0.49), ("Abroad", "d", 1), ("Abroad", "e", 0.6)
    )
    merged = leontief.merge_by_ownership(units, held)
    assert merged.head.tolist() == list("bbbee")
    assert merged.to_frame()["units"].tolist() == [3, 3, 3, 2, 2]
    assert merged.internal_sales == 8
    assert_allclose(merged.network.to_frame(), [[0, 6], [6, 0]])
    assert merged.network.nodes.to_numpy().tolist() == [[53, 294, "w"], [12, 198, "z"]]
    assert merged.network.value_added.sum() == units.value_added.sum()
    assert leontief.merge_by_ownership(units, held, prefer="c").head.tolist() == list("cccee")


def test_no_stakes_merge_nothing(units):
    assert leontief.merge_by_ownership(units, stakes()).network.equals(units)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("a", "b", 60)], "not per cent"),
        ([("a", "b", 0.3), ("a", "b", 0.3)], "listed twice"),
        ([("a", None, 0.6)], "lack an owner"),
        ([("A", "B", 0.6)], "None of the owned units"),
    ],
)
def test_bad_stakes_are_named(units, rows, words):
    with pytest.raises(InvalidInput, match=words):
        leontief.merge_by_ownership(units, stakes(*rows))
