"""What holds on every kind of network."""

import pickle
import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon.cascades import Shock, cascade
from netecon.cascades.accounts import accounts_of
from netecon.errors import InvalidInput, NotConverged, UnknownName
from netecon.rewiring import (
    Churn,
    CostChange,
    LenderChoice,
    RandomMatching,
    Sourcing,
    SupplierSearch,
    default_rule,
    evolve,
    loss_paths,
)


def turbulent(net, hub, rule=None):
    shocks = [Shock(hub, 0.6, duration=3), Shock(net.labels[1], start=2), CostChange(1.3, hub)]
    return evolve(net, rule, 5, shocks, 1, churn=Churn(links=0.1, exit=0.02))


def test_without_a_shock_the_network_stays_as_it_is(net):
    for snapshot in evolve(net, steps=3, rng=1):
        assert snapshot.replace(nodes=snapshot.nodes[net.nodes.columns]).equals(net)
        assert not snapshot.nodes["loss"].any()


def test_an_even_change_of_costs_moves_nothing(networks):
    for name in ("credit", "edge list", "trade", "one product"):
        last = evolve(networks[name], steps=3, shock=CostChange(1.5), rng=1)[-1]
        assert (last.adjacency != networks[name].adjacency).nnz == 0


def test_a_speed_of_zero_gives_the_cascade_on_fixed_links(net, hub):
    shock = Shock(hub, 0.6, start=2, duration=2)
    paths = loss_paths(net, default_rule(net).replace(speed=0.0), 4, shock, 1)
    expected = np.outer([0, 0, 1, 1, 0], cascade(net, shock).losses)
    assert expected.max() >= 0.6
    assert_allclose(paths, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("production", {"essential": True, "replaceable": True}),
        ("credit", {"form": "single-hit", "recovery": 0.4}),
    ],
)
def test_options_go_to_the_cascade(networks, kind, options):
    net = networks[kind]
    hub = net.labels[net.flows().sum(axis=1).argmax()]
    fixed = cascade(net, hub, **options).losses
    paths = loss_paths(net, steps=6, shock=hub, rng=1, **options)
    assert_allclose(paths.loc[1], fixed, atol=1e-9)
    assert not np.allclose(paths.loc[6], loss_paths(net, steps=6, shock=hub, rng=1).loc[6])


def test_rewiring_moves_business_from_a_hub_and_spares_the_others(net, hub):
    history = evolve(net, steps=10, shock={hub: 0.6}, rng=1)
    if isinstance(net, ne.CreditNetwork):
        assert history[-1].claims[hub] < 0.9 * net.claims[hub]
    else:
        first, last = (accounts_of(net).revenue @ history[at].nodes["loss"] for at in (1, -1))
        assert last < 0.99 * first


@pytest.mark.parametrize("rule", [None, RandomMatching()])
def test_accounts_balance_at_every_step(net, hub, rule):
    for now in turbulent(net, hub, rule):
        left = 1 - now.nodes["loss"]
        assert type(now) is type(net)
        assert "imbalance" not in {f.code for f in now.audit} - {f.code for f in net.audit}
        if isinstance(net, ne.CreditNetwork):
            assets = now.nodes["external_assets"] + now.claims
            owed = now.nodes["external_liabilities"] + now.debts
            assert_allclose(assets, owed + now.equity, rtol=1e-9)
            assert_allclose(now.debts, net.debts, rtol=1e-9)
            assert_allclose(now.equity, left * net.equity, atol=1e-9)
        elif getattr(net, "has_output", False):
            scale = 1e-8 * net.output.max()
            assert_allclose(now.output, left * net.output, atol=scale)
            assert_allclose(now.output, now.adjacency.sum(axis=1) + now.final_sales, atol=scale)
        elif "domestic_sales" in net.nodes:
            output = net.exports + net.domestic_sales
            assert_allclose(
                now.exports + now.domestic_sales, left * output, atol=1e-8 * output.max()
            )
            layers = sum(now.layers.values()).toarray()
            flows = now.adjacency.toarray() + np.diag(now.domestic_sales)
            assert_allclose(layers, flows, atol=1e-8 * output.max())


def test_satellite_accounts_follow_output(world):
    last = evolve(world, steps=3, shock={"CHN_C": 0.5})[-1]
    assert_allclose(last.satellites["jobs"] / last.output, world.satellites["jobs"] / world.output)


def test_nobody_sells_beyond_capacity(net, hub):
    spare = 0.05
    rule = default_rule(net).replace(speed=1.0, spare_capacity=spare)
    history, sold = turbulent(net, hub, rule), net.flows().sum(axis=1)
    if isinstance(net, ne.CreditNetwork):
        for before, now in pairwise(history):
            limit = np.maximum((1 + spare) * (1 - before.nodes["loss"]) * sold, before.claims)
            assert (now.claims <= limit * (1 + 1e-9)).all()
        return
    revenue = accounts_of(net).revenue
    for step, now in history.items():
        capacity = np.where(now.nodes["active"], 1.0 + spare, 0.0)
        capacity[net.positions(hub)] = 0.4 if 1 <= step <= 3 else 1 + spare
        capacity[1] *= step < 2
        assert (now.flows().sum(axis=1) <= (capacity + 1e-8) * revenue).all()
        assert (1 - now.nodes["loss"] <= capacity + 1e-8).all()


def test_loss_paths_are_the_losses_of_the_history(net, hub):
    settings = {"steps": 4, "shock": Shock(hub, duration=2), "rng": 3, "churn": Churn()}
    history, paths = evolve(net, **settings), loss_paths(net, **settings)
    for step in (4, 0, 2, 1, 3):
        assert_allclose(history[step].nodes["loss"], paths.loc[step], atol=1e-12)
    assert pickle.loads(pickle.dumps(history))[2].equals(history[2])


def test_the_order_of_nodes_and_the_currency_play_no_part(net, hub):
    order = np.random.default_rng(0).permutation(net.n_nodes)
    nodes = net.nodes.iloc[order]
    nodes = nodes.assign(**{name: 1024 * nodes[name] for name in net._amounts if name in nodes})
    tables = {"negative": "keep"}
    if isinstance(net, ne.InputOutputNetwork):
        tables["final_demand"] = 1024 * net.final_demand
    other = type(net)(1024 * net.adjacency[order][:, order], None, nodes, **tables)
    ours, theirs = (loss_paths(each, steps=4, shock={hub: 0.7}, rng=5) for each in (net, other))
    assert_allclose(theirs[net.labels], ours, atol=1e-7)


def test_a_seed_fixes_the_run(firms):
    def run(rng):
        return loss_paths(firms, steps=3, shock=firms.labels[:30], rng=rng)

    assert run(42).equals(run(np.random.default_rng(42)))
    assert not run(42).equals(run(43))


def test_a_run_can_start_from_a_snapshot(net, hub):
    later = evolve(net, steps=2, shock={hub: 0.5}, rng=1)[-1]
    assert not loss_paths(later, steps=2, rng=1).to_numpy().any()


def test_a_network_without_links_only_takes_the_shock():
    lonely = ne.Network(np.zeros((2, 2)), ["a", "b"])
    paths = loss_paths(lonely, steps=2, shock={"a": 0.5}, rng=1, churn=Churn(exit=0.0))
    assert paths.to_numpy().tolist() == [[0, 0], [0.5, 0], [0.5, 0]]


def test_memory_follows_what_changed():
    net = ne.datasets.synthetic_production_network(1000, 60_000, rng=1)
    evolve(net, steps=2, shock=net.labels[0], rng=1)
    tracemalloc.start()
    history = evolve(net, steps=100, shock=net.labels[0], rng=1)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert history[-1].n_links != history[1].n_links
    assert held < 4 * 12 * net.n_links


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"steps": -1}, InvalidInput, "steps must be a whole number"),
        ({"steps": 2.5}, InvalidInput, "steps must be a whole number"),
        ({"rule": SupplierSearch}, InvalidInput, r"such as SupplierSearch\(\)"),
        ({"rule": "gravity"}, InvalidInput, "A rule is an object"),
        ({"rule": LenderChoice()}, InvalidInput, "takes CreditNetwork"),
        ({"rule": Sourcing()}, InvalidInput, "takes InputOutputNetwork"),
        ({"shock": "nobody"}, UnknownName, "nobody"),
        ({"shock": CostChange(2.0, "nobody")}, UnknownName, "nobody"),
        ({"shock": [Shock("F001"), "F002"]}, InvalidInput, "mixes"),
        ({"churn": 0.1}, InvalidInput, "must be a Churn"),
        ({"essental": True}, ne.NeteconError, "essential"),
        ({"rng": -1}, InvalidInput, "seed"),
        ({"shock": Shock(where={"sector": "S1"}), "max_iter": 2}, NotConverged, "max_iter"),
    ],
)
def test_mistakes_are_named(firms, settings, error, words):
    with pytest.raises(error, match=words):
        evolve(firms, **settings)


def test_missing_data_is_named(firms):
    with pytest.raises(ne.NeteconError, match="equity"):
        evolve(ne.CreditNetwork([[0, 1], [1, 0]]))
    with pytest.raises(InvalidInput, match="not DataFrame"):
        evolve(pd.DataFrame())
    gappy = firms.with_nodes(sector=firms.nodes["sector"].where(firms.labels != "F007"))
    with pytest.raises(InvalidInput, match="sector of .*F007"):
        evolve(gappy, shock="F001")


def test_a_closed_hub_on_real_data(wiod_2009):
    history = evolve(wiod_2009, steps=4, shock="CHN_c14")
    output = [net.output.sum() for net in history]
    assert output[1] < output[2] < output[3] < output[4] < output[0]
    assert history[-1].output["CHN_c14"] == 0
    assert history[-1].output["JPN_c14"] > history[1].output["JPN_c14"]
