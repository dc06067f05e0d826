"""Rules written by users, and the cascade over any orders against a plain dense version."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import netecon as ne
from netecon.errors import InvalidInput
from netecon.rewiring import default_rule, evolve, loss_paths


def plain_losses(resting, orders, output, sizes, spare):
    """The equations of docs/rewiring.md, by plain iteration."""
    final, capacity = output - resting.sum(axis=1), np.where(sizes > 0, 1 - sizes, 1 + spare)
    demand = np.ones(len(output))
    for _ in range(400):
        demand = (final + orders @ np.minimum(demand, capacity)) / output
    excess = np.maximum(demand - capacity, 0)
    left = np.maximum(resting.sum(axis=1) - orders.sum(axis=1), 0) / output
    own = np.maximum(excess / demand, sizes * (excess + 1e-300) / (excess + left + 1e-300))
    shortage = own = np.where(sizes == 1, 1, own)
    for _ in range(400):
        shortage = np.clip(shortage @ orders / output, own, 1)
    return 1 - np.minimum(np.minimum(demand, capacity), np.maximum(demand, 1) * (1 - shortage))


@given(seed=st.integers(0, 10**6), n=st.integers(2, 8), essential=st.sampled_from([None, False]))
def test_any_orders_lead_to_the_documented_losses(seed, n, essential):
    random = np.random.default_rng(seed)
    resting = random.random((n, n)) * (random.random((n, n)) < 0.6)
    orders = random.random((n, n)) ** 3
    orders *= resting.sum(axis=0) / orders.sum(axis=0)
    output = 1.3 * np.maximum(resting.sum(axis=0), resting.sum(axis=1)) + 0.1
    sizes = random.choice([0, 0, 0.3, 1], n)
    net = ne.ProductionNetwork(resting, nodes={"revenue": output})
    # Any option, even one that changes nothing, takes the general route through the cascade.
    options = {} if essential is None else {"essential": essential}
    paths = loss_paths(net, lambda state, rng: orders, 1, dict(enumerate(sizes)), **options)
    assert_allclose(paths.loc[1], plain_losses(resting, orders, output, sizes, 0.2), atol=1e-7)


def test_a_rule_can_wrap_a_built_in_one(net, hub):
    def cautious(state, rng):
        return default_rule(net)(state, rng)

    wrapped, plain = (loss_paths(net, rule, 3, {hub: 0.5}, 1) for rule in (cautious, None))
    assert_allclose(wrapped, plain, atol=1e-12)


def test_a_rule_sees_the_step_before(textbook):
    seen = []

    def watch(state, rng):
        seen.append((state.step, state.shortage[0], state.room[0], state.excess[0] > 0))
        return state.orders

    watch.spare_capacity = 0.1
    evolve(textbook, watch, 2, {"a": 0.5})
    assert seen == [(1, 0, pytest.approx(100), False), (2, 0.5, 0, True)]


def test_records_become_node_columns(textbook):
    def note(state, rng):
        if state.step < 3:
            state.record["mark"] = [1, 2] if state.step == 1 else pd.Series({"b": 2, "a": 0.5})
        return state.orders

    marks = [net.nodes["mark"].tolist() for net in evolve(textbook, note, 3)]
    assert marks == [[0, 0], [1, 2], [0.5, 2], [0, 0]]


def test_a_rule_cannot_change_the_network(textbook):
    def scribble(state, rng):
        state.orders.data[0] = 0

    with pytest.raises(ValueError, match="read-only"):
        evolve(textbook, scribble)
    assert textbook.adjacency[0, 0] == 150


def test_a_rule_may_reuse_its_array(textbook):
    orders = textbook.adjacency.toarray()

    def drift(state, rng):
        orders[:, 1] += [-10, 10]
        return orders

    history = evolve(textbook, drift, 3)
    shares = [net.adjacency[0, 1] / net.adjacency.sum(axis=0)[1] for net in history]
    assert_allclose(shares, np.array([500, 490, 480, 470]) / 600)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda state, rng: None, "return state.orders"),
        (lambda state, rng: np.ones((3, 3)), "shape"),
        (lambda state, rng: np.array([[150, 700], [200, -100]]), "negative.*b"),
        (lambda state, rng: np.array([[np.nan, 500], [200, 100]]), "missing.*a"),
        (lambda state, rng: np.array([[150, 0], [200, 100]]), "total.*b"),
        (lambda state, rng: state.record.update(mark=1) or state.orders, "each node"),
        (lambda state, rng: state.record.update(loss=[0, 0]) or state.orders, "'loss'"),
        (lambda state, rng: state.record.update(imports=[0, 0]) or state.orders, "'imports'"),
    ],
)
def test_a_faulty_rule_is_told_what_is_wrong(textbook, rule, words):
    with pytest.raises(InvalidInput, match=words):
        evolve(textbook, rule)
