"""Calibration with its repairs, and the tables that come back."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon.errors import DataWarning, InvalidInput, MissingData, UnknownName
from netecon.models.regional_policy import PublicSpending, RegionalPolicy, Tariff, TradeCost


def test_without_a_policy_the_table_comes_back(oecd):
    outcome = RegionalPolicy(oecd).solve()
    assert (outcome.welfare.round(12) == 1).all()
    table = outcome.network
    assert_allclose(table.adjacency.toarray(), oecd.adjacency.toarray(), 1e-9)
    assert_allclose(table.final_demand_by_region(), oecd.final_demand_by_region(), 1e-9)
    assert_allclose(table.value_added, oecd.value_added, 1e-6, 1e-3)


def test_the_counterfactual_table_balances_and_has_the_solved_flows(model, policy):
    outcome = model.solve(policy)
    table = outcome.network
    assert isinstance(table, ne.InputOutputNetwork)
    assert_allclose(table.output, model.io.output * outcome.nodes["output"], 1e-9)
    assert_allclose(table.primary_inputs, table.value_added + table.nodes["taxes"], 1e-9)
    between = outcome.trade()["after"].groupby(["origin", "destination"]).sum().unstack()
    abroad = ~np.eye(4, dtype=bool)
    assert_allclose(
        table.trade_network().adjacency.toarray()[abroad], between.to_numpy()[abroad], 1e-9
    )


def test_a_policy_can_be_undone_from_its_own_table(world):
    model = RegionalPolicy(world(), deficits="fixed")
    there = model.solve(Tariff(0.3, destination="A"))
    again = RegionalPolicy(there.network, deficits="fixed", tariffs=Tariff(0.3, destination="A"))
    back = again.solve(Tariff(0.0, how="set"))
    assert_allclose((there.to_frame() * back.to_frame()).loc[:, "wage":"imports"], 1, 1e-9)
    assert_allclose(back.network.adjacency.toarray(), model.io.adjacency.toarray(), 1e-7)


def test_flows_that_do_not_fit_the_observed_links_are_reported(world):
    def exclusive(tables):
        tables.flows.loc[["A_farm", "B_farm", "D_farm"], "A_mill"] = 0
        tables.flows.loc["C_farm", "A_mill"] = 9

    outcome = RegionalPolicy(world(edit=exclusive)).solve(TradeCost(1.0, origin="C", sector="farm"))
    table = outcome.network
    assert "new-links" in [finding.code for finding in table.audit]
    assert_allclose(table.output, outcome.baseline.output * outcome.nodes["output"], 1e-8)
    assert_allclose(table.primary_inputs, table.value_added + table.nodes["taxes"], 1e-8)


def test_a_phased_policy_is_a_history_from_the_baseline_to_the_solution(model):
    run = pickle.loads(pickle.dumps(model.phase_in(Tariff(0.3, destination="C"), steps=3)))
    assert isinstance(run.history, ne.History)
    assert run.series["world_trade"].is_monotonic_decreasing
    regions = run.tables["regions"].set_index(["step", "region"])
    for step in (3, 0, 1):
        alone = model.solve(Tariff(0.1 * step, destination="C"))
        assert_allclose(run.history[step].output, alone.network.output, 1e-9)
        assert_allclose(regions["welfare"][step], alone.welfare, 1e-9)


def put(table, row, column, value):
    def edit(tables):
        getattr(tables, table).loc[row, column] = value

    return edit


def idle(tables):
    tables.flows.loc["B_farm"] = tables.demand.loc["B_farm"] = 0


@pytest.mark.parametrize(
    ("edit", "code", "place"),
    [
        (put("demand", "A_farm", "B_HH", -3), "negative-demand", "A_farm"),
        (put("demand", "A_mill", "C_GOV", 2), "public-imports", "C"),
        (put("flows", "A_mill", "D_shop", -1), "negative-inputs", "A_mill → D_shop"),
        (put("flows", "A_mill", "D_shop", 90), "thin-value-added", "D_shop"),
        (idle, "idle-buyers", "B_farm"),
    ],
)
def test_each_repair_is_reported_and_leaves_an_equilibrium(world, policy, edit, code, place):
    io = world(edit=edit)
    before = io.adjacency.toarray(), io.final_demand.to_numpy(copy=True)
    with pytest.warns(DataWarning):
        model = RegionalPolicy(io, union=["A", "B"])
    assert {f.code: f.labels for f in model.audit if f.repaired}[code] == (place,)
    assert model.solve().residual < 1e-13
    outcome = model.solve(policy)
    assert_allclose(outcome.welfare_split.sum(axis=1), np.log(outcome.welfare), atol=1e-10)
    assert np.isfinite(outcome.nodes.select_dtypes("number")).all(axis=None)
    assert_allclose(outcome.network.output, model.baseline.output * outcome.nodes["output"], 1e-8)
    assert (before[0] == io.adjacency.toarray()).all()
    assert (before[1] == io.final_demand.to_numpy()).all()


def test_a_sector_that_a_region_lacks_is_like_one_that_is_idle(world):
    io = world(edit=idle)
    kept = io.labels.drop("B_farm")
    flows = pd.DataFrame(io.adjacency.toarray(), io.labels, io.labels).loc[kept, kept]
    ragged = ne.InputOutputNetwork.from_tables(
        flows, io.final_demand.loc[kept], nodes=io.nodes.loc[kept]
    )
    ours, theirs = (RegionalPolicy(table).solve(Tariff(0.2)) for table in (ragged, io))
    assert_allclose(ours.welfare, theirs.welfare, 1e-10)
    assert_allclose(ours.network.output, theirs.network.output[kept], 1e-9)


def test_sectors_can_stand_for_a_government_that_the_table_does_not_show(oecd):
    more = PublicSpending(0.1, region="DEU")
    with pytest.raises(MissingData, match="parameter government"):
        RegionalPolicy(oecd).solve(more)
    outcome = RegionalPolicy(oecd, government="Public administration").solve(more)
    assert outcome.nodes["volume"].idxmax() == "DEU_O"


@pytest.mark.parametrize(
    ("wrong", "error", "words"),
    [
        ({"union": ["A", "Z"]}, UnknownName, "no region 'Z'"),
        ({"union": "EU"}, InvalidInput, "No region of this table is in 'EU'"),
        ({"trade_elasticity": {"mil": 3}}, UnknownName, "Did you mean 'mill'"),
        ({"trade_elasticity": 0}, InvalidInput, "trade_elasticity must be"),
        ({"scale_elasticity": {"A_mill": np.nan}}, InvalidInput, "scale_elasticity of 'A_mill'"),
        ({"deficits": "fix"}, UnknownName, "Did you mean 'fixed'"),
        ({"transfers": {"C": 1}, "union": "A"}, InvalidInput, "'C' are not"),
        ({"tariffs": TradeCost(0.1)}, InvalidInput, "must be Tariff"),
        ({"government": "GVO"}, UnknownName, "Did you mean 'GOV'"),
    ],
)
def test_bad_parameters_are_named(world, wrong, error, words):
    with pytest.raises(error, match=words):
        RegionalPolicy(world(), **wrong)


def test_other_networks_are_refused(textbook, firms):
    with pytest.raises(MissingData, match="region"):
        RegionalPolicy(textbook)
    with pytest.raises(InvalidInput, match="InputOutputNetwork"):
        RegionalPolicy(firms)
