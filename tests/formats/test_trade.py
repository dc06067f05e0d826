import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import DataWarning, InvalidInput

BACI = """t,i,j,k,v,q
2021,516,842,010121,5.5,   NA
2021,516,842,270900,2,  1.0
2021,842,490,854140,4,  3.0
"""
CODES = """country_code,country_name,country_iso2,country_iso3
516,Namibia,NA,NAM
842,USA,US,USA
490,Other Asia,,
"""


def test_baci_takes_the_codes_beside_it_and_a_concordance(file):
    file(CODES, "country_codes_V202401.csv")
    groups = file("hs6,group\n10121,green\n27,brown\n", "groups.csv")
    with pytest.warns(DataWarning, match="34.8% of trade"):
        net = ne.read(file(BACI), concordance=groups)
    assert (net.kind, list(net.labels), net.unit) == (
        "trade",
        ["490", "NAM", "USA"],
        "USD thousand",
    )
    assert {name: layer.sum() for name, layer in net.layers.items()} == {
        "brown": 2,
        "green": 5.5,
        "other": 4,
    }


def test_a_concordance_must_be_consistent_and_match(file):
    with pytest.raises(InvalidInput, match="both 'a' and 'b'"):
        ne.read(file(BACI), concordance=file("k,group\n27,a\n27,b\n", "groups.csv"))
    with pytest.raises(InvalidInput, match="none of the products"):
        ne.read(file(BACI), concordance={"99": "a"})


def test_namibia_and_a_product_code_stay_text_through_load_and_save(file, tmp_path):
    net = ne.read(file("exporter,product,importer,value\nNA,010121,ZA,3\n"), layer="product")
    ne.save(net, tmp_path / "a.netecon")
    again = ne.read(tmp_path / "a.netecon")
    assert (list(again.labels), list(again.layers)) == (["NA", "ZA"], ["010121"])


def test_gravity_covariates_by_year_without_former_countries(file):
    header = "year,country_id_o,country_id_d,iso3_o,iso3_d,country_exists_o,country_exists_d,dist\n"
    rows = [
        f"{y},{o},FRA,DEU,FRA,{exists},1,{d}"
        for y in (2000, 2001)
        for o, exists, d in (("DEU.1", 0, "."), ("DEU.2", 1, y))
    ]
    gravity = file(header + "\n".join(rows), "gravity.csv")
    assert ne.formats.read_covariates(gravity).loc[(2001, "DEU", "FRA"), "dist"] == 2001
    flows = file("year,exporter,importer,trade\n2000,DEU,FRA,1\n2001,DEU,FRA,2\n")
    history = ne.read(flows, covariates=gravity)
    assert [net.covariates.loc[("DEU", "FRA"), "dist"] for net in history] == [2000, 2001]


def test_real_baci_rows(real_data):
    path = real_data("layouts/baci/BACI_Y2021_KAZ_excerpt.csv")
    rows = pd.read_csv(path, dtype={"k": str})
    net = ne.read(path, concordance={"27": "fuel"})
    assert net.to_frame().loc["KAZ", "CHN"] == pytest.approx(rows.query("j == 156")["v"].sum())
    assert net.layers["fuel"].sum() == pytest.approx(
        rows["v"][rows["k"].str.startswith("27")].sum()
    )


def test_real_geodist(real_data):
    path = real_data("covariates/dist_cepii.csv.gz")
    table = ne.formats.read_covariates(path)
    expected = pd.read_csv(path, na_values=".", index_col=[0, 1])
    np.testing.assert_allclose(table, expected)
    assert table["distw"].isna().sum() == 2215


def test_real_panel(real_data):
    net = ne.read(real_data("baci_country/flows.parquet"), year=2019)
    assert (net.n_nodes, net.n_links) == (206, 29_156)
    assert net.total_weight == pytest.approx(17.48e9, rel=1e-3)
