import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import netecon as ne
from netecon import centrality
from netecon.centrality.comparison import MEASURES
from netecon.errors import NotConverged, NotDefined, TooLarge, UnknownName


def random_network(seed, n=25, density=0.15, whole=False):
    random = np.random.default_rng(seed)
    weights = 2.0 ** random.integers(3, size=(n, n)) if whole else random.lognormal(size=(n, n))
    return ne.Network.from_adjacency(weights * (random.random((n, n)) < density))


def agrees(ours, theirs):
    np.testing.assert_allclose(ours, pd.Series(theirs)[ours.index], atol=1e-9, rtol=1e-8)


def with_lengths(net):
    graph = net.to_networkx()
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for _, _, link in graph.edges(data=True):
        link["length"] = 1 / link["weight"]
    return graph


@pytest.fixture(scope="module")
def oil():
    return ne.datasets.crude_oil_2021()


@pytest.mark.parametrize("direction", ["in", "out"])
@pytest.mark.parametrize("name", ["oecd", "oil"])
def test_real_networks_agree_with_networkx(name, direction, request):
    net = request.getfixturevalue(name)
    graph = net.to_networkx() if direction == "in" else net.to_networkx().reverse()
    agrees(centrality.degree(net, direction=direction), dict(graph.in_degree()))
    agrees(centrality.strength(net, direction=direction), dict(graph.in_degree(weight="weight")))
    agrees(
        centrality.pagerank(net, direction=direction), nx.pagerank(graph, tol=1e-15, max_iter=999)
    )
    values, vectors = np.linalg.eig(nx.to_numpy_array(graph).T)
    agrees(
        centrality.eigenvector(net, direction=direction),
        dict(zip(graph, np.abs(vectors[:, values.real.argmax()]), strict=True)),
    )
    theirs = nx.katz_centrality_numpy(graph, 0.85 / values.real.max(), weight="weight")
    agrees(centrality.katz(net, direction=direction), theirs)


def test_eigenvector_agrees_with_networkx_where_that_is_defined():
    net = random_network(1, n=80, density=0.3)
    agrees(
        centrality.eigenvector(net), nx.eigenvector_centrality_numpy(net.to_networkx(), "weight")
    )


def test_hubs_and_authorities_agree_with_networkx(oil):
    hubs, authorities = nx.hits(oil.to_networkx(), tol=1e-14)
    agrees(centrality.hubs(oil), hubs)
    agrees(centrality.authorities(oil), authorities)


def test_hubs_of_nearly_tied_parts_converge():
    net = ne.Network.from_adjacency(np.diag([1.0, 0.0, 0.999], 1))
    np.testing.assert_allclose(centrality.hubs(net), [1, 0, 0, 0], atol=1e-9)


@given(st.integers(0, 999), st.booleans())
def test_path_measures_agree_with_networkx(seed, whole):
    net = random_network(seed, density=0.1, whole=whole)
    graph, mean = with_lengths(net), net.flows(self_loops=False).data.mean()
    agrees(centrality.betweenness(net), nx.betweenness_centrality(graph, weight="length"))
    agrees(centrality.betweenness(net, weighted=False), nx.betweenness_centrality(graph))
    agrees(centrality.closeness(net) * mean, nx.closeness_centrality(graph, distance="length"))
    harmonic = centrality.closeness(net, direction="out", harmonic=True, weighted=False)
    agrees(harmonic * 24, nx.harmonic_centrality(graph.reverse()))


def test_random_walk_betweenness_agrees_with_networkx():
    net = random_network(3, density=0.3)
    flows = net.flows(self_loops=False)
    theirs = nx.current_flow_betweenness_centrality(
        nx.from_scipy_sparse_array(flows + flows.T), weight="weight"
    )
    agrees(centrality.random_walk_betweenness(net), theirs)
    apart = ne.Network.from_adjacency(sparse.block_diag([flows, np.array([[0, 1], [1, 0]])]))
    agrees(centrality.random_walk_betweenness(apart), theirs | {25: 0, 26: 0})


@pytest.mark.parametrize("name", ["betweenness", "closeness", "random_walk_betweenness"])
def test_standard_errors_match_the_actual_errors(firms, name):
    exact = centrality.measure(firms, name, weighted=False).nlargest(40)
    sample = getattr(centrality, f"sampled_{name}")
    draws = pd.concat(
        sample(firms, samples=60, weighted=False, rng=seed).loc[exact.index] for seed in range(20)
    )
    errors = draws["estimate"].to_numpy() - np.tile(exact, 20)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(
        np.sqrt(np.mean(draws["standard_error"] ** 2)), rel=0.25
    )
    assert draws["estimate"].mean() == pytest.approx(exact.mean(), rel=0.03)


def test_a_sample_of_everyone_is_exact(firms):
    sampled = centrality.sampled_betweenness(firms, samples=999, rng=1)
    agrees(sampled["estimate"], centrality.betweenness(firms))
    assert not sampled["standard_error"].any()


@pytest.mark.parametrize("name", MEASURES)
def test_order_and_unit_do_not_matter(name):
    net = random_network(5, density=0.2)
    order = np.random.default_rng(0).permutation(25)
    scale = 1 if "strength" in name else 1e6
    other = ne.Network.from_adjacency(net.adjacency[order][:, order] * scale, labels=order)
    agrees(centrality.measure(net, name), centrality.measure(other, name))


def test_large_networks_use_the_same_walk():
    net = ne.Network.from_adjacency(np.random.default_rng(0).lognormal(size=(720, 720)))
    for direction, graph in [("in", net), ("out", ne.Network.from_adjacency(net.adjacency.T))]:
        walk = graph.adjacency.toarray() / graph.adjacency.sum(axis=1)[:, None]
        expected = np.linalg.solve(np.eye(720) - 0.85 * walk.T, np.full(720, 0.15 / 720))
        np.testing.assert_allclose(centrality.pagerank(net, direction=direction), expected)


def test_restart_weights(oil):
    theirs = nx.pagerank(oil.to_networkx(), personalization={"RUS": 1}, tol=1e-15, max_iter=999)
    agrees(centrality.pagerank(oil, restart={"RUS": 3}), theirs)


def test_undefined_measures_offer_another():
    chain = ne.Network.from_adjacency(np.diag([1.0, 1.0], 1))
    with pytest.raises(NotDefined, match="no cycle.*Katz.*PageRank"):
        centrality.eigenvector(chain)
    assert centrality.katz(chain).is_monotonic_increasing
    twins = ne.Network.from_adjacency(np.kron(np.eye(2), [[0, 1], [1, 0]]))
    with pytest.raises(NotDefined, match="tie"):
        centrality.eigenvector(twins)
    with pytest.raises(NotDefined, match="alpha below 1"):
        centrality.katz(twins, alpha=1.0)
    with pytest.raises(NotConverged):
        centrality.pagerank(random_network(1), max_iter=2)


def test_quadratic_work_is_refused_with_the_sampled_form():
    ring = ne.Network.from_adjacency(sparse.eye_array(140_000, k=1))
    for name in ("betweenness", "closeness", "random_walk_betweenness"):
        with pytest.raises(TooLarge, match=f"sampled_{name}"):
            centrality.measure(ring, name)


def test_a_star_is_fully_centralized_and_a_ring_not_at_all():
    star = ne.Network.from_networkx(nx.star_graph(6))
    ring = ne.Network.from_networkx(nx.cycle_graph(7))
    for name in ("degree", "betweenness", "random_walk_betweenness"):
        assert centrality.centralization(star, name) == pytest.approx(1)
        assert centrality.centralization(ring, name) == pytest.approx(0, abs=1e-12)


def test_rank_changes():
    before, after = (
        ne.Network.from_adjacency(np.diag(sales), labels=list("abc"))
        for sales in ([3, 2, 1], [2, 1, 3])
    )
    rows = centrality.rank_changes(ne.History({2000: before, 2001: after}), top=1)
    assert rows.query("step == 2001").set_index("node")["change"].to_dict() == {"a": -1, "c": 2}


def test_table_passes_options_to_those_that_take_them(firms):
    table = centrality.table(firms, ["out_degree", "pagerank"], weighted=False)
    agrees(table["pagerank"], centrality.pagerank(firms, weighted=False))
    with pytest.raises(UnknownName, match="Did you mean 'pagerank'"):
        centrality.table(firms, ["page_rank"])
    with pytest.raises(UnknownName, match="Did you mean 'damping'"):
        centrality.table(firms, dampng=0.5)
