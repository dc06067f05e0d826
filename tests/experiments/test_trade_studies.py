import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.experiments.studies import trade_shocks
from netecon.plots.replication import replication_figures


@pytest.fixture(scope="module")
def gravity(real_data):
    real_data("ge_gravity_wiod")
    return ne.experiments.replicate("gravity", data=real_data("agtpa").parent)


def test_gravity_matches_but_for_the_unconverged_equilibria(gravity):
    table = gravity.to_frame()
    exact = table["statistic"].str.contains("full")
    assert (table.loc[~exact, "verdict"] == "match").all()
    assert (table["ours"] - table["published"])[exact].abs().max() < 0.05
    assert list(replication_figures(gravity)) == ["gains"]


def test_every_country_of_the_guide_without_borders(gravity, real_data):
    published = pd.read_csv(real_data("agtpa/ge_no_borders_2006.csv"), index_col="country")
    ours = 100 * (gravity.tables["no borders"].loc[published.index] - 1)
    np.testing.assert_allclose(ours["exports"], published["change_Xi_CDL"], atol=1e-4)
    np.testing.assert_allclose(ours["looped"], published["change_rGDP_FULL"], atol=1e-4)


def test_wiod_keeps_its_output_under_a_scenario(real_data):
    real_data("covariates/dist_cepii.csv.gz")
    path = real_data("wiod2013/country_flows.csv.gz")
    model = trade_shocks.wiod_model(path.parents[1])
    assert [finding.code for finding in model.audit] == ["missing", "negative"]
    table = model.solve(ne.models.TradeScenario.isolation()).counterfactual.at(2006)
    rows = pd.read_csv(path).query("year == 2006")
    output = (rows["intermediate"] + rows["final"]).groupby(rows["origin"]).sum()
    np.testing.assert_allclose(table.output[output.index], output, rtol=1e-7)


@pytest.mark.parametrize("study", ["gravity", "trade-shocks", "trade-panel"])
def test_a_folder_without_the_data_is_named(command, tmp_path, study):
    code, _, error = command("replicate", study, "--data", tmp_path)
    assert code == 2 and "must hold one file" in " ".join(error.split())
