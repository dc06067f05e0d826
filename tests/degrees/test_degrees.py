import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from netecon import degrees
from netecon.degrees.tail_search import scaled_zeta
from netecon.errors import InvalidInput, NotDefined


def body_and_tail(seed, n):
    random = np.random.default_rng(seed)
    return np.r_[random.lognormal(0, 0.6, n // 2), 2 * (1 + random.pareto(1.4, n // 2))]


@pytest.mark.parametrize("name", ["words", "blackouts", "cities", "fires", "quakes"])
def test_clauset_data_sets(real_data, name):
    wanted = pd.read_csv(real_data("power_law/reference.csv"), index_col=0).loc[name]
    fit = degrees.fit_power_law(
        np.loadtxt(real_data(f"power_law/{name}.txt")), bool(wanted.discrete)
    )
    assert fit.xmin == pytest.approx(wanted.refit_xmin, rel=1e-6)
    assert fit.alpha == pytest.approx(wanted.refit_alpha, abs=1e-4)
    assert fit.distance == pytest.approx(wanted.refit_ks, abs=1e-5)
    assert fit.n_tail == wanted.refit_n_tail


def test_agrees_with_powerlaw():
    import powerlaw

    values = body_and_tail(1, 600)
    with warnings.catch_warnings(action="ignore"):
        theirs = powerlaw.Fit(values, parameter_ranges={"alpha": [1, None]}, verbose=0).power_law
    fit = degrees.fit_power_law(values)
    assert (fit.xmin, fit.alpha) == pytest.approx((theirs.xmin, theirs.alpha), rel=1e-9)


@given(st.integers(0, 999), st.booleans())
def test_the_pruned_search_finds_what_a_full_one_does(seed, discrete):
    values = np.sort(
        np.ceil(3 * body_and_tail(seed, 200))
        if discrete
        else body_and_tail(seed, 200).round(1) + 0.1
    )

    def distance(xmin):
        tail = values[values >= xmin]
        if not discrete:
            law = 1 - (tail / xmin) ** (-1 / np.log(tail / xmin).mean())
            return np.abs(np.arange(len(tail)) / len(tail) - law).max()
        alpha = optimize.minimize_scalar(
            lambda a: np.log(special.zeta(a, xmin)) + a * np.log(tail).mean(),
            bounds=(1.01, 30),
            options={"xatol": 1e-8},
        ).x
        points = np.r_[tail, tail + 1]
        law = special.zeta(alpha, points) / special.zeta(alpha, xmin)
        return np.abs(1 - np.searchsorted(tail, points) / len(tail) - law).max()

    least = min(distance(xmin) for xmin in np.unique(values[:-9]))
    assert degrees.fit_power_law(values, discrete).distance == pytest.approx(least, abs=1e-6)


@given(st.floats(1.05, 30), st.integers(1, 5000))
def test_zeta_agrees_with_scipy(alpha, start):
    expected = special.zeta(alpha, start) * float(start) ** alpha
    assert scaled_zeta(alpha, float(start)) == pytest.approx(expected, rel=1e-9)


def test_zipf_needs_the_exact_likelihood():
    fit = degrees.fit_power_law(np.random.default_rng(0).zipf(2.5, 10_000), xmin=1)
    assert fit.discrete
    assert fit.alpha == pytest.approx(2.5, abs=3 * fit.standard_error)
    assert fit.standard_error == pytest.approx(
        fit.bootstrap(runs=200, rng=1)["alpha"].std(), rel=0.2
    )


def test_the_unit_does_not_matter():
    values = body_and_tail(2, 2000)
    fit, other = degrees.fit_power_law(values), degrees.fit_power_law(values * 1e9)
    assert (other.alpha, other.xmin) == pytest.approx((fit.alpha, fit.xmin * 1e9))


@pytest.mark.parametrize("discrete", [True, False])
def test_goodness_of_fit_is_uniform_under_a_power_law(discrete):
    random = np.random.default_rng(0)
    draws = random.zipf(2.2, (20, 300)) if discrete else 1 + random.pareto(1.2, (20, 300))
    p_values = [degrees.fit_power_law(each).goodness_of_fit(runs=50, rng=random) for each in draws]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_an_exponential_law_is_told_apart():
    fit = degrees.fit_power_law(1 + np.random.default_rng(0).exponential(3, 1000), xmin=1)
    assert fit.goodness_of_fit(runs=50, rng=1) == 0
    assert fit.compare().loc["exponential", "favours"] == "exponential"
    assert (
        degrees.fit_power_law(body_and_tail(1, 2000)).compare().loc["exponential", "favours"]
        == "power law"
    )


def test_hill_by_hand():
    assert degrees.hill(np.exp([0, 1, 2, 4])).loc[2, "tail_index"] == pytest.approx(1 / 2)


def test_moments():
    values = np.random.default_rng(0).normal(size=100_000)
    found = degrees.moments(values)
    assert found["skewness"] == pytest.approx(stats.skew(values))
    assert found["kurtosis"] == pytest.approx(stats.kurtosis(values, fisher=False))
    assert found["robust_kurtosis"] == pytest.approx(1.233, abs=0.02)
    assert degrees.moments([0, 0, 3])["robust_skewness"] == 1
    assert degrees.moments([0.1] * 7).isna().sum() == 4


def test_rank_size_keeps_labels():
    assert degrees.rank_size(pd.Series({"a": 1, "b": 5}))["rank"].to_dict() == {"b": 1, "a": 2}


def test_bad_values_are_named():
    with pytest.raises(InvalidInput, match="'b'"):
        degrees.fit_power_law(pd.Series({"a": 1, "b": np.nan}))
    with pytest.raises(InvalidInput, match="negative"):
        degrees.fit_power_law([1, -2])
    with pytest.raises(InvalidInput, match="whole numbers"):
        degrees.fit_power_law([1.5, 2], discrete=True)
    for values in ([3] * 50, [0, 0], [1, 2, 3]):
        with pytest.raises(NotDefined, match="min_tail"):
            degrees.fit_power_law(values)
