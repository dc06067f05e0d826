import numpy as np
import pytest

import netecon as ne
from netecon.cascades import Shock
from netecon.errors import InvalidInput, NotDefined
from netecon.models import FinancialAccelerator

# With prices fixed at 1, each downstream firm makes 4, pays wages of 2 and borrows 1.
TINY = FinancialAccelerator(
    downstream_firms=2, upstream_firms=1, banks=1, output_scale=4, lowest_price=1
)
BILL = 2 * (1 + 0.01 + 0.01 * 2**0.01)
SUPPLIERS_INTEREST = 3 * (0.01 + 0.01 * 3**0.01)


def test_a_period_by_hand():
    net = TINY.run(steps=1, rng=0).history[0]
    assert net.edges().to_numpy().tolist() == [
        ["U1", "D1", 2],
        ["U1", "D2", 2],
        ["B1", "D1", 1],
        ["B1", "D2", 1],
        ["B1", "U1", 3],
    ]
    assert net.nodes["closing_equity"].to_dict() == pytest.approx(
        {
            "D1": 1 + 4 - 2 - 0.02 - BILL,
            "D2": 0.9398609,
            "U1": 1 + 2 * BILL - 4 - SUPPLIERS_INTEREST,
            "B1": 1 + 0.04 + SUPPLIERS_INTEREST,
        }
    )
    assert net.nodes["external_assets"].tolist() == [4, 4, 0, 0]
    assert net.nodes["external_liabilities"].tolist() == [0, 0, 0, 4]


@pytest.mark.parametrize(("counted", "revenue_less_bad_debt"), [("twice", 0), ("once", BILL)])
def test_an_avalanche_by_hand(counted, revenue_less_bad_debt):
    run = TINY.replace(bad_debt_counted=counted).run(steps=1, rng=0, shock="D2")
    nodes, totals = run.history[0].nodes, run.series.loc[1]
    assert nodes["failed"].tolist() == [False, True, True, True]
    supplier = 1 + revenue_less_bad_debt - 4 - SUPPLIERS_INTEREST
    assert nodes.at["U1", "closing_equity"] == pytest.approx(supplier)
    assert nodes.at["B1", "closing_equity"] == pytest.approx(1 + 0.02 - 1 - 3)
    assert totals["bad_debt"] == pytest.approx(BILL + 1.02 + 3 + SUPPLIERS_INTEREST)
    assert totals["largest_avalanche"] == 3


def test_a_shock_takes_its_share_of_closing_net_worth():
    nodes = TINY.run(steps=1, rng=0, shock=Shock("B1", size=0.25)).history[0].nodes
    assert nodes.at["B1", "closing_equity"] == pytest.approx(0.75 * (1.04 + SUPPLIERS_INTEREST))
    assert not nodes["failed"].any()


def test_money_is_conserved_when_bad_debt_counts_once():
    """With prices of 1, net worth changes by sales less wages, and by the debts written off."""
    model = FinancialAccelerator(lowest_price=1, output_scale=3, bad_debt_counted="once")
    run = model.run(steps=30, rng=1, shock=Shock(["D001", "D002"], start=5))
    for (step, net), firms in zip(run.history.items(), run.networks["production"], strict=True):
        totals = run.series.loc[step]
        added = firms.nodes["household_sales"].sum() - firms.nodes["labour_cost"].sum()
        assert totals.filter(like="profit").sum() == pytest.approx(added - totals["bad_debt"])
        unshocked = net.nodes.query("shock == 0 and role == 'bank'")
        change = (unshocked["closing_equity"] - unshocked["equity"]).sum()
        assert change == pytest.approx(totals["bank_profit"])
    assert run.series["bad_debt"].sum() > 0


def test_without_intensity_links_change_only_through_failure():
    history = FinancialAccelerator(choice_intensity=0, lowest_price=1).run(5, rng=1).history
    assert history.turnover()["dropped"].sum() == 0
    assert (
        FinancialAccelerator(lowest_price=1).run(5, rng=1).history.turnover()["dropped"].sum() > 0
    )


def test_statistics_follow_their_definitions():
    run = FinancialAccelerator().run(steps=200, rng=1)
    found, series = FinancialAccelerator.statistics(run), run.series
    assert len(found) == 23
    assert found["growth_mean"] == pytest.approx(np.log(series["output"].iloc[-1] / 1000) / 199)
    assert found["bank_default_rate"] == pytest.approx(series["bank_defaults"].sum() / 20_000)
    expected = np.corrcoef(series["upstream_defaults"], series["bank_defaults"])[0, 1]
    assert found["correlation_upstream_bank"] == pytest.approx(expected)


def test_statistics_without_defaults_have_no_correlations():
    found = TINY.statistics(TINY.run(steps=3, rng=1))
    assert found.filter(like="correlation").isna().all()
    with pytest.raises(InvalidInput, match="2 steps or more"):
        TINY.statistics(TINY.run(steps=1, rng=1))


def test_an_economy_that_overflows_is_refused():
    with pytest.raises(NotDefined, match=r"overflows at step \d+"):
        TINY.replace(wage=0, output_scale=1e6, output_elasticity=0.999).run(steps=200, rng=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"output_elasticity": 1.2}, "output_elasticity must be"),
        ({"banks": 2.5}, "banks must be a whole number"),
        ({"search_share": 0}, "search_share must be"),
        ({"lowest_price": float("nan")}, "lowest_price must be"),
        ({"matching": "randm"}, "Did you mean 'random'"),
        ({"lowest_prices": 0.4}, "Did you mean 'lowest_price'"),
        ({"entry_spread": 1.5}, "entry_spread"),
    ],
)
def test_bad_values_are_refused_by_name(changes, message):
    with pytest.raises(ne.NeteconError, match=message):
        FinancialAccelerator(**changes)
