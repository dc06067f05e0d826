import numpy as np
import pytest
from numpy.testing import assert_allclose

from netecon.errors import InvalidInput, MissingData
from netecon.models.regional_policy import RegionalPolicy, Subsidy, Tariff
from netecon.plots import policy, style


@pytest.fixture(scope="module")
def outcome(oecd):
    measures = [Tariff(0.2, destination="USA"), Subsidy(0.02, region="DEU", sector="C")]
    return RegionalPolicy(oecd, union="EU").solve(measures)


@pytest.fixture
def ax():
    return style.panels()[1][0]


def regions(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_winners_and_losers_are_the_extremes_in_order(outcome, ax):
    assert policy.winners_and_losers(outcome, top=3, ax=ax) is ax
    ranked = outcome.welfare.sort_values(ascending=False).iloc[[0, 1, 2, -3, -2, -1]]
    assert regions(ax) == ranked.index.tolist()
    assert_allclose([bar.get_width() for bar in ax.patches], 100 * (ranked - 1))


def test_variants_are_drawn_side_by_side(outcome, ax):
    variants = outcome.model.solve_variants(outcome.policy)
    policy.winners_and_losers(variants, ax=ax)
    for bars, (name, one) in zip(ax.containers, variants.items(), strict=True):
        assert bars.get_label() == name
        assert_allclose(bars.datavalues, 100 * (one.welfare[regions(ax)] - 1))


def test_the_drawn_parts_add_up_to_welfare(outcome, ax):
    policy.welfare_split(outcome, ax=ax)
    total = sum(bars.datavalues for bars in ax.containers)
    assert_allclose(total, 100 * np.log(outcome.welfare[regions(ax)]), atol=1e-8)


def test_contributions_show_the_members_only(outcome, ax):
    points = policy.net_contributions(outcome, ax=ax).collections[0].get_offsets()
    members = outcome.to_frame().loc[["DEU", "FRA", "ITA"]]
    assert_allclose(points, 100 * (members[["contribution_change", "welfare"]] - [0, 1]))


def test_what_cannot_be_drawn_is_explained(outcome, oecd, ax):
    with pytest.raises(MissingData, match="need a union"):
        policy.net_contributions(RegionalPolicy(oecd).solve(), ax=ax)
    with pytest.raises(InvalidInput, match="RegionalPolicy.solve"):
        policy.winners_and_losers(outcome.welfare, ax=ax)
