"""The solver keeps to the baseline's own equilibrium, or says where that ends."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netecon as ne
from netecon.errors import NeteconWarning, NotConverged
from netecon.models.regional_policy import (
    Productivity,
    RegionalPolicy,
    Subsidy,
    Tariff,
    TradeCost,
    stability,
)
from netecon.models.regional_policy.equilibrium import System
from netecon.models.regional_policy.policies import instruments_of
from netecon.solvers.fixed_point import fixed_point


def system_of(model, *policy, share=1.0):
    return System(model._economy, instruments_of(policy, model._economy).on_the_way(share))


def capped_cells(model):
    return next(finding for finding in model.audit if finding.code == "scale-capped")


def test_the_cap_lowers_only_the_cells_above_it(oecd):
    with pytest.warns(NeteconWarning, match="may not be unique"):
        free = RegionalPolicy(oecd, scale_elasticity=0.175, cap_scale=False).nodes
    model = RegionalPolicy(oecd, scale_elasticity=0.175)
    above = free["loop_gain"] > 0.8
    assert set(capped_cells(model).labels) == set(free.index[above])
    assert_allclose(model.nodes["loop_gain"], np.minimum(free["loop_gain"], 0.8))
    assert (model.nodes["scale_elasticity"][~above] == 0.175).all()


def test_the_cap_falls_where_cells_are_unstable_only_together(oecd):
    model = RegionalPolicy(oecd, scale_elasticity=0.3)
    assert "0.8 left the baseline unstable" in capped_cells(model).message
    uncapped = replace(model._economy, scale_elasticity=np.full((20, 20), 0.3))
    at_the_first_cap = stability._capped(uncapped, 0.8)
    assert stability.slowest_mode(*stability._at_rest(at_the_first_cap))[0] > 1
    assert model.solve(Tariff(0.1)).residual < 1e-10


def test_an_unstable_baseline_is_refused_with_its_cells(oecd):
    with pytest.raises(NotConverged, match="baseline is unstable.*'KOR_C'") as refused:
        RegionalPolicy(oecd, scale_elasticity={"KOR_C": 0.4}, cap_scale=False)
    assert refused.value.labels == ("KOR_C",)


def test_the_slowest_mode_agrees_with_the_whole_jacobian(model, policy):
    system, trail = system_of(model, *policy), []

    def step(state):
        trail.append((state, system.step(state)))
        return trail[-1][1]

    state = fixed_point(step, system.baseline(), what="It", memory=20).value
    nudges = 1e-6 * np.eye(len(state))
    jacobian = np.array([system.step(state + h) - system.step(state - h) for h in nudges]) / 2e-6
    exact = np.linalg.eigvals(jacobian).real.max()
    assert stability.slowest_mode(system, state)[0] == pytest.approx(exact, abs=1e-4)
    assert stability.slowest_mode_seen(trail) == pytest.approx(exact, abs=0.03)


@pytest.fixture(scope="module")
def tipping(world):
    """A world with several equilibria once trade is cheap."""

    def roundabout(tables):
        for region in "ABCD":
            tables.flows.loc[f"{region}_mill", f"{region}_mill"] = 60

    return RegionalPolicy(world(1, edit=roundabout), scale_elasticity=0.2, max_gain=0.95)


def test_of_two_equilibria_the_baselines_own_is_returned(tipping):
    policy = TradeCost(-0.25)

    def plain_iteration(shares):
        state = system_of(tipping).baseline()
        for share in shares:
            system = system_of(tipping, policy, share=share)
            tol = 1e-7 if share == 1 else 1e-3
            state = fixed_point(system.step, state, what="It", tol=tol, memory=0).value
        return system.split(state)[2].ravel()

    ours = np.log(tipping.solve(policy).nodes["output"])
    assert_allclose(ours, plain_iteration(np.linspace(0, 1, 17)), atol=1e-4)
    assert np.abs(ours - plain_iteration([1])).max() > 1


def test_a_policy_past_a_tipping_point_raises_and_names_the_cells(tipping):
    with pytest.raises(NotConverged, match=r"ends at about 85\.\d%.*run away in") as refused:
        tipping.solve(TradeCost(-0.3))
    assert "C_mill" in refused.value.labels


def test_a_ruined_region_is_named(world):
    with pytest.raises(NotConverged, match="households in 'C' have no income") as refused:
        RegionalPolicy(world(), scale_elasticity=0.0).solve(Subsidy(0.9, region="C"))
    assert refused.value.labels == ("C",)


def test_a_region_that_does_not_trade_is_left_as_it_was(world):
    def closed(tables):
        for table in (tables.flows, tables.demand):
            inside = table.index.str.startswith("D"), table.columns.str.startswith("D")
            table[np.not_equal.outer(*inside)] = 0

    model = RegionalPolicy(world(edit=closed), deficits="fixed")
    assert model.solve(TradeCost(0.2)).welfare["D"] == pytest.approx(1)
    assert (model.nodes["scale_elasticity"] == 0.09).all()


def test_limits_that_cannot_be_met_raise(model, policy):
    with pytest.raises(NotConverged, match="Raise max_iter"):
        model.solve(policy, max_iter=5)
    with pytest.raises(NotConverged, match="tol=1e-20"):
        model.solve(policy, tol=1e-20)


@pytest.mark.parametrize(
    "policy", [Tariff(1.0), TradeCost(-0.2), TradeCost(10.0), Productivity(0.5, region="CHN")]
)
def test_large_policies_solve_on_the_bundled_table(oecd, policy):
    outcome = RegionalPolicy(oecd, union="EU").solve(policy)
    assert outcome.residual < 1e-10
    assert_allclose(outcome.welfare_split.sum(axis=1), np.log(outcome.welfare), atol=1e-9)


# The benchmark runs six policies on all fifteen years.
@pytest.mark.parametrize("year", [1995, 2008])
def test_the_papers_trade_policy_solves_on_wiod(real_data, year):
    model = RegionalPolicy(ne.read(real_data(f"wiod2013/wiot_{year}.csv.gz")), union="EU")
    goods = [f"c{number}" for number in range(3, 17)]
    outcome = model.solve(TradeCost(0.1, origin="outside", destination="union", sector=goods))
    assert model.solve().residual < 1e-12
    assert outcome.residual < 1e-10
    assert outcome.union_welfare < 1
