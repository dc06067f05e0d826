import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netecon as ne
from netecon.cascades import Shock, cascade, supply_cascade, systemic_risk
from netecon.errors import (
    InvalidInput,
    MissingData,
    NeteconWarning,
    NotConverged,
    UnknownName,
)

EXAMPLE_A = [
    [0, 3, 2, 7, 5, 11],
    [4, 0, 9, 1, 8, 6],
    [10, 2, 0, 4, 3, 7],
    [6, 5, 1, 0, 9, 2],
    [8, 3, 6, 10, 0, 4],
    [2, 7, 5, 3, 11, 0],
]


def by_the_equations(sales, sector, classes, revenue, capacity, replaceable):
    """Diem et al.'s update, firm by firm, with costs equal to revenue."""
    n, sold = len(sales), sales.sum(axis=1)
    down, up = capacity.copy(), capacity.copy()
    for _ in range(2000):
        left = np.array([sold[sector == k] @ down[sector == k] for k in sector])
        sigma = np.minimum(1, sold / np.maximum(left, 1e-300)) if replaceable else np.ones(n)
        missed, new_down = sigma * (1 - down), capacity.copy()
        for i in range(n):
            kind = classes[sector, sector[i]]
            shortfalls = [(sales[:, i] * (kind == 1)) @ missed / revenue[i]]
            for k in set(sector[(kind == 2) & (sales[:, i] > 0)]):
                bought = sales[:, i] * (sector == k)
                shortfalls.append(bought @ missed / bought.sum())
            new_down[i] = max(0, min(capacity[i], 1 - max(shortfalls)))
        new_up = np.clip(1 - sales @ (1 - up) / revenue, 0, capacity)
        if max(abs(new_down - down).max(), abs(new_up - up).max()) < 1e-14:
            break
        down, up = new_down, new_up
    return 1 - np.minimum(down, up)


def test_the_example_of_esricascade_jl():
    net = ne.ProductionNetwork(EXAMPLE_A, nodes={"sector": [1, 2, 3, 1, 2, 3]})
    classes = pd.DataFrame([[2, 1, 0], [0, 2, 1], [1, 0, 2]], [1, 2, 3], [1, 2, 3])
    options = {"replaceable": True, "closed": True, "channel": "downstream", "tol": 1e-13}
    result = supply_cascade(net, 0, essential=classes.iloc[::-1], **options)
    assert result.total == pytest.approx(0.50687988214742541, abs=1e-11)
    left = [0, 0.6, 0.78940682, 0, 0.61111111, 0.87866706]
    assert (1 - result.losses).tolist() == pytest.approx(left, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "elevenths"),
    [
        ({}, [3, 3, 2, 4, 2, 4, 4, 2, 1, 2, 3]),
        ({"essential": True, "replaceable": True}, [3, 3, 4 / 3, 4, 4 / 3, 4, 4, 2, 1, 2, 3]),
    ],
)
def test_the_eleven_firms_of_diem_et_al(options, elevenths):
    sales = np.zeros((12, 12))
    sales[[3, 4, 4, 5, 6, 6, 7, 7, 8, 8, 9], [6, 6, 7, 7, 1, 2, 10, 11, 1, 2, 11]] = 1
    sectors = {"sector": [1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 5]}
    net = ne.ProductionNetwork(sales[1:, 1:], nodes=sectors)
    assert (11 * systemic_risk(net, closed=True, **options)).tolist() == pytest.approx(elevenths)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1e-6, 1, 1e9]))
def test_random_economies_follow_the_equations_in_any_unit(seed, replaceable, unit):
    random = np.random.default_rng(seed)
    sales = random.random((7, 7)) * (random.random((7, 7)) < 0.4) * (1 - np.eye(7))
    sector, classes = random.integers(3, size=7), random.integers(3, size=(3, 3))
    revenue = sales.sum(axis=0) + sales.sum(axis=1) + random.random(7)
    sizes = random.choice([0, 0, 0, 0.3, 1], 7)
    net = ne.ProductionNetwork(unit * sales, nodes={"sector": sector, "revenue": unit * revenue})
    options = {"essential": pd.DataFrame(classes), "replaceable": replaceable, "tol": 1e-13}
    result = supply_cascade(net, dict(enumerate(sizes)), **options)
    expected = by_the_equations(sales, sector, classes, revenue, 1 - sizes, replaceable)
    assert result.losses.to_numpy() == pytest.approx(expected, abs=1e-8)


def test_a_tiny_firms_cascade_is_followed_to_the_end():
    chain = np.diag([1e-6, 1e3, 1e3], k=1)
    net = ne.ProductionNetwork(chain, nodes={"revenue": [1e-6, 1e3, 1e3, 1e3]})
    result = supply_cascade(net, 0, tol=1e-6)
    assert result.total == pytest.approx(4 * result.total_direct, rel=1e-6, abs=0)


def test_a_sector_that_is_nearly_its_own_essential_supplier_settles():
    flows, nodes = [[0, 1], [0, 99_999]], {"sector": ["power", "power"]}
    io = ne.InputOutputNetwork(flows, ["abroad", "home"], nodes, final_demand=[9, 200_000])
    result = supply_cascade(io, {"abroad": 0.3}, essential="power")
    assert result.losses.tolist() == pytest.approx([0.3, 0.3])


def test_rounds_rise_from_the_shock_to_the_end(firms):
    result = cascade(firms, Shock(where={"sector": firms.nodes["sector"].iloc[0]}, size=0.4))
    assert result.rounds.iloc[0].tolist() == result.direct.tolist()
    assert result.rounds.iloc[-1].tolist() == result.losses.tolist()
    assert (result.rounds.diff().dropna() >= 0).all(axis=None)
    assert result.total == pytest.approx(result.total_direct + result.total_indirect)
    assert result.total_indirect > 0
    assert list(result.to_frame())[:4] == ["loss", "direct", "indirect", "weight"]


def test_isolated_and_idle_sectors_lose_only_their_own():
    flows = [[0, 5, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]]
    io = ne.InputOutputNetwork(flows, ["a", "b", "alone", "idle"], final_demand=[5, 10, 20, 0])
    assert systemic_risk(io).tolist() == pytest.approx([15 / 40, 15 / 40, 20 / 40, 0])


def test_demand_and_supply_shocks_are_the_textbook_inverses(textbook):
    demand = ne.cascades.leontief_cascade(textbook, {"a": 0.1})
    inverse = np.linalg.inv(np.eye(2) - [[0.15, 0.25], [0.2, 0.05]])
    assert demand.details["output_lost"].tolist() == pytest.approx(35 * inverse[:, 0])
    assert demand.total_direct == pytest.approx(35 / 3000)
    supply = ne.cascades.ghosh_cascade(textbook, {"a": 0.1})
    assert (supply.details["output_lost"] / 65).tolist() == pytest.approx(
        [1.254125, 0.660066], 1e-6
    )


def test_a_closed_network_without_final_buyers_warns():
    with pytest.warns(NeteconWarning, match="no final buyer"):
        result = supply_cascade(ne.Network(EXAMPLE_A), 0, closed=True)
    assert result.total == pytest.approx(1)


def test_overlapping_shocks_compound(textbook):
    result = cascade(textbook, [Shock("a", 0.5), Shock(size=0.2)])
    assert result.direct.tolist() == pytest.approx([0.6, 0.2])


@pytest.mark.parametrize(
    ("shock", "options", "error", "words"),
    [
        ("CHN_X", {}, UnknownName, "CHN_X"),
        ({"CHN_C": 1.5}, {}, InvalidInput, "CHN_C"),
        ("CHN_C", {"esential": True}, UnknownName, "Did you mean 'essential'"),
        ("CHN_C", {"essential": ["steel"]}, UnknownName, "steel"),
        ("CHN_C", {"essential": pd.DataFrame([[2]], ["A"], ["A"])}, InvalidInput, "each sector"),
        ("CHN_C", {"method": "debtrank"}, InvalidInput, "CreditNetwork"),
        ("CHN_C", {"revenue": "turnover"}, MissingData, "turnover"),
        ("CHN_C", {"essential": "D", "max_iter": 9}, NotConverged, "essential to itself"),
        ("CHN_C", {"max_iter": 2}, NotConverged, "2 iterations"),
    ],
)
def test_mistakes_are_named(oecd, shock, options, error, words):
    with pytest.raises(error, match=words):
        cascade(oecd, shock, **options)


def test_a_loss_that_circles_for_millions_of_rounds_reaches_its_end():
    # Two utilities supply each other, but for a millionth from each of two outside ones.
    sales = np.zeros((4, 4))
    sales[0, 1] = sales[1, 0] = 1
    sales[2, 0] = sales[3, 1] = 1e-6
    net = ne.ProductionNetwork(sales, nodes={"sector": ["D"] * 4, "revenue": [2] * 4})
    losses = supply_cascade(net, {2: 0.8}, essential=True, channel="downstream").losses
    inside = 1 / (1 + 1e-6)
    first = 0.8 * (1 - inside) / (1 - inside**2)
    np.testing.assert_allclose(losses, [first, inside * first, 0.8, 0], atol=1e-4)
