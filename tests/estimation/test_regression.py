import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

from netecon.errors import DataWarning, InvalidInput, MissingData, NotConverged, NotDefined
from netecon.estimation.regression import regress
from netecon.estimation.separation import separated

ODD = "price ~ (€) | 2"


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"a": rng.integers(8, size=200), "b": rng.choice(list("xyz"), 200)})
    frame["z"], frame["w"] = rng.normal(size=200), rng.uniform(1, 3, 200)
    frame[ODD] = frame["z"] + rng.normal(size=200)
    frame["y"] = 2 * frame[ODD] + frame["a"] + rng.normal(size=200)
    frame["count"] = rng.poisson(np.exp(0.3 * frame[ODD] + 0.1 * frame["a"]))
    return frame


def with_dummies(frame, *terms):
    effects = pd.get_dummies(frame[["a", "b"]].astype(str), drop_first=True, dtype=float)
    return sm.add_constant(pd.concat([frame[list(terms)], effects], axis=1))


def test_weighted_least_squares_matches_statsmodels(table):
    ours = regress(table, "y", [ODD], effects=["a", "b"], weights="w")
    theirs = sm.WLS(table["y"], with_dummies(table, ODD), table["w"]).fit(
        cov_type="HC1", use_t=True
    )
    row = ours.to_frame().loc[ODD]
    assert row["coefficient"] == pytest.approx(theirs.params[ODD])
    assert row["standard_error"] == pytest.approx(theirs.bse[ODD])
    assert [row["lower"], row["upper"]] == pytest.approx(theirs.conf_int().loc[ODD].tolist())
    assert np.allclose(ours.fitted, theirs.fittedvalues, atol=1e-6)


def test_clustered_errors_and_the_constant_match_statsmodels(table):
    ours = regress(table, "y", [ODD], cluster="a")
    model = sm.OLS(table["y"], sm.add_constant(table[ODD]))
    theirs = model.fit(cov_type="cluster", cov_kwds={"groups": table["a"]}, use_t=True)
    assert list(ours.coefficients.index) == ["constant", ODD]
    assert np.allclose(ours.covariance, theirs.cov_params())
    assert np.allclose(ours.to_frame()["p_value"], theirs.pvalues)


@pytest.mark.parametrize("effects", [[], ["a", "b"]])
def test_two_stage_least_squares_is_the_textbook_formula(table, effects):
    ours = regress(table, "y", effects=effects, endogenous=[ODD], instruments=["z"])
    x, z = (
        with_dummies(table, name).to_numpy()[:, : None if effects else 2] for name in (ODD, "z")
    )
    assert ours.coefficients[ODD] == pytest.approx(np.linalg.solve(z.T @ x, z.T @ table["y"])[1])


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("effects", [[], ["a", "b"]])
def test_ppml_matches_statsmodels_in_any_unit(table, unit, effects):
    scaled = table.assign(count=table["count"] * unit, z=table["z"] * unit)
    ours = regress(scaled, "count", [ODD, "z"], effects=effects, poisson=True, small_sample=False)
    design = with_dummies(table, ODD, "z").iloc[:, : None if effects else 3]
    theirs = sm.GLM(table["count"], design, sm.families.Poisson()).fit(cov_type="HC0")
    assert ours.coefficients["z"] * unit == pytest.approx(theirs.params["z"], rel=1e-5)
    assert ours.standard_errors[ODD] == pytest.approx(theirs.bse[ODD], rel=1e-4)
    assert np.allclose(ours.fitted / unit, theirs.fittedvalues)
    if not effects:
        assert ours.coefficients["constant"] == pytest.approx(theirs.params["const"] + np.log(unit))


def test_collinear_terms_and_dropped_rows_are_named(table):
    frame = table.assign(size=table["a"] * 1e9, twice=2 * table["z"], flat=0.1)
    frame.loc[3, "z"], frame.loc[5, "b"] = np.nan, "alone"
    with pytest.warns(DataWarning) as told:
        fit = regress(frame, "y", ["size", "z", "twice", "flat"], effects=["a", "b"])
    assert fit.collinear == ("size", "twice", "flat")
    assert fit.dropped.to_dict() == {3: "missing", 5: "singleton"}
    assert fit.n_observations == 198
    assert "'size', 'twice', 'flat'" in str(told[-1].message) and "'size'" in repr(fit)


def test_mistakes_are_named(table):
    with pytest.raises(NotConverged, match="max_iter"):
        regress(table, "count", [ODD], effects=["a"], poisson=True, max_iter=1)
    with pytest.raises(MissingData, match="Did you mean 'count'"):
        regress(table, "cuont", ["z"])
    with pytest.raises(InvalidInput, match="'b' must hold finite numbers"):
        regress(table, "y", ["b"])
    with pytest.raises(InvalidInput, match="0 or more"):
        regress(table, "y", ["z"], poisson=True)
    with pytest.raises(NotDefined, match="Collinear.*'a'"):
        regress(table, "y", effects=["a"], endogenous=[ODD], instruments=["a"])
    with pytest.raises(NotDefined, match="every row exactly"):
        regress(table, "y", [ODD], effects=["z"])


def test_separation_agrees_with_a_linear_programme_for_each_row():
    rng, found = np.random.default_rng(2), 0
    for _ in range(25):
        groups, x = rng.integers(4, size=(16, 2)), rng.integers(-1, 3, size=(16, 2)) * 1.0
        y = np.r_[1.0, rng.random(15) < 0.4]
        design = np.c_[x, np.eye(4)[groups[:, 0]], np.eye(4)[groups[:, 1]]]
        zeros, positive = design[y == 0], design[y > 0]
        limits = -zeros, np.zeros(len(zeros)), positive, np.zeros(len(positive)), (-1, 1)
        expected = [optimize.linprog(-row, *limits).fun < -1e-7 for row in zeros]
        assert separated(y, x, groups)[y == 0].tolist() == expected
        found += sum(expected)
    assert found > 30
