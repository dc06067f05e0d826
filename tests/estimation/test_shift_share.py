from math import log

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import netecon as ne
from netecon.errors import DataWarning, InvalidInput, MissingData, NotDefined
from netecon.estimation import fit_shift_share, shift_share_exposure

# Column 3 of the paper's table 2.
PLANTED = pd.Series(
    {
        "own_exports": 0.089,
        "own_imports": 0.156,
        "potential_buyers": 0.025,
        "potential_suppliers": 0.039,
        "buyers": 0.122,
        "suppliers": 0.041,
    }
)
SHOCKS = list(PLANTED.index)


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


@pytest.fixture
def net():
    """a and b are mills, c and d bakeries; d trades with no other firm."""
    edges = table("source target weight", ("a", "b", 10), ("a", "c", 30), ("b", "c", 20))
    nodes = {"sector": list("mmkk"), "household_sales": [1, 2, 3, 9], "labour_cost": 5}
    return ne.ProductionNetwork.from_edges(edges, nodes=pd.DataFrame(nodes, list("abcd")))


@pytest.fixture
def tables():
    trade, sizes = "firm year country product value", "country product year value"
    return {
        "exports": table(
            trade,
            *[("a", 2010, "FRA", "01", 8), ("b", 2010, "FRA", "01", 1)],
            *[("b", 2010, "DEU", "01", 3), ("d", 2010, "DEU", "01", 7)],
            ("c", 2011, "DEU", "01", 99),
        ),
        "demand": table(
            sizes,
            *[("FRA", "01", 2010, 100), ("FRA", "01", 2011, 120)],
            *[("DEU", "01", 2010, 200), ("DEU", "01", 2011, 180)],
        ),
        "imports": table(trade, ("a", 2010, "CHN", "01", 4), ("b", 2010, "CHN", "02", 6)),
        "supply": table(
            sizes,
            *[("CHN", "01", 2010, 50), ("CHN", "01", 2011, 75)],
            *[("CHN", "02", 2010, 10), ("CHN", "02", 2011, 20)],
        ),
    }


def test_a_case_by_hand(net, tables):
    # Export levels: a 100 to 120, b 175 to 165, d 200 to 180. Imports: a 50 to 75, b 10 to 20.
    bakeries = np.array([200, 180]) * 9 / 12
    before, after = 10 * np.array([175, 165]) + 30 * bakeries  # a is not its own potential buyer
    nan = np.nan
    expected = {
        "own_exports": [log(1.2), log(165 / 175), nan, log(0.9)],
        "own_imports": [log(1.5), log(2), nan, nan],
        "potential_buyers": [log(after / before), log(0.9), nan, nan],
        "potential_suppliers": [nan, log(1.5), log((75 + 2 * 20) / (50 + 2 * 10)), nan],
        "buyers": [log(165 / 175), nan, nan, nan],
        "suppliers": [nan, log(1.5), log((30 * 75 + 20 * 20) / (30 * 50 + 20 * 10)), nan],
    }
    found = shift_share_exposure(net, **tables)
    assert found.index.tolist() == [(firm, 2011) for firm in "abcd"]
    np.testing.assert_allclose(found[SHOCKS], pd.DataFrame(expected), rtol=1e-13)
    zeros = shift_share_exposure(net, **tables, unexposed="zero")
    pd.testing.assert_frame_equal(zeros, found.fillna(0))


def test_a_giant_is_left_out_of_its_sector_without_rounding(net, tables):
    giant = net.with_nodes(household_sales=[1e20, 2, 3, 9])
    usual, found = (shift_share_exposure(n, **tables)["potential_buyers"] for n in (net, giant))
    assert found["a", 2011] == pytest.approx(usual["a", 2011], rel=1e-13)


def test_outcomes_follow_firms_by_label_and_links_come_from_the_year_before(net, tables):
    before = net.with_nodes(exports=[8, 4, 0, 7])
    nodes = {"household_sales": [1, 6, 2], "exports": [0, 0, 10], "labour_cost": [1, 7, 10]}
    edges = table("source target weight", ("a", "c", 60))
    after = ne.ProductionNetwork.from_edges(edges, nodes=pd.DataFrame(nodes, list("eca")))
    found = shift_share_exposure({"2011": after, "2010": before}, **tables).xs(2011, level="year")
    np.testing.assert_allclose(found[SHOCKS], shift_share_exposure(net, **tables)[SHOCKS])
    growth = found[["sales_growth", "domestic_sales_growth", "domestic_inputs_growth"]]
    np.testing.assert_allclose(np.exp(growth.loc["a"]), [72 / 49, 62 / 41, 2])
    np.testing.assert_allclose(np.exp(growth.loc["c"]), [2, 2, 67 / 55])
    assert growth.loc[["b", "d"]].isna().all(axis=None)


def test_order_units_column_names_and_self_loops_do_not_matter(net, tables):
    edges = pd.concat([net.edges(), table("source target weight", ("a", "a", 50))])
    other = ne.ProductionNetwork.from_edges(
        edges.assign(weight=edges["weight"] * 1e6),
        nodes=net.nodes.iloc[::-1].rename(columns={"sector": "nace"}),
    )
    names = {"firm": "vat", "year": "t", "value": "v"}
    renamed = {
        name: rows.iloc[::-1].assign(value=rows["value"] * 1e3).rename(columns=names)
        for name, rows in tables.items()
    }
    renamed["demand"] = renamed["demand"].groupby(["t", "product", "country"])["v"].sum()
    renamed["exports"] = pd.concat([renamed["exports"]] * 2)
    found = shift_share_exposure(other, **renamed, **names, sector="nace")
    pd.testing.assert_frame_equal(found.sort_index(), shift_share_exposure(net, **tables))


def test_what_finds_no_match_is_reported(net, tables):
    more = table("firm year country product value", ("z", 2010, "FRA", "01", 1))
    with pytest.warns(DataWarning, match="of exports.*'z'"):
        shift_share_exposure(net, **tables | {"exports": pd.concat([tables["exports"], more])})
    with pytest.warns(DataWarning, match="with 53% of exports.*DEU 01"):
        gone = tables | {"demand": tables["demand"].iloc[:3]}
        found = shift_share_exposure(net, **gone, unexposed="zero")["own_exports"]
    assert found["b", 2011] == pytest.approx(log(30 / 175))
    assert np.isnan(found["d", 2011])  # a market that vanishes is not a shock of zero
    with pytest.warns(DataWarning, match="years are left out.*2010"):
        shift_share_exposure(dict.fromkeys([2009, 2010, 2011], net), **tables)
    with pytest.warns(DataWarning, match="no sector.*'b'"):
        found = shift_share_exposure(net.with_nodes(sector=["m", None, "k", "k"]), **tables)
    assert found.loc[("a", 2011), "potential_buyers"] == pytest.approx(log(0.9))


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("exports", lambda rows: rows.assign(product=1), "No market of exports is in demand"),
        ("exports", lambda rows: rows.assign(firm=1), "No firm of exports"),
        ("exports", lambda rows: rows.assign(value=-1), "numbers from 0 up"),
        ("imports", lambda rows: rows.assign(value="1,5"), "numbers from 0 up"),
        ("imports", lambda rows: rows.assign(country=None), "no 'country'"),
        ("imports", lambda rows: rows.assign(year=2010.5), "whole numbers"),
        ("imports", lambda rows: rows.assign(year=pd.Timestamp("2010")), "whole numbers"),
        ("demand", lambda rows: pd.concat([rows, rows]), "several rows for 'FRA 01 2010'"),
        ("demand", lambda rows: rows.drop(columns="product"), "no column 'product'"),
        ("demand", lambda rows: rows.query("year == 2010"), "No year"),
        ("supply", lambda rows: None, "both imports"),
    ],
)
def test_bad_tables_are_refused(net, tables, name, spoil, message):
    with pytest.raises(ne.NeteconError, match=message):
        shift_share_exposure(net, **tables | {name: spoil(tables[name])})


def test_bad_networks_are_refused(net, tables):
    bare = ne.ProductionNetwork.from_edges(net.edges())
    with pytest.raises(MissingData, match="sector=None"):
        shift_share_exposure(bare, **tables)
    with pytest.raises(NotDefined, match="networks are for '0', '1'"):
        shift_share_exposure(ne.History([net, net]), **tables)
    with pytest.raises(InvalidInput, match="ProductionNetwork"):
        shift_share_exposure(net.edges(), **tables)
    with pytest.raises(MissingData, match="two years running"):
        fit_shift_share(shift_share_exposure(net, **tables))


def by_the_formulas(net, trade, sizes, sales):
    """Own, potential and actual partners' shocks, with dense sums as the paper writes them."""
    shares = trade / trade.sum(axis=1, keepdims=True)
    own, sector = shares @ sizes, net.nodes["sector"].to_numpy()
    peers = (sector[:, None] == sector) * net.nodes["household_sales"].to_numpy()
    potential = np.empty_like(own)
    for firm in range(len(own)):
        others = peers * (np.arange(len(own)) != firm)
        potential[firm] = sales[firm] @ (others @ own / others.sum(axis=1, keepdims=True))
    return [np.log(level[:, 1] / level[:, 0]) for level in (own, potential, sales @ own)]


def planted_panel(noise, firms=90, years=9):
    """Synthetic firms whose revenue grows by eq. 3, with new links and trade every year."""
    rng, markets = np.random.default_rng(1), 30
    nodes = {"sector": np.arange(firms) % 15, "household_sales": rng.lognormal(0, 2, firms)}
    sizes = np.exp(rng.normal(0, 0.4, (2, markets, years)).cumsum(axis=2))
    revenue, networks, trades = np.full(firms, 1e4), {}, []
    for year in range(years):
        sales = rng.lognormal(0, 1, (firms, firms)) * (rng.random((firms, firms)) < 0.02)
        sales += np.roll(np.eye(firms), 1, axis=1)
        np.fill_diagonal(sales, 0)
        net = networks[year] = ne.ProductionNetwork(sales, nodes=nodes | {"revenue": revenue})
        trades.append(trade := rng.lognormal(0, 4, (2, firms, markets)))
        if year + 1 < years:
            shocks = [
                by_the_formulas(net, trade[side], sizes[side, :, year : year + 2], links)
                for side, links in enumerate([sales, sales.T])
            ]
            effect = PLANTED.to_numpy() @ np.swapaxes(shocks, 0, 1).reshape(6, firms)
            revenue = revenue * np.exp(effect + rng.normal(0, 0.1) + rng.normal(0, noise, firms))

    def tidy(values, *names):
        return pd.Series(
            values.ravel(), pd.MultiIndex.from_product(map(range, values.shape), names=names)
        )

    exports, imports = (tidy(np.array(trades)[:, k], "year", "firm", "market") for k in (0, 1))
    demand, supply = (tidy(sizes[k], "market", "year") for k in (0, 1))
    given = {"exports": exports, "imports": imports, "demand": demand, "supply": supply}
    return shift_share_exposure(ne.History(networks), **given, markets="market")


@pytest.fixture(scope="module")
def noisy():
    return planted_panel(noise=0.01)


def test_planted_coefficients_are_recovered_exactly_without_noise():
    fit = fit_shift_share(planted_panel(noise=0.0, years=4))
    np.testing.assert_allclose(fit.coefficients[SHOCKS], PLANTED, rtol=1e-8)


def test_planted_coefficients_are_within_three_errors_that_match_statsmodels(noisy):
    fit = fit_shift_share(noisy)
    assert ((fit.coefficients - PLANTED).abs() < 3 * fit.standard_errors).all()
    assert (fit.standard_errors < PLANTED / 3).all()
    rows = noisy.reset_index()
    model = smf.ols(f"sales_growth ~ {' + '.join(SHOCKS)} + C(year)", rows)
    oracle = model.fit(cov_type="cluster", cov_kwds={"groups": rows["firm"]})
    np.testing.assert_allclose(fit.coefficients, oracle.params[SHOCKS], rtol=1e-8)
    np.testing.assert_allclose(fit.standard_errors, oracle.bse[SHOCKS], rtol=1e-8)


def test_trimming_and_specifications_share_one_sample(noisy):
    holed = noisy.assign(buyers=noisy["buyers"].mask(np.arange(len(noisy)) < 20))
    with pytest.warns(DataWarning, match="20 rows lack"):
        fit = fit_shift_share(holed, trim=0.01)
    complete = holed.dropna()[["sales_growth", *SHOCKS]]
    low, high = complete.quantile(0.01), complete.quantile(0.99)
    kept = complete[((complete >= low) & (complete <= high)).all(axis=1)]
    assert fit.table.index.equals(kept.index)
    assert fit.dropped.value_counts().to_dict() == {"trimmed": 700 - len(kept), "missing": 20}
    columns = fit.specifications()["coefficient"]
    assert columns.groupby("specification").size().tolist() == [2, 4, 6]
    np.testing.assert_allclose(columns[3], fit.coefficients)
    np.testing.assert_allclose(columns[1], fit_shift_share(kept, shocks=SHOCKS[:2]).coefficients)


def test_other_effects_and_a_table_read_back_from_a_file(noisy):
    options = {"effects": [("sector", "year")], "cluster": "sector"}
    fit = fit_shift_share(noisy.reset_index(), **options)
    assert (fit.effects, fit.errors) == (("sector-year",), "clustered by sector")
    np.testing.assert_allclose(fit.coefficients, fit_shift_share(noisy, **options).coefficients)
    with pytest.raises(InvalidInput, match="several rows"):
        fit_shift_share(pd.concat([noisy, noisy]))
    with pytest.raises(MissingData, match="Did you mean 'buyers'"):
        fit_shift_share(noisy, shocks=["buyer"])
