import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import netecon as ne
from netecon import structure

networks = st.builds(
    lambda seed, density: random_network(seed, 30, density),
    st.integers(0, 999),
    st.sampled_from([0.05, 0.1, 0.4]),
)


def random_network(seed, n, density):
    random = np.random.default_rng(seed)
    links = (random.random((n, n)) < density) & ~np.eye(n, dtype=bool)
    return ne.Network.from_adjacency(random.lognormal(size=(n, n)) * links)


def from_pairs(text):
    return ne.Network.from_edges(
        pd.DataFrame(map(list, text.split()), columns=["source", "target"])
    )


@given(networks)
def test_agrees_with_networkx(net):
    graph = net.to_networkx()
    assert structure.density(net) == pytest.approx(nx.density(graph))
    assert structure.reciprocity(net, weighted=False) == pytest.approx(nx.reciprocity(graph))
    for weight in (None, "weight"):
        ours = structure.clustering(net, weighted=bool(weight)).to_dict()
        assert ours == pytest.approx(nx.clustering(graph, weight=weight))
    for name, value in structure.assortativity(net, weighted=False).items():
        assert value == pytest.approx(
            nx.degree_pearson_correlation_coefficient(graph, *name.split("_"))
        )
    distances = [d for _, row in nx.shortest_path_length(graph) for d in row.values() if d]
    expected = [np.mean(distances), 0, max(distances), len(distances) / 870]
    assert structure.path_lengths(net).tolist() == pytest.approx(expected)
    sizes = sorted(map(len, nx.strongly_connected_components(graph)), reverse=True)
    assert np.bincount(structure.components(net)).tolist() == sizes


@given(networks, st.sampled_from(["out", "in", "total"]))
def test_cores_agree_with_igraph(net, direction):
    theirs = net.to_igraph().coreness(direction.replace("total", "all"))
    assert structure.core_numbers(net, direction=direction).tolist() == theirs


def test_weighted_assortativity_is_a_weighted_correlation():
    net = random_network(0, 30, 0.3)
    edges, flows = net.edges(), net.adjacency
    pairs = flows.sum(axis=1)[edges["source"]], flows.sum(axis=0)[edges["target"]]
    moments = np.cov(*pairs, aweights=edges["weight"])
    expected = moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])
    assert structure.assortativity(net)["out_in"] == pytest.approx(expected)


def test_weighted_reciprocity():
    assert structure.reciprocity(ne.Network.from_adjacency([[9, 3], [1, 0]])) == 0.5


def test_bow_tie_by_hand():
    parts = structure.bow_tie(from_pairs("ab ba ia bo it to ix yo pq"))
    expected = {
        "core": "ab",
        "in": "i",
        "out": "o",
        "tubes": "t",
        "tendrils": "xy",
        "disconnected": "pq",
    }
    assert {part: "".join(nodes.index) for part, nodes in parts.groupby(parts)} == expected


def test_sampled_path_lengths_are_within_their_error(firms):
    exact, sampled = structure.path_lengths(firms), structure.path_lengths(firms, samples=60, rng=1)
    assert 0 < abs(sampled["mean"] - exact["mean"]) < 3 * sampled["standard_error"] < 0.3


def test_planted_communities_are_found():
    blocks = np.repeat(np.arange(3), 20)
    net = ne.Network.from_adjacency(
        random_network(0, 60, 0.5).adjacency * np.where(blocks[:, None] == blocks, 1, 0.05)
    )
    found = structure.communities(net)
    assert pd.crosstab(found.membership, blocks).max().tolist() == [20, 20, 20]
    assert found.membership.nunique() == 3
    graph = nx.from_scipy_sparse_array(net.adjacency + net.adjacency.T)
    assert found.modularity == pytest.approx(
        nx.community.modularity(graph, np.arange(60).reshape(3, 20))
    )


def test_trophic_coherence_of_known_shapes():
    assert structure.trophic_coherence(from_pairs("ab bc xy")) == pytest.approx(1)
    assert structure.trophic_coherence(from_pairs("ab bc ca")) == pytest.approx(0)
    assert structure.trophic_coherence(from_pairs("ab bc ac")) == pytest.approx(8 / 9)


def test_large_trophic_levels_solve_their_equation():
    net = ne.datasets.synthetic_production_network(3000, rng=1)
    flows, levels = net.adjacency, structure.trophic_levels(net).to_numpy()
    laplacian = sparse.csgraph.laplacian(flows + flows.T)
    np.testing.assert_allclose(laplacian @ levels, flows.sum(axis=0) - flows.sum(axis=1), atol=1e-7)


def test_backbone_keeps_the_link_that_stands_out():
    net = ne.Network.from_edges(
        pd.DataFrame({"source": "s", "target": list("abc"), "weight": [8, 1, 1]})
    )
    assert structure.disparity(net)["p_value"].tolist() == pytest.approx([0.04, 0.81, 0.81])
    assert structure.backbone(net).edges()["target"].tolist() == ["a"]


def test_link_survival():
    history = ne.History([from_pairs("ab bc"), from_pairs("ab cb"), from_pairs("ab bc")])
    table = structure.link_survival(history)
    assert (table["unbroken"].tolist(), table["present"].tolist()) == ([1, 0.5, 0.5], [1, 0.5, 1])


def test_swaps_keep_degrees_and_sales(firms):
    null = structure.null_model(firms, rng=1)
    kept = ["out_degree", "in_degree", "out_strength"]
    pd.testing.assert_frame_equal(ne.centrality.table(null, kept), ne.centrality.table(firms, kept))
    assert null.synthetic
    assert not null.adjacency.diagonal().any()
    assert ne.History([firms, null]).turnover()["survival"].item() < 0.3


@pytest.mark.parametrize("density", [0.1, 0.95])
def test_maximum_entropy_keeps_degrees_on_average(density):
    net, names = random_network(0, 25, density), ["out_degree", "in_degree"]
    draws = [
        ne.centrality.table(structure.null_model(net, method="maximum-entropy", rng=seed), names)
        for seed in range(150)
    ]
    np.testing.assert_allclose(np.mean(draws, axis=0), ne.centrality.table(net, names), atol=0.6)


def test_only_planted_reciprocity_is_surprising():
    net = random_network(0, 40, 0.1)
    mutual = ne.Network.from_adjacency(net.adjacency + net.adjacency.T)
    plain, planted = (
        structure.surprise(each, structure.reciprocity, runs=39, rng=1).loc["reciprocity"]
        for each in (net, mutual)
    )
    assert abs(plain["z_score"]) < 3 < planted["z_score"]
    assert planted["p_value"] == 0.05


def test_a_network_without_links_has_a_summary():
    found = structure.summary(ne.Network.from_adjacency(np.eye(3)))
    assert (found["density"], found["largest_weak_share"]) == (0, 1 / 3)
    assert np.isnan(found["reciprocity"])
