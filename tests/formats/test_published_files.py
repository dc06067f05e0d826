import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import AmbiguousFile


def test_the_ons_table_gives_its_published_inverse(real_data):
    path = real_data("layouts/uk_ons/InputOutput_I_by_I_2020.xlsx")
    io = ne.read(path)
    sheet = pd.read_excel(path, "Leontief", header=None, index_col=0, engine="calamine")
    published = sheet.loc[io.labels].iloc[:, 1:106].astype(float)
    np.testing.assert_allclose(ne.leontief.leontief_inverse(io), published, atol=1e-12)
    assert (io.unit, round(io.value_added.sum())) == ("£ million", 1_897_957)


def test_a_bea_use_table_keeps_industry_output(real_data):
    io = ne.read(
        real_data("layouts/bea/IOUse_Before_Redefinitions_PRO_1997-2015_Summary.xlsx"), year=2015
    )
    assert (io.n_nodes, io.output["111CA"], io.value_added["111CA"]) == (71, 392_452, 136_717)
    assert io.to_frame().loc["113FF", "111CA"] == 25_769


def test_the_croatian_tables(real_data):
    path = real_data("layouts/eurostat/Croatia_2010.xlsx")
    with pytest.raises(AmbiguousFile, match=r"2 tables(.|\n)*1700(.|\n)*1800"):
        ne.read(path)
    for options, flows in (
        ({"table": 1700}, 266_282_007),
        ({"table": "domestic production"}, 193_301_785),
    ):
        io = ne.read(path, **options)
        assert (io.n_nodes, round(io.total_weight), round(io.output.sum())) == (
            65,
            flows,
            557_837_123,
        )


def test_an_oecd_national_table(real_data):
    io = ne.read(real_data("layouts/oecd_national/BEL2020ttl.csv"))
    assert (io.n_nodes, io.value_added["D01"]) == (50, 3582.2)
    assert io.output["D01"] == pytest.approx(12_069.3, abs=0.6)


@pytest.mark.parametrize(
    ("use", "supply", "nodes", "output", "value_added"),
    [
        (
            "layouts/ibge/68_tab2_2019.xls",
            "layouts/ibge/68_tab1_2019.xls",
            68,
            12_741_791,
            6_356_684,
        ),
        ("bea_2017/summary_use.csv.gz", "bea_2017/summary_make.csv.gz", 71, 34_468_130, 19_612_103),
        ("bea_2017/detail_use.csv.gz", "bea_2017/detail_make.csv.gz", 402, 34_468_130, 19_612_103),
        ("bea_2021/use_71.csv", "bea_2021/make_71.csv", 71, 40_575_547, 22_485_863),
    ],
)
def test_supply_and_use_keep_published_totals(real_data, use, supply, nodes, output, value_added):
    io = ne.read(real_data(use), supply=real_data(supply))
    assert io.n_nodes == nodes
    # The cells are rounded to whole millions.
    assert [io.output.sum(), io.value_added.sum()] == pytest.approx([output, value_added], rel=5e-5)


def test_wiod(real_data, wiod_2009):
    table = pd.read_csv(real_data("wiod2013/wiot_2009.csv.gz"), index_col=0).to_numpy()
    np.testing.assert_array_equal(wiod_2009.to_frame(), table[:, :1435])
    np.testing.assert_array_equal(wiod_2009.final_demand, table[:, 1435:-1])


def test_final_uses_that_are_spelled_like_sectors(real_data, oecd):
    io = ne.read(real_data("oecd_icio_2019_g20/icio_2019_g20.csv.gz"))
    np.testing.assert_allclose(
        io.final_demand_by_region(), oecd.final_demand_by_region(), atol=1e-3
    )


@pytest.mark.parametrize(
    ("path", "regions", "sectors", "uses"),
    [
        ("oecd_icio_mock/ICIO2016_2003.csv", 4, 8, 28),
        ("oecd_icio_mock/ICIO2018_2010.zip", 5, 8, 25),
        ("oecd_icio_mock/2019_SML_mock.csv", 3, 3, 18),
        ("wiod2013_mock/wiot09_row_sep12.xlsx", 6, 8, 30),
        ("eora26_mock", 6, 8, 42),
        ("figaro_mock/figaro_2c2s_26ed.csv", 2, 2, 10),
    ],
)
def test_mocks_of_world_tables(real_data, path, regions, sectors, uses):
    io = ne.read(real_data(f"layouts/{path}"))
    assert (len(io.regions), io.n_nodes, io.final_demand.shape[1]) == (
        regions,
        regions * sectors,
        uses,
    )
    assert io.final_demand_by_region().to_numpy().sum() == pytest.approx(io.final_sales.sum())
    assert "value_added" in io.nodes


def test_an_exiobase_mock_comes_through_pymrio(real_data):
    system = pytest.importorskip("pymrio").load_all(real_data("layouts/exiobase3_mock"))
    io = ne.InputOutputNetwork.from_pymrio(system)
    system.calc_all()
    np.testing.assert_allclose(ne.leontief.leontief_inverse(io), system.L, atol=1e-12)
    np.testing.assert_allclose(io.satellites.T, system.satellite.F)
