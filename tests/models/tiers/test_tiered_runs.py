"""What holds for any run of either credit-network model."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import netecon as ne
from netecon.cascades import Shock
from netecon.models import FinancialAccelerator, SupplyChain

SMALL = {"downstream_firms": 60, "upstream_firms": 25, "banks": 8}
MODELS = {
    "accelerator": FinancialAccelerator(**SMALL, output_scale=2.5, upstream_labour=0.9),
    "supply chain": SupplyChain(**SMALL, lockdown={"firms": 5, "aim": "hubs", "start": 20}),
}
SCENARIOS = Path(__file__).parents[3] / "data" / "scenarios"


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.fixture(scope="module")
def run(model):
    return model.run(steps=55, rng=3, shock=Shock(["U01", "B2"], size=0.5, start=24, duration=4))


@pytest.fixture(scope="module")
def snapshots(run):
    return list(run.history)


def assert_balanced(net):
    nodes = net.nodes
    assets = nodes["external_assets"] + net.claims
    np.testing.assert_allclose(assets, nodes["external_liabilities"] + net.debts + net.equity)
    assert net.synthetic
    assert not net.audit


def test_balance_sheets_balance_at_every_step(run, snapshots):
    for whole, loans in zip(snapshots, run.networks["credit"], strict=True):
        assert_balanced(whole)
        assert_balanced(loans)
        assert (loans.claims[loans.nodes["role"] != "bank"] == 0).all()


def test_net_worth_carries_over_unless_an_agent_fails(snapshots):
    for position, net in enumerate(snapshots[1:]):
        survivors = snapshots[position].nodes.query("not failed")
        assert net.equity[survivors.index].tolist() == survivors["closing_equity"].tolist()


def test_series_are_the_totals_of_the_networks(run, snapshots):
    for (_, totals), net in zip(run.series.iterrows(), snapshots, strict=True):
        tiers = net.nodes.groupby("role")[["output", "closing_equity", "failed", "customers"]].sum()
        assert totals["output"] == pytest.approx(tiers.at["downstream", "output"])
        assert totals["upstream_output"] == pytest.approx(totals["output"] / 2)
        assert totals["bad_debt"] == pytest.approx(net.nodes["bad_debt"].sum())
        credit = totals[["upstream_output", "downstream_loans", "upstream_loans"]].sum()
        assert credit == pytest.approx(net.total_weight)
        assert totals["downstream_rate"] == pytest.approx(net.nodes["loan_rate"][:60].mean())
        assert tiers["customers"].to_dict() == {"downstream": 0, "upstream": 60, "bank": 85}
        for role, tier in tiers.iterrows():
            assert totals[f"{role}_net_worth"] == pytest.approx(tier["closing_equity"])
            assert totals[f"{role}_defaults"] == tier["failed"]


def test_the_production_network_adds_up_to_output(run):
    for step, net in run.networks["production"][::6].items():
        assert net.value_added.sum() == pytest.approx(run.series.at[step, "output"])
        assert np.diff(net.adjacency.tocsc().indptr).tolist() == [1] * 60 + [0] * 25


def test_avalanches_are_connected_groups_of_failures(run, snapshots):
    for size, net in zip(run.series["largest_avalanche"], snapshots, strict=True):
        failed = np.flatnonzero(net.nodes["failed"])
        groups = connected_components(net.adjacency[failed][:, failed], directed=False)[1]
        assert size == np.bincount(groups, minlength=1).max()
    assert run.series["largest_avalanche"].max() > 3


def test_steps_replay_exactly_in_any_order_and_after_pickling(run, snapshots):
    copy = pickle.loads(pickle.dumps(run))
    for position in (54, 25, 24, 24, 26, 0, 50, 49):
        assert run.history[position].equals(snapshots[position])
        assert copy.history[position].equals(snapshots[position])


def test_a_snapshot_is_unchanged_by_later_steps(run):
    net = run.history[3]
    before = net.nodes.copy(deep=True)
    run.history[4]
    pd.testing.assert_frame_equal(net.nodes, before)


def test_a_shocked_run_is_its_baseline_until_the_shock(model, run):
    baseline = model.run(steps=55, rng=np.random.default_rng(3)).series
    pd.testing.assert_frame_equal(run.series.loc[:23], baseline.loc[:23])
    assert not run.series.loc[24].equals(baseline.loc[24])
    assert not model.run(steps=55, rng=4).series.equals(baseline)


def test_plain_parameters_give_the_run_again(model, run):
    parameters = json.loads(json.dumps(run.parameters))
    shocks = [Shock(**settings) for settings in parameters.pop("shock")]
    again = type(model)(**parameters).run(steps=55, rng=3, shock=shocks)
    pd.testing.assert_frame_equal(again.series, run.series)


def test_bad_steps_and_targets_are_named(model):
    with pytest.raises(ne.NeteconError, match="steps must be"):
        model.run(steps=0)
    with pytest.raises(ne.NeteconError, match="No node is labelled 'U99'"):
        model.run(steps=20, shock="U99")


@given(
    kind=st.sampled_from([FinancialAccelerator, SupplyChain]),
    sizes=st.tuples(*[st.integers(1, 6)] * 3),
    upstream_labour=st.floats(0.1, 1),
    seed=st.integers(0, 100),
)
def test_any_small_economy_stays_balanced(kind, sizes, upstream_labour, seed):
    model = kind(**dict(zip(SMALL, sizes, strict=True)), upstream_labour=upstream_labour)
    assert_balanced(model.run(steps=30, rng=seed).history[-1])


@pytest.mark.parametrize(
    "path",
    sorted([*SCENARIOS.glob("financial-accelerator-*"), *SCENARIOS.glob("supply-chain-*")]),
    ids=lambda path: path.stem,
)
def test_example_scenarios_run_from_the_command_line(path, command, tmp_path):
    scenario, output = ne.models.Scenario.read(path), tmp_path / "series.csv"
    assert command("simulate", scenario.model, "--scenario", path, "-o", output)[0] == 0
    series = pd.read_csv(output)
    assert len(series) == scenario.settings["steps"]
    assert (series["output"] > 0).all()
