import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import InvalidInput, MissingData

FLOWS = pd.DataFrame([[150, 500], [200, 100]], ["a", "b"], ["a", "b"])


def test_tables_are_aligned_by_label(textbook):
    demand = pd.Series({"b": 1700, "a": 350})
    assert ne.InputOutputNetwork.from_tables(FLOWS[["b", "a"]], demand).equals(textbook)
    assert textbook.value_added.tolist() == [650, 1400]
    with pytest.raises(InvalidInput, match="lacks 'a'"):
        ne.InputOutputNetwork.from_tables(FLOWS, demand.drop("a"))
    with pytest.raises(MissingData, match="final_demand or output"):
        ne.InputOutputNetwork.from_tables(FLOWS)


def test_an_imbalance_is_audited():
    io = ne.InputOutputNetwork.from_tables(FLOWS, [350, 1700], output=[1000, 2100])
    assert [finding.labels for finding in io.audit if finding.code == "imbalance"] == [("b",)]


def test_pairs_and_joined_labels_are_the_same_table():
    nodes = pd.MultiIndex.from_product([["AUS", "BEL"], ["A01_02", "B"]])
    uses = pd.MultiIndex.from_product([["AUS", "BEL"], ["HFCE"]])
    flows, demand = pd.DataFrame(np.eye(4), nodes, nodes), pd.DataFrame(2.0, nodes, uses)
    joined = [
        table.set_axis(nodes.map("_".join)).set_axis(table.columns.map("_".join), axis=1)
        for table in (flows, demand)
    ]
    io = ne.InputOutputNetwork.from_tables(*joined)
    assert io.equals(ne.InputOutputNetwork.from_tables(flows, demand))
    assert list(io.sectors) == ["A01_02", "B"]


def test_the_trade_network_adds_up_sales_by_region(oecd):
    region = oecd.nodes["region"]
    sales = oecd.to_frame().T.groupby(region).sum().T + oecd.final_demand_by_region()
    expected, trade = sales.groupby(region).sum(), oecd.trade_network()
    assert trade.to_frame().loc["CHN", "USA"] == pytest.approx(expected.loc["CHN", "USA"])
    assert trade.domestic_sales["USA"] == pytest.approx(expected.loc["USA", "USA"])
    assert sum(layer.sum() for layer in trade.layers.values()) == pytest.approx(oecd.output.sum())


def test_pymrio_round_trip_and_aggregation():
    pymrio = pytest.importorskip("pymrio")
    system = pymrio.load_test()
    io = ne.InputOutputNetwork.from_pymrio(system)
    assert ne.InputOutputNetwork.from_pymrio(io.to_pymrio()).equals(io)
    groups = {region: "north" if region < "reg4" else "south" for region in io.regions}
    merged = io.aggregate(regions=groups)
    system.aggregate(region_agg=list(groups.values()))
    np.testing.assert_allclose(merged.to_frame(), system.Z)
    np.testing.assert_allclose(merged.final_demand, system.Y)
    np.testing.assert_allclose(merged.satellites.filter(like="emissions").T, system.emissions.F)
