"""Extraction, supply paths and RAS, each against brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import netecon as ne
from netecon import leontief
from netecon.errors import InvalidInput, NeteconError


@pytest.mark.parametrize("account", ["output", "co2"])
def test_extraction_equals_solving_again_without_the_node(world, dense, account):
    a, x, final = dense(world)[0], world.output.to_numpy(), world.final_sales.to_numpy()
    b, unit = world.adjacency.toarray() / x[:, None], np.eye(9)
    weight = np.ones(9) if account == "output" else world.satellites["co2"].to_numpy() / x
    found = leontief.hypothetical_extraction(world, account=account)
    for k, keep in enumerate(1 - unit):
        left = [
            np.linalg.solve(unit - a * np.outer(keep, keep), final * keep),
            np.linalg.solve(unit - a * keep, final),
            np.linalg.solve(unit - b.T * keep, world.primary_inputs),
        ]
        assert_allclose(found.iloc[k][["total", "backward", "forward"]], (x - left) @ weight)
    assert_allclose(found["share"], found["total"] / (weight @ x))


def test_all_nodes_of_a_large_network_with_small_loops_are_extracted():
    random = np.random.default_rng(1)
    few = sparse.block_diag([random.random((k, k)) for k in range(1, 9)])
    loops = sparse.kron(sparse.eye_array(600), few, format="csr")
    flows = (loops + sparse.eye_array(loops.shape[0], k=10)).tocsr()
    order = random.permutation(flows.shape[0])
    net = ne.ProductionNetwork(flows[order][:, order], nodes={"revenue": np.full(len(order), 12)})
    some = leontief.hypothetical_extraction(net, nodes=range(20))
    assert len(net) > 20_000
    assert_allclose(leontief.hypothetical_extraction(net).iloc[:20], some)


@pytest.mark.parametrize("direction", ["in", "out"])
@pytest.mark.parametrize("sign", [1, -1])
def test_paths_are_the_strongest_of_all(world, direction, sign):
    flows = world.adjacency.toarray()
    flows[1:4] *= sign
    io = world.replace(flows)
    step = (flows.T if direction == "in" else flows) / io.output.to_numpy()[:, None]
    direct = (io.satellites["co2"] / io.output).to_numpy()
    every = {
        path: step[path[:-1], path[1:]].prod() * direct[path[-1]] if length else direct[0]
        for length in range(5)
        for path in product([0], *[range(9)] * length)
    }
    best = sorted(every, key=lambda path: -abs(every[path]))
    found = leontief.supply_paths(io, "N_a", account="co2", direction=direction, top=15)
    assert found.complete
    assert_allclose(found.paths["value"], [every[path] for path in best[:15]])
    named = tuple(io.labels[list(best[1])])
    assert found.paths["path"][1] == (named[::-1] if direction == "in" else named)
    assert found.bound >= abs(every[best[15]]) * (1 - 1e-12)
    assert found.total == pytest.approx(np.linalg.solve(np.eye(9) - step, direct)[0])


def test_a_search_that_runs_out_of_budget_says_so(oecd):
    found = leontief.supply_paths(oecd, "DEU_C", top=50, budget=10)
    assert (found.complete, found.iterations) == (False, 10)
    assert repr(found).startswith("Out of budget")
    whole = leontief.supply_paths(oecd, "DEU_C", top=50).to_frame()
    assert whole.loc[~whole["path"].isin(found.paths["path"]), "value"].max() <= found.bound


def test_paths_of_a_chain_cover_its_multiplier():
    chain = ne.ProductionNetwork([[0, 1], [0, 0]], nodes={"household_sales": [0, 2]})
    found = leontief.supply_paths(chain, 1)
    assert (found.paths["path"].tolist(), found.coverage) == ([(1,), (0, 1)], 1)
    assert leontief.supply_paths(chain, 0, account={1: 5}).to_frame().empty


@given(st.integers(0, 10_000))
def test_ras_recovers_planted_factors(seed):
    random = np.random.default_rng(seed)
    old = pd.DataFrame(random.uniform(1, 9, (4, 6)), list("abcd"), list("uvwxyz"))
    old.iloc[0, 1], old.iloc[2, 3] = 0, -0.5
    new = old.where(old < 0, old * np.outer(random.uniform(0.5, 2, 4), random.uniform(0.5, 2, 6)))
    found = leontief.ras(old, new.sum(axis=1)[::-1], new.sum()[::-1])
    pd.testing.assert_frame_equal(found.to_frame(), new, rtol=1e-8)


def test_ras_keeps_a_network_a_network(textbook):
    found = leontief.ras(textbook, {"a": 700, "b": 350}, {"a": 400, "b": 650}).table
    assert_allclose(found.adjacency.sum(axis=0), [400, 650])
    assert_allclose(found.output, [1050, 2050])


@pytest.mark.parametrize(
    ("table", "rows", "columns", "error", "words"),
    [
        ([[1, 1], [1, 1]], [1, 1], [1, 2], InvalidInput, "add up to 2, but column totals to 3"),
        ([[1, 0], [1, 0]], [1, 1], [1, 1], InvalidInput, "columns '1'"),
        ([[1, 1], [0, 0]], [1, 1], [1, 1], InvalidInput, "'1'"),
        ([[1, 0], [0, 1]], [1, 2], [2, 1], NeteconError, "converge|diverge|scal"),
        ([1, 2], [1], [1], InvalidInput, "rows and columns"),
    ],
)
def test_ras_refuses_totals_that_cannot_be_met(table, rows, columns, error, words):
    with pytest.raises(error, match=words):
        leontief.ras(table, rows, columns, max_iter=200)
