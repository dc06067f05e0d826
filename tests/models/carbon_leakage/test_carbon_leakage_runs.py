import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.cascades import Shock
from netecon.errors import InvalidInput
from netecon.models import CarbonLeakage, Scenario

SMALL = CarbonLeakage(
    upstream_firms=20, downstream_firms=30, sample_size=5, tax_start=6, border_start=11
)
SCENARIOS = sorted((Path(__file__).parents[3] / "data/scenarios").glob("carbon-leakage-*.toml"))


@pytest.mark.parametrize("border", ["firm", "benchmark"])
def test_accounts_add_up_and_agree_with_the_series(border):
    model = SMALL.replace(carbon_tax=0.3, border_adjustment=border, green_elasticity=2.0)
    run = model.replace(volatility=0.4).run(15, rng=1)
    before, net, row = run.history[-2], run.history[-1], run.series.iloc[-1]
    nodes = net.nodes
    assert isinstance(net, ne.ProductionNetwork) and net.synthetic and not list(net.audit)
    profit = net.output - net.costs - nodes["carbon_cost"] - nodes["sourcing_cost"]
    np.testing.assert_allclose(profit, nodes["net_worth"] - before.nodes["net_worth"], atol=1e-8)
    assert nodes["emissions"].sum() == pytest.approx(row["emissions"])
    assert nodes["carbon_cost"].sum() == pytest.approx(row["carbon_revenue"])
    south = nodes.query("region == 'South' and quantity > 0")
    assert (len(south), net.n_links) == (row["south_suppliers"], row["buyers"])
    assert south["quantity"].sum() == pytest.approx(row["south_output"])
    assert net.output[south.index].sum() == pytest.approx(row["south_price"] * row["south_output"])
    assert run.history[-2:].turnover()["added"].item() == round(60 * row["switching_share"]) > 0


def test_a_policy_changes_nothing_before_it_starts():
    taxed = SMALL.replace(carbon_tax=0.3)
    models = SMALL, taxed, taxed.replace(border_adjustment="firm")
    baseline, tax, border = (model.run(12, rng=1).series["output"] for model in models)
    assert ((baseline != tax).idxmax(), (tax != border).idxmax()) == (6, 11)


def test_a_seed_and_its_generator_agree_and_a_run_survives_pickling():
    run = SMALL.run(5, rng=7)
    again = pickle.loads(pickle.dumps(SMALL.run(8, rng=np.random.default_rng(7))))
    pd.testing.assert_frame_equal(run.series, again.series.loc[:5])
    assert run.history.at(5).equals(again.history.at(5))
    assert not run.series.equals(SMALL.run(5, rng=8).series)


def test_a_closed_supplier_loses_its_buyers_while_the_shock_lasts():
    baseline = SMALL.run(12, rng=1)
    hub = baseline.history.at(8).nodes["quantity"].idxmax()
    shocked = SMALL.run(12, rng=1, shock=Shock(hub, start=8, duration=2))
    pd.testing.assert_frame_equal(shocked.series.loc[:7], baseline.series.loc[:7])
    assert shocked.series.loc[8, "output"] < baseline.series.loc[8, "output"]
    assert shocked.history.at(9).nodes.loc[hub, "quantity"] == 0
    assert (
        shocked.history.at(10)
        .nodes["productivity"]
        .equals(baseline.history.at(10).nodes["productivity"])
    )


@pytest.mark.parametrize("sector", ["upstream", "downstream"])
def test_the_economy_stops_without_a_sector_and_starts_again(sector):
    run = SMALL.run(4, rng=1, shock=Shock(where={"sector": sector}, start=2, duration=2))
    assert run.series["buyers"].tolist() == [60, 0, 0, 60]
    assert run.series.loc[3, "output"] == run.history.at(3).n_links == 0


def test_a_buyer_in_deficit_is_recapitalised():
    lean = SMALL.replace(demand_noise=0.9, most_net_worth=0.5)
    run = lean.run(3, rng=1)
    assert run.series["failures"].sum() > 0
    assert all(net.nodes["net_worth"].min() >= 0 for net in run.history)


def test_free_full_search_leaves_one_supplier_a_region():
    model = SMALL.replace(full_search=True, switching_cost=0.0, region_switching_cost=0.0)
    assert model.run(10, rng=1).series[["north_suppliers", "south_suppliers"]].max().max() == 1


def test_effects_are_changes_in_means_on_shared_draws():
    taxed = SMALL.replace(carbon_tax=0.3)
    before, after = (model.run(20, rng=2).series.loc[11:].mean() for model in (SMALL, taxed))
    effects, change = taxed.policy_effects(20, np.random.default_rng(2), since=11), after - before
    assert effects["output"] == pytest.approx(100 * change["output"] / before["output"])
    assert effects["leakage"] == pytest.approx(
        -100 * change["south_emissions"] / change["north_emissions"]
    )
    surface = SMALL.leakage_surface([0, 0.3], [0.25, 50], steps=20, rng=2, since=11)
    np.testing.assert_allclose(surface.loc[0.25, 0.3], effects)
    assert surface.loc[(0.25, 0), "output"] == 0
    assert surface.loc[(50, 0.3), "leakage"] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: CarbonLeakage(carbon_taxx=0.3), "Did you mean 'carbon_tax'"),
        (lambda: CarbonLeakage(carbon_tax=-1), "carbon_tax must be"),
        (lambda: CarbonLeakage(border_adjustment="firm"), "gap between"),
        (lambda: CarbonLeakage(carbon_tax=1, border_adjustment="benchmrk"), "'benchmark'"),
        (lambda: SMALL.run(0), "steps must be"),
        (lambda: SMALL.run(3, shock=Shock("North_U99", start=9)), "North_U99"),
        (lambda: SMALL.policy_effects(), "no policy"),
        (lambda: SMALL.replace(carbon_tax=0.3).policy_effects(20), "since must be"),
        (lambda: SMALL.replace(carbon_tax=0.3).policy_effects(5, since=1), "tax_start is 6"),
        (lambda: SMALL.leakage_surface(0.3), "taxes must list"),
        (lambda: SMALL.replace(switching_cost=0).leakage_surface(), "above 0"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(InvalidInput, match=words):
        call()


def test_each_shipped_scenario_moves_production_between_the_regions():
    assert len(SCENARIOS) == 4
    for path in SCENARIOS:
        series = Scenario.read(path).simulate(rng=1)
        north = series["north_output"] / series["output"]
        if "outage" in path.name:
            assert north.loc[130:139].mean() > north.loc[100:119].mean() + 0.1
        else:
            assert north.loc[250:299].mean() < north.loc[100:199].mean() - 0.1
