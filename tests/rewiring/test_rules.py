"""Each built-in rule against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import netecon as ne
from netecon.cascades import Shock
from netecon.errors import InvalidInput, MissingData, NeteconWarning
from netecon.rewiring import (
    Churn,
    CostChange,
    Gravity,
    LenderChoice,
    RandomMatching,
    Sourcing,
    SupplierSearch,
    evolve,
    loss_paths,
)


def mills(**columns):
    """The shop buys flour from a, and the inn from b; the mine sells something else."""
    edges = pd.DataFrame(
        {"source": ["a", "b", "mine"], "target": ["shop", "inn", "inn"], "weight": [10, 100, 100]}
    )
    nodes = pd.DataFrame(
        {"sector": ["flour", "flour", "ore", "food", "food"], "revenue": [10, 100, 100, 20, 400]},
        index=["a", "b", "mine", "shop", "inn"],
    )
    return ne.ProductionNetwork.from_edges(edges, nodes=nodes.assign(**columns))


def suppliers(net, buyer):
    return net.to_frame()[buyer].loc[lambda flows: flows > 0].round(6).to_dict()


class TestSupplierSearch:
    rule = SupplierSearch(speed=1.0)

    def test_a_short_buyer_turns_to_the_same_sector_pays_once_and_stays(self):
        history = evolve(mills(), self.rule, 4, Shock("a", duration=2), 1)
        assert [suppliers(net, "shop") for net in history] == [{"a": 10}, {}, *3 * [{"b": 10}]]
        assert_allclose([net.nodes.loc["shop", "loss"] for net in history], [0, 0.5, 0, 0, 0])
        paid = [net.nodes.loc["shop", "switching_cost"] for net in history]
        assert_allclose(paid, [0, 0, 10 * (np.exp(0.25) - 1), 0, 0])
        assert history[2].output["b"] == pytest.approx(110)

    def test_a_rival_takes_only_what_it_has_room_for(self):
        last = evolve(mills(), self.rule.replace(spare_capacity=0.04), 3, "a", 1)[-1]
        assert suppliers(last, "shop") == {"b": 4}
        assert last.nodes.loc["shop", "loss"] == pytest.approx(6 / 20)

    @pytest.mark.parametrize(("regions", "cost"), [("NNNNN", 0.25), ("NSNNN", 0.25 + 0.1316)])
    @pytest.mark.parametrize("beyond", [-0.001, 0.001])
    def test_a_switch_must_pay_within_the_horizon(self, regions, cost, beyond):
        dearer = CostChange(np.exp(cost / 4) + beyond, "a")
        last = evolve(mills(region=list(regions)), self.rule, 2, dearer, 1)[-1]
        assert list(suppliers(last, "shop")) == ["b" if beyond > 0 else "a"]

    def test_a_discount_draws_buyers(self):
        last = evolve(mills(), self.rule, 2, CostChange(0.9, "b", "shop"), 1)[-1]
        assert suppliers(last, "shop") == {"b": 10}

    def test_a_credit_network_is_pointed_to_its_rule(self, banks):
        with pytest.raises(InvalidInput, match="LenderChoice"):
            evolve(banks, self.rule)


def loan_book(sizes, borrowers):
    """The first lender has a unit loan to each borrower; the others lend to one large firm."""
    k = len(sizes) + 1
    edges = [(0, k + 1 + each, 1.0) for each in range(borrowers)]
    edges += [(1 + lender, k, size) for lender, size in enumerate(sizes)]
    nodes = pd.DataFrame({"equity": 1.0, "role": ["bank"] * k + ["firm"] * (borrowers + 1)})
    frame = pd.DataFrame(edges, columns=["source", "target", "weight"])
    return ne.CreditNetwork.from_edges(frame, nodes=nodes)


class TestLenderChoice:
    @pytest.mark.parametrize(
        ("speed", "intensity", "elasticity"), [(1.0, 1.0, 1.0), (0.5, 3.0, 1.0), (1.0, 1.0, 0.2)]
    )
    def test_borrowers_switch_by_the_rate_gap(self, speed, intensity, elasticity):
        rule = LenderChoice(speed=speed, intensity=intensity, rate_elasticity=elasticity)
        last = evolve(loan_book([1e8], 4000), rule, 2, {0: 0.4}, 1)[-1]
        chance = speed * (1 - np.exp(intensity * (1 - 0.6**-elasticity)))
        error = np.sqrt(chance * (1 - chance) / 4000)
        assert 1 - last.claims[0] / 4000 == pytest.approx(chance, abs=4 * error)

    def test_lenders_are_met_in_proportion_to_their_books(self):
        book = loan_book([1e8, 3e8, 6e8], 4000)
        last = evolve(book, LenderChoice(speed=1.0, candidates=1), 2, 0, 1)[-1]
        assert_allclose((last.claims - book.claims)[[1, 2, 3]] / 4000, [0.1, 0.3, 0.6], atol=0.03)

    def test_nobody_refinances_a_borrower_in_default(self):
        last = evolve(loan_book([1e8], 2), LenderChoice(speed=1.0), 3, [0, 3], 1)[-1]
        assert (suppliers(last, 3), suppliers(last, 4)) == ({0: 1}, {1: 1})

    def test_a_lender_cannot_lend_more_than_it_has(self):
        book = loan_book([1e8], 10).with_nodes(external_assets=3.0)
        last = evolve(book, LenderChoice(speed=1.0), 3, 0, 1)[-1]
        assert last.claims[1] - book.claims[1] == 3


def test_random_matching_moves_whole_links_without_a_shock():
    book = loan_book([1e8], 4000)
    last = evolve(book, RandomMatching(speed=0.3), 1, rng=1)[-1]
    assert 1 - last.claims[0] / 4000 == pytest.approx(0.3, abs=0.03)
    assert set(last.adjacency.data) == {1.0, 1e8}


def three_farms():
    """Wheat from three regions, bought by the households of each."""
    labels = ["A_wheat", "B_wheat", "C_wheat"]
    demand = pd.DataFrame([[50, 10, 5], [30, 80, 5], [20, 10, 90]], labels, list("ABC"))
    return ne.InputOutputNetwork.from_tables(pd.DataFrame(0.0, labels, labels), demand)


class TestSourcing:
    @pytest.mark.parametrize(("speed", "elasticity"), [(1.0, 6.0), (0.25, 3.0)])
    def test_shares_close_their_gap_to_equation_18(self, speed, elasticity):
        tariff = CostChange(1.1, {"region": "B"}, {"region": "A"})
        history = evolve(three_farms(), Sourcing(speed=speed, elasticity=elasticity), 4, tariff)
        before = np.array([50, 30, 20])
        target = before * np.array([1, 1.1, 1]) ** (1 - elasticity)
        target *= 100 / target.sum()
        for step in range(1, 5):
            expected = target + (1 - speed) ** (step - 1) * (before - target)
            assert_allclose(history[step].final_demand_by_region()["A"], expected)
            assert_allclose(history[step].final_demand_by_region()["B"], [10, 80, 10])

    def test_a_tariff_on_inputs_is_passed_on(self, world):
        tariff = CostChange(1.2, {"region": "CHN"}, {"region": "USA"})
        rule = Sourcing(speed=1.0, spare_capacity=10.0)
        last = evolve(world, rule, 2, tariff)[-1]
        shares = world.to_frame().to_numpy() / world.output.to_numpy()
        region, goods = world.nodes["region"].to_numpy(), world.nodes["sector"].to_numpy() == "C"
        wedge = np.log(1.2) * np.outer(region == "CHN", region == "USA")
        prices = np.linalg.solve(np.eye(16) - shares.T, (shares * wedge).sum(axis=0))
        expected = (world.final_demand_by_region()["DEU"] * np.exp(-5 * prices))[goods]
        bought = last.final_demand_by_region()["DEU"][goods]
        assert_allclose(bought / bought.sum(), expected / expected.sum(), rtol=1e-7)

    @pytest.mark.parametrize("speed", [0.2, 1.0])
    def test_orders_end_near_where_shortage_and_shares_agree_at_any_speed(self, speed):
        def orders(filled):
            return sum(100 * s * filled**5 / (s * filled**5 + 1 - s) for s in (0.5, 0.1, 0.05))

        filled = brentq(lambda share: share * orders(share) - 0.8 * 65, 0.5, 1)
        last = evolve(three_farms(), Sourcing(speed=speed), 60, {"A_wheat": 0.2})[-1]
        moved = last.output["B_wheat"] + last.output["C_wheat"] - 235
        # Nobody can return to a full seller, so a little overshoots; unchecked, all 13 would move.
        assert 0 <= moved / (65 - orders(filled)) - 1 < 0.03

    def test_orders_return_after_the_shock(self, world):
        paths = loss_paths(world, Sourcing(speed=0.5), 50, Shock("CHN_C", 0.5, duration=5))
        assert paths.loc[6].abs().max() > 0.01
        assert paths.loc[50].abs().max() < 1e-7

    def test_a_higher_elasticity_leaves_a_smaller_loss(self, world):
        rules = [Sourcing(elasticity=value) for value in (1.0, 2.0, 6.0)]
        paths = [loss_paths(world, rule, 10, {"DEU_C": 0.3}) @ world.output for rule in rules]
        assert paths[0][1] == pytest.approx(paths[0][10])
        assert paths[0][10] > paths[1][10] > paths[2][10]

    def test_a_national_table_turns_to_imports(self, textbook):
        table = textbook.with_nodes(imports=[0.0, 600.0])
        last = evolve(table, Sourcing(speed=1.0), 2, "a")[-1]
        # Of the 500 that b bought from a, suppliers abroad have room for a fifth of 600.
        assert last.nodes.loc["b", "loss"] < 500 / 1900
        assert last.nodes.loc["b", "loss"] >= (500 - 120) / 2000
        assert last.nodes.loc["b", "imports"] > 600 * (1 - last.nodes.loc["b", "loss"])

    def test_regions_that_share_no_product_turn_to_imports(self):
        labels = ["A_ore", "B_cars"]
        flows = pd.DataFrame([[0, 50], [0, 0]], labels, labels)
        demand = pd.DataFrame([[5, 5], [90, 90]], labels, ["A", "B"])
        table = ne.InputOutputNetwork.from_tables(flows, demand).with_nodes(imports=[0.0, 50.0])
        paths = loss_paths(table, Sourcing(speed=1.0), 2, "A_ore")
        assert_allclose(paths["B_cars"], [0, 50 / 180, 40 / 180])

    def test_a_table_with_nowhere_to_turn_says_so(self, textbook):
        with pytest.warns(NeteconWarning, match="imports"):
            paths = loss_paths(textbook, steps=2, shock={"a": 0.5})
        assert paths.loc[2].equals(paths.loc[1])


def four_countries(**options):
    """z buys from x, and a trickle from y. w exports too, but not to z."""
    flows = [[0, 5000, 0, 0], [5000, 0, 0, 1000], [5000, 0, 0, 0.5], [0, 0, 0, 0]]
    return ne.TradeNetwork(flows, list("wxyz"), **options)


class TestGravity:
    rule = Gravity(speed=1.0)

    def test_flows_follow_the_cost_to_the_power_of_the_elasticity(self):
        flows = np.array([[60.0, 20, 10], [30, 70, 20], [10, 10, 70]])
        trade = ne.TradeNetwork(flows, list("abc"))
        last = evolve(trade, self.rule, 2, CostChange(1.1, "b", "a"))[-1]
        expected = flows[:, 0] * [1, 1.1**-4, 1]
        # Imports follow the importer's output, which has grown.
        imports = last.to_frame()["a"][["b", "c"]] / (1 - last.nodes.loc["a", "loss"])
        bought = [last.domestic_sales["a"], *imports]
        assert_allclose(bought, 100 * expected / expected.sum())

    @pytest.mark.parametrize(("factor", "stays"), [(1.18, True), (1.2, False)])
    def test_a_small_link_closes_once_it_would_halve(self, factor, stays):
        last = evolve(four_countries(), self.rule, 2, CostChange(factor, "y", "z"))[-1]
        assert ("y" in suppliers(last, "z")) == stays
        assert last.imports["z"] == pytest.approx(1000.5)

    @pytest.mark.parametrize(("factor", "opens"), [(0.85, False), (0.83, True)])
    def test_a_latent_link_opens_once_it_would_double_and_closes_again(self, factor, opens):
        history = evolve(four_countries(), self.rule, 3, CostChange(factor, "w", "z", duration=1))
        assert ["w" in suppliers(net, "z") for net in history] == [False, False, opens, False]

    def test_no_link_opens_where_the_distance_is_unknown(self):
        known = pd.DataFrame({"exporter": ["x"], "importer": ["z"], "km": [100.0]})
        trade, cheaper = four_countries(covariates=known), CostChange(0.5, "w", "z")
        last = evolve(trade, self.rule.replace(distance="km"), 2, cheaper)[-1]
        assert "w" not in suppliers(last, "z")
        with pytest.raises(MissingData, match="km"):
            evolve(trade, Gravity(distance="kms"))

    def test_an_importer_that_loses_its_only_source_finds_others(self):
        trade = ne.TradeNetwork([[0, 0, 900, 0], [0, 0, 0, 10], [0] * 4, [0] * 4], list("wxyz"))
        assert suppliers(evolve(trade, self.rule, 2, "x")[-1], "z") == {"w": 10}


class TestChurn:
    def test_firms_leave_and_enter_at_their_rates(self, firms):
        history = evolve(firms, steps=15, rng=1, churn=Churn(exit=0.05, entry=0.5))
        active = np.array([net.nodes["active"] for net in history])
        assert (~active[1:])[active[:-1]].mean() == pytest.approx(0.05, abs=0.01)
        assert active[1:][~active[:-1]].mean() == pytest.approx(0.5, abs=0.07)
        last = history[-1]
        assert not last.output[~active[-1]].any()
        assert ((last.nodes["entered"] == 15) == (active[-1] & ~active[-2])).all()

    def test_links_move_within_sectors(self, firms):
        history = evolve(firms, SupplierSearch(speed=0.0), 1, rng=1, churn=Churn(links=0.1, exit=0))
        assert history.turnover()["survival"].item() == pytest.approx(0.9, abs=0.03)
        mixes = [net.to_frame().groupby(firms.nodes["sector"]).sum() for net in history]
        before, after = (mix / mix.sum() for mix in mixes)
        # Deliveries differ from orders only by the little that is rationed.
        assert_allclose(after, before, atol=0.02)

    def test_moving_links_does_not_thin_a_sparse_network(self, firms):
        churn = Churn(links=0.1, exit=0.0)
        last = evolve(firms, SupplierSearch(speed=0.0), 20, rng=1, churn=churn)[-1]
        assert last.n_links > 0.9 * firms.n_links

    def test_industries_and_countries_stay(self, networks):
        for kind in ("trade", "world table"):
            last = evolve(networks[kind], steps=40, rng=1, churn=Churn(links=0, entry=0))[-1]
            assert last.nodes["active"].all()

    def test_runs_with_different_shocks_share_their_draws(self, firms):
        both = [
            evolve(firms, steps=5, shock=shock, rng=1, churn=Churn(links=0.1, exit=0.05))[-1]
            for shock in (None, {firms.output.idxmin(): 0.5})
        ]
        assert both[0].nodes["entered"].equals(both[1].nodes["entered"])
        assert ne.History(both).turnover()["survival"].item() > 0.97
        assert ne.History([firms, both[0]]).turnover()["survival"].item() < 0.7
