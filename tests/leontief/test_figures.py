"""The figures draw the numbers that the measures give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon import leontief
from netecon.errors import InvalidInput, MissingData
from netecon.plots import input_output, style


@pytest.fixture
def ax():
    return style.panels()[1][0]


def widths(ax):
    return np.array([bars.datavalues for bars in ax.containers])


def names(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def test_hidden_exposure_of_a_world(oecd, ax):
    assert input_output.hidden_exposure(oecd, top=3, ax=ax) is ax
    expected = leontief.exposure(oecd).foreign().nlargest(3, "total")
    assert names(ax) == list(expected.index)
    assert_allclose(widths(ax).T, expected[["face_value", "hidden"]])


def test_hidden_exposure_of_firms_weighs_them_by_cost(firms, ax):
    input_output.hidden_exposure(firms, ax=ax)
    sums = firms.nodes.assign(costs=firms.costs).groupby("sector").sum()
    assert_allclose(widths(ax)[0], (sums["imports"] / sums["costs"])[names(ax)])


def test_exposure_matrix_leaves_home_blank(world, ax):
    cells = input_output.exposure_matrix(world, part="total", ax=ax).images[0].get_array()
    expected = leontief.exposure(world).foreign()["total"]
    assert_allclose(cells.sum(axis=1), expected[names(ax)])


def test_key_sectors_shows_every_node_and_names_the_largest(oecd, ax):
    input_output.key_sectors(oecd, ax=ax)
    assert sum(len(dots.get_offsets()) for dots in ax.collections) == 400
    assert ax.texts[0].get_text() == "CHN_C"
    assert_allclose(ax.texts[0].xy, leontief.linkages(oecd).loc["CHN_C"].iloc[:2].tolist())


def test_growth_components_add_up_to_the_last_change(random_world, ax):
    growth = leontief.growth_decomposition(ne.History([random_world(k) for k in range(3)]))
    input_output.growth_components(growth, ax=ax)
    assert_allclose(widths(ax).sum(axis=0), growth.levels.loc[2, "change"][names(ax)])


@pytest.mark.parametrize("figure", ["hidden_exposure", "exposure_matrix", "key_sectors"])
def test_labels_are_not_read_as_formulas(figure, ax):
    labels = [r"$\nothing$", "$_$"]
    net = ne.ProductionNetwork([[9, 1], [1, 0]], labels, {"revenue": 20, "sector": labels})
    getattr(input_output, figure)(net, ax=ax).figure.draw_without_rendering()
    assert r"\$\nothing\$" in names(ax) + [text.get_text() for text in ax.texts]


def test_figures_name_what_they_lack(banks, ax):
    with pytest.raises(MissingData, match="'sector'"):
        input_output.hidden_exposure(ne.ProductionNetwork([[1]], nodes={"revenue": [2]}), ax=ax)
    with pytest.raises(InvalidInput, match="not CreditNetwork"):
        input_output.key_sectors(banks, ax=ax)
