"""A firm's problem, against trying every set of inputs."""

from itertools import product

import numpy as np
import pytest

from netecon.models.firm_sourcing import FirmSourcing
from netecon.models.firm_sourcing.bounds import bound_gaps, jia_bound
from netecon.models.firm_sourcing.choices import best_choice
from netecon.models.firm_sourcing.population import Draws, Population

INPUTS = 10
SUBSETS = np.array(list(product([0.0, 1.0], repeat=INPUTS)))


def choose(gain, cost, home, abroad, export_cost, gamma):
    taken = np.empty(2 * len(gain), dtype=np.uint32)
    length, exports = best_choice(gain, cost, len(gain), home, abroad, export_cost, gamma, taken)
    return np.isin(np.arange(len(gain)), taken[:length]), exports


def brute_force(gain, cost, home, abroad, export_cost, gamma):
    subsets = SUBSETS[: 2 ** len(gain), INPUTS - len(gain) :]
    size = (1 + subsets @ gain) ** gamma
    profits = np.array([home * size, (home + abroad) * size - export_cost]) - subsets @ cost
    exports, row = np.unravel_index(profits.argmax(), profits.shape)
    return subsets[row] > 0, bool(exports)


def problems(count):
    """Costs near enough to the gains that the choice is often hard."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        gamma = rng.choice([1.0, 3.0, rng.uniform(1, 5)])
        gain, (home, abroad) = rng.lognormal(-1.5, 1.2, INPUTS), rng.lognormal(0, 1, 2)
        size = (1 + gain.sum() / 2) ** gamma
        cost = home * size * gain * rng.lognormal(0.3, 1, INPUTS)
        yield gain, cost, home, abroad, abroad * size * rng.lognormal(0, 1), gamma


def test_the_prefix_is_the_best_of_all_subsets():
    sizes, exporters = set(), 0
    for problem in problems(3000):
        (chosen, exports), (best, should_export) = choose(*problem), brute_force(*problem)
        assert (chosen.tolist(), exports) == (best.tolist(), should_export)
        sizes.add(int(chosen.sum()))
        exporters += exports
    assert sizes == set(range(INPUTS + 1))
    assert 300 < exporters < 2700


def test_inputs_that_pay_only_together_are_both_taken():
    # Profit is 1 with neither, 8 − 9 with one, and 27 − 18 with both.
    assert choose(np.ones(2), np.full(2, 9.0), 1.0, 0.0, 0.0, 3.0)[0].all()


def test_an_indifferent_firm_takes_the_supplier_and_does_not_export():
    chosen, exports = choose(np.ones(1), np.array([7.0]), 1.0, 1.0, 8.0, 3.0)
    assert (chosen.tolist(), exports) == ([True], False)


def plain_bound(gain, cost, profit, gamma, upper):
    """Appendix G.1, with no short cuts."""
    inside = np.full(len(gain), upper)
    while True:
        without = 1 + gain @ inside - gain * inside
        pays = profit * ((without + gain) ** gamma - without**gamma) >= cost
        if (pays == inside).all():
            return inside
        inside = pays


def test_jias_bounds_are_the_papers_and_enclose_the_optimum():
    apart = 0
    for gain, cost, home, _, _, gamma in problems(500):
        lower, upper = np.empty((2, INPUTS), dtype=bool)
        for side, inside in ((False, lower), (True, upper)):
            assert jia_bound(gain, cost, home, gamma, side, inside) == inside.sum()
            assert inside.tolist() == plain_bound(gain, cost, home, gamma, side).tolist()
        chosen = choose(gain, cost, home, 0.0, 0.0, gamma)[0]
        assert (lower <= chosen).all() and (chosen <= upper).all()
        apart += (lower != upper).any()
    assert apart > 50


def test_each_firm_may_buy_from_distinct_earlier_firms_chosen_uniformly():
    eligible = Draws.make(FirmSourcing(firms=2000, eligible_suppliers=20), 1).eligible
    for firm, row in enumerate(eligible):
        assert len({k for k in row[:firm] if 0 <= k < firm}) == min(firm, 20)
    places = (eligible[100:] + 0.5) / np.arange(100, 2000)[:, None]
    np.testing.assert_allclose(np.histogram(places, 5, (0, 1))[0], places.size / 5, rtol=0.05)


@pytest.mark.parametrize(("sigma", "rho"), [(4.0, 2.0), (5.0, 2.5), (3.0, 3.0)])
def test_a_whole_economy_against_the_equations_firm_by_firm(sigma, rho):
    model = FirmSourcing(
        firms=120,
        eligible_suppliers=7,
        demand_elasticity=sigma,
        input_elasticity=rho,
        **dict.fromkeys(["supplier_scale", "import_scale", "productivity_scale"], -1.0),
        **dict.fromkeys(["link_cost_scale", "import_cost_scale", "export_cost_scale"], -5.0),
        shifter_dispersion=0.8,
        productivity_dispersion=0.5,
        cost_dispersion=2.0,
        balance_trade=False,
    )
    solved, firms = model.solve(rng=3), Population.of(model, Draws.make(model, 3))
    markup, gamma, count = sigma / (sigma - 1), (sigma - 1) / (rho - 1), model.firms
    costs, exporter, gaps = np.empty(count), np.empty(count), np.empty((count, 2))
    shares = np.zeros((count + 1, count))  # the last row is imports
    for j in range(count):
        earlier = firms.eligible[j, :j]
        gain = np.r_[firms.link_worth[j, :j] * costs[earlier] ** (1 - rho), firms.import_worth[j]]
        fixed = np.r_[firms.link_cost[j, :j], firms.import_cost[j]]
        home = (firms.productivity[j] / markup) ** (sigma - 1) / sigma
        abroad = home * firms.foreign_demand[j]
        chosen, exporter[j] = brute_force(gain, fixed, home, abroad, firms.export_cost[j], gamma)
        theta = 1 + gain @ chosen
        costs[j] = theta ** (1 / (1 - rho)) / firms.productivity[j]
        shares[[*earlier, count], j] = gain * chosen / theta
        for status, profit in enumerate([home, home + abroad]):
            bounds = [plain_bound(gain, fixed, profit, gamma, side).sum() for side in (False, True)]
            gaps[j, status] = bounds[1] - bounds[0]
    at_home = (markup * costs) ** (1 - sigma)
    exports = at_home * exporter * firms.foreign_demand
    variable = np.linalg.solve(np.eye(count) - shares[:-1], (at_home + exports) / markup)
    net, unit = solved.network, at_home.sum()
    assert 0 < exporter.mean() < 1 and 0 < net.n_links < 7 * (count - 4)
    np.testing.assert_allclose(net.nodes["unit_cost"], costs, rtol=1e-10)
    np.testing.assert_allclose(net.to_frame(), shares[:-1] * variable / unit, rtol=1e-9)
    np.testing.assert_allclose(net.nodes["imports"], shares[-1] * variable / unit, rtol=1e-9)
    np.testing.assert_allclose(net.nodes["exports"], exports / unit, rtol=1e-9)
    np.testing.assert_array_equal(bound_gaps(solved), gaps)
