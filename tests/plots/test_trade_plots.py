import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import InvalidInput, UnknownName
from netecon.plots import style, trade


@pytest.fixture(scope="module")
def model():
    return ne.models.TradeShocks.synthetic(12, 3, rng=1)


@pytest.fixture
def ax():
    return style.panels()[1][0]


def dots(ax):
    return sorted(map(tuple, np.vstack([group.get_offsets() for group in ax.collections])))


def test_the_six_panels_show_the_countries_that_grew(model):
    table = model.solve(ne.models.TradeScenario.protectionism()).to_frame()
    table.loc[(1997, "C01"), "growth"] *= -1
    axes = trade.trade_shock_panels(table, axes=style.panels(3, 2)[1], min_growth=0)
    rows = table.loc[1997].query("growth > 0")
    assert dots(axes[3]) == sorted(zip(rows["links_hidden"], rows["links_face_value"], strict=True))
    assert axes[5].get_title("left") == f"F. By origin, 1997 ({12 - len(rows)} left out)"
    with pytest.raises(UnknownName, match="2030"):
        trade.trade_shock(table, year=2030)
    with pytest.raises(InvalidInput, match="TradeShocks.solve"):
        trade.trade_shock(model)


def test_yearly_coefficients_have_a_line_for_each_use(model, ax):
    trade.yearly_coefficients(model, "dta", ax=ax)
    expected = model.coefficients["coefficient"][:, "final", "dta"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), expected)


def test_leaders_are_those_of_the_last_year_and_names_stay_text(ax):
    panel = pd.DataFrame({"year": [1] * 3 + [2] * 3, "country": ["$a^$", "b", "c"] * 2})
    trade.trade_leaders(panel.assign(export_share=[1, 2, 9, 5, 4.99, 1]), top=2, ax=ax)
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == [r"\$a^\$", "b"]
    assert ax.texts[0].xyann[1] - ax.texts[1].xyann[1] > 0.2


def test_the_heatmap_colours_only_significant_cells(ax):
    index = pd.MultiIndex.from_product(
        [["y"], ["eps"], [0, 1, 2]], names=["outcome", "policy", "lag"]
    )
    values = {"coefficient": [0.01, -0.02, np.nan], "p_value": [0.5, 0.005, np.nan]}
    trade.coefficient_heatmap(pd.DataFrame(values, index), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["1.00", "−2.00**", "–", "eps"]
    assert ax.images[0].get_array().tolist() == [[0, -0.02, 0]]


def test_correlations_and_quantiles_are_drawn_as_estimated():
    rng = np.random.default_rng(1)
    panel = pd.DataFrame({"country": np.arange(30) // 3, "year": np.arange(30) % 3})
    panel[["x", "y"]] = rng.random((30, 2))
    first, second = style.panels(1, 2)[1]
    correlations = ne.estimation.yearly_correlations(panel, ["y"], ["x"])
    trade.correlation_trends(correlations, ax=first)
    np.testing.assert_array_equal(first.lines[0].get_ydata(), correlations["correlation"])
    fit = ne.estimation.fit_quantiles(panel, "y", ["x"], quantiles=[0.7, 0.3], effects=[], runs=2)
    trade.quantile_effects(fit, "x", ax=second)
    np.testing.assert_array_equal(second.lines[0].get_ydata(), fit.coefficients["x"][::-1])
