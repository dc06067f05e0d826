import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import netecon as ne
from netecon.errors import (
    DataWarning,
    InvalidInput,
    MissingData,
    NotConverged,
    NotDefined,
    UnknownName,
)
from netecon.estimation import fit_gravity

PAIR = ["exporter", "importer"]
TERMS = ["log(dist)", "rta", "international"]


@pytest.fixture(scope="module")
def trade():
    """Eight countries in three years, with some zero flows."""
    rng, names = np.random.default_rng(1), list("abcdefgh")
    index = pd.MultiIndex.from_product([[2000, 2001, 2002], names, names], names=["year", *PAIR])
    place, size = rng.uniform(0, 10, 8), rng.normal(0, 0.5, 8)
    t, i, j = index.codes
    rows = index.to_frame(index=False).assign(
        dist=np.abs(place[i] - place[j]) + 1, rta=((i + j) % 4 < t) * (i != j) * 1.0
    )
    mean = np.exp(4.5 + size[i] + size[j] + 0.4 * rows["rta"] - 2 * (i != j)) / rows["dist"]
    return rows.assign(flow=rng.poisson(mean) * 1.0)


def network_of(rows, **options):
    edges = rows.loc[rows["flow"] > 0, [*PAIR, "flow"]]
    return ne.TradeNetwork.from_edges(
        edges, source="exporter", target="importer", weight="flow", **options
    )


def oracle(rows, terms, effects, **errors):
    design = rows.assign(international=rows["exporter"] != rows["importer"])
    design["log(dist)"] = np.log(rows["dist"])
    blocks = [pd.get_dummies(rows.groupby(columns).ngroup()) for columns in effects]
    vectors, sizes, _ = np.linalg.svd(np.hstack(blocks) * 1.0, full_matrices=False)
    x = np.c_[design[terms].to_numpy(float), vectors[:, sizes > 1e-8]]
    fit = sm.GLM(rows["flow"].to_numpy(), x, sm.families.Poisson()).fit(tol=1e-12, **errors)
    return fit.params[: len(terms)], fit.bse[: len(terms)]


def test_estimates_and_robust_errors_match_a_poisson_glm(trade):
    fit = fit_gravity(trade, covariates=TERMS)
    effects = [["exporter", "year"], ["importer", "year"]]
    coefficients, errors = oracle(trade, TERMS, effects, cov_type="HC0")
    np.testing.assert_allclose(fit.coefficients, coefficients, rtol=1e-6)
    np.testing.assert_allclose(fit.standard_errors, errors, rtol=1e-4)


def test_pair_effects_and_clusters_match_a_poisson_glm(trade):
    rows = trade[trade.groupby(PAIR)["flow"].transform("sum") > 0]
    fit = fit_gravity(
        rows, covariates=["rta", "log(dist)"], effects=["pair", "year"], cluster="pair"
    )
    pairs = rows.groupby(PAIR).ngroup()
    clustering = {"groups": pairs.to_numpy(), "use_correction": False}
    coefficients, errors = oracle(
        rows, ["rta"], [PAIR, ["year"]], cov_type="cluster", cov_kwds=clustering
    )
    n = pairs.nunique()
    np.testing.assert_allclose(fit.coefficients, coefficients, rtol=1e-6)
    np.testing.assert_allclose(fit.standard_errors, errors * np.sqrt(n / (n - 1)), rtol=1e-4)
    assert fit.collinear == ("log(dist)",)


def test_omitted_zeros_are_restored_and_counted(trade):
    whole, zeros = fit_gravity(trade, covariates=TERMS), (trade["flow"] == 0).sum()
    with pytest.warns(DataWarning, match=f"{zeros} absent pairs were restored"):
        fit = fit_gravity(
            trade[trade["flow"] > 0].drop(columns=["dist", "rta"]),
            covariates=TERMS,
            pairs=trade.drop(columns="flow"),
        )
    assert fit.restored_zeros == zeros > 0
    pd.testing.assert_series_equal(fit.coefficients, whole.coefficients, rtol=1e-7)


def test_a_restored_zero_takes_its_distance_from_other_rows(trade):
    fit = fit_gravity(trade[trade["flow"] > 0], covariates=["log(dist)"])
    restored = fit.table.iloc[-fit.restored_zeros :]
    truth = trade.set_index(["year", *PAIR])["dist"]
    np.testing.assert_array_equal(restored["dist"], truth[restored.index])


def test_absent_pairs_beside_listed_zeros_stay_unknown_but_are_reported(trade):
    with pytest.warns(DataWarning, match="no row.*2000 a b"):
        assert fit_gravity(trade.drop(index=1), covariates=["international"]).restored_zeros == 0
    fit = fit_gravity(trade.drop(index=1), covariates=["international"], restore_zeros=True)
    assert fit.restored_zeros == 1


def test_a_frame_a_network_and_a_history_agree(trade):
    facts = {year: rows[[*PAIR, "dist", "rta"]] for year, rows in trade.groupby("year")}
    nets = {year: network_of(rows, covariates=facts[year]) for year, rows in trade.groupby("year")}
    for data, rows in ((ne.History(nets), trade), (nets[2002], trade.query("year == 2002"))):
        ours, theirs = (fit_gravity(given, covariates=TERMS).to_frame() for given in (data, rows))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6)


def test_units_names_and_row_order_do_not_matter(trade):
    names = {"flow": "value (€)", "exporter": "from", "importer": "to", "year": "t"}
    other = trade.assign(flow=trade["flow"] * 1e12).rename(columns=names).iloc[::-1]
    pd.testing.assert_frame_equal(
        fit_gravity(other, covariates=TERMS, **names).to_frame(),
        fit_gravity(trade, covariates=TERMS).to_frame(),
        rtol=1e-6,
    )


def test_a_row_is_separated_though_no_group_is_all_zero():
    rows = pd.DataFrame({"y": [0, 1, 0, 0, 1], "a": [1, 1, 2, 2, 2], "b": [1, 1, 1, 2, 2]})
    with pytest.warns(DataWarning) as told:
        fit = fit_gravity(rows, flow="y", exporter="a", importer="b")
    assert fit.dropped.to_dict() == {2: "separated"}
    assert any("separated" in str(warning.message) for warning in told)
    np.testing.assert_allclose(fit.fitted, [0.5, 0.5, 0, 0.5, 0.5], atol=1e-6)


def test_directional_policy_distance_is_collinear_with_yearly_effects(trade):
    policy = trade[["year", "exporter"]].drop_duplicates().rename(columns={"exporter": "country"})
    policy["eps"] = np.random.default_rng(2).uniform(0, 6, len(policy))
    terms = [*TERMS, "exporter_excess(eps)", "importer_excess(eps)"]
    yearly = fit_gravity(trade, covariates=terms, countries=policy)
    assert yearly.collinear == ("importer_excess(eps)",)
    plain = fit_gravity(trade, covariates=terms, countries=policy, effects=[*PAIR, "year"])
    assert plain.collinear == ()
    gap = fit_gravity(trade, covariates=[*TERMS, "gap(eps)"], countries=policy)
    assert yearly.coefficients.iloc[-1] == pytest.approx(2 * gap.coefficients.iloc[-1], rel=1e-5)


def test_a_counterfactual_changes_only_the_chosen_pairs_by_the_coefficient(trade):
    fit = fit_gravity(trade, covariates=TERMS)
    before = fit.network(2000)
    after = fit.counterfactual({"rta": 1}, year=2000, among=["a", "b"])
    change = np.log(after.to_frame() / before.to_frame())
    # A ratio of ratios removes the exporter and importer effects.
    assert change.loc["a", "b"] - change.loc["a", "d"] - change.loc["c", "b"] + change.loc[
        "c", "d"
    ] == pytest.approx(fit.coefficients["rta"])
    pd.testing.assert_series_equal(
        after.exports + after.domestic_sales, before.exports + before.domestic_sales
    )


def test_sales_at_home_return_for_counterfactuals(trade):
    fit = fit_gravity(trade, covariates=["log(dist)", "rta"], domestic=False)
    home = trade.query("year == 2002 and exporter == importer")["flow"]
    assert fit.n_observations == 3 * 56
    np.testing.assert_array_equal(fit.network(2002).domestic_sales, home)
    after = fit.counterfactual({"rta": 0}, year=2002, equilibrium="full", trade_elasticity=4)
    assert (after.nodes["real_gdp"] < 1).all()


def test_mistakes_are_named(trade):
    for error, words, data, options in (
        (NotConverged, "max_iter", trade, {"covariates": TERMS, "max_iter": 1}),
        (MissingData, "Did you mean 'dist'", trade, {"covariates": ["log(dst)"]}),
        (InvalidInput, "log1p", trade, {"covariates": ["log(rta)"]}),
        (InvalidInput, "0 or more", trade.assign(flow=trade["flow"] - 1), {}),
        (InvalidInput, "finite numbers", trade.assign(flow="n/a"), {}),
        (InvalidInput, "Namibia", trade.replace({"exporter": {"a": None}}), {}),
        (InvalidInput, "international flows", trade.query("exporter == importer"), {}),
        (InvalidInput, "matches no row", trade, {"countries": pd.Series({"x": 1}, name="gdp")}),
        (UnknownName, "'pair'", trade, {"effects": ["pairs"]}),
    ):
        with pytest.raises(error, match=words):
            fit_gravity(data, **options)
    fit = fit_gravity(trade, covariates=["rta", "log(dist)"], effects=["pair"])
    with pytest.raises(InvalidInput, match="Choose a year"):
        fit.counterfactual({"rta": 0})
    with pytest.raises(UnknownName, match="No term depends"):
        fit.counterfactual({"tariff": 0}, year=2000)
    with pytest.raises(NotDefined, match="collinear"):
        fit.counterfactual({"dist": 1}, year=2000)
