"""The ONS's published results, and identities on WIOD."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon import leontief


def test_the_ons_inverse_effects_and_multipliers(real_data):
    path = real_data("layouts/uk_ons/InputOutput_I_by_I_2020.xlsx")
    names = ["IOT", "Leontief", "Effects", "Multipliers"]
    sheets = pd.read_excel(path, names, header=None, engine="calamine")
    table = sheets["IOT"].to_numpy()
    labels, rows = table[6:111, 0], table[:, 2:107]
    io = ne.InputOutputNetwork.from_tables(
        pd.DataFrame(rows[6:111].astype(float), labels, labels),
        output=rows[119],
        value_added=rows[118],
        nodes=pd.DataFrame({"imports": rows[112], "wages": rows[115]}, labels, dtype=float),
    )
    inverse, effects, ratios = (
        sheets[name].iloc[7:112, 2:107].apply(pd.to_numeric, errors="coerce") for name in names[1:]
    )
    assert_allclose(leontief.leontief_inverse(io), inverse, atol=1e-13)
    assert_allclose(leontief.output_multipliers(io), effects[10], rtol=1e-12)
    assert_allclose(leontief.value_added_multipliers(io), effects[9], rtol=1e-12)
    # The ONS withholds a multiplier whose denominator is very small.
    printed = ratios[8].notna().to_numpy()
    assert printed.sum() > 100
    relative = leontief.value_added_multipliers(io, relative=True)
    assert_allclose(relative[printed], ratios[8][printed], rtol=1e-12)
    assert_allclose(leontief.satellite_multipliers(io, "wages")["wages"], effects[6], rtol=1e-12)
    assert_allclose(leontief.foreign_input_shares(io)["total"], effects[3], atol=1e-13)


@pytest.mark.parametrize("year", range(1995, 2010))
def test_identities_on_wiod(real_data, year):
    table = pd.read_csv(real_data(f"wiod2013/wiot_{year}.csv.gz"), index_col="node")
    io = ne.InputOutputNetwork.from_tables(table.iloc[:, :1435], table.iloc[:, 1435:-1])
    output, active = io.output, io.output > 0
    assert_allclose(leontief.quantity_model(io), output, atol=1e-6)
    assert_allclose(leontief.supply_model(io), output, atol=1e-6)
    # In 1999 a node without output sells from its inventories, which adds no value.
    from_stock = leontief.leontief_inverse(io, rows=io.labels[~active]).sum()
    assert_allclose(leontief.value_added_multipliers(io) + from_stock, 1)
    up, down = leontief.upstreamness(io), leontief.downstreamness(io)
    assert min(up.min(), down.min()) >= 1 - 1e-12
    assert up @ output == pytest.approx(down @ output, rel=1e-6)
    exports = leontief.value_added_in_exports(io).sum()
    assert exports["indirect"] == pytest.approx(exports["foreign"])
    assert_allclose(leontief.exposure(io, direction="out").total.sum(axis=1), 1)
    assert np.isfinite(leontief.value_chain_participation(io, by="node")).all(axis=None)


def test_growth_from_1995_to_2009_matches_an_independent_calculation(real_data):
    panel = pd.read_csv(real_data("wiod2013/country_flows.csv.gz"))
    wide = panel.pivot(index=["year", "origin"], columns="destination")
    old, new = (
        ne.InputOutputNetwork.from_tables(
            wide.loc[year, "intermediate"], wide.loc[year, ["final"]].swaplevel(axis=1)
        )
        for year in (1995, 2009)
    )
    parts = ["links", "links_face_value", "links_domestic", "demand_face_value", "demand_domestic"]
    expected = [
        [23.0278, 4.1395, 12.4793, 52.3824, 67.2725],
        [-3.2950, -2.3469, -4.8079, 69.0246, 70.9356],
        [-11.7418, -4.2412, -8.7596, 87.9534, 107.9423],
    ]
    shares = leontief.growth_decomposition(old, new).shares
    assert_allclose(shares.loc[["CHN", "DEU", "USA"], parts], expected, atol=5e-5)
