import pandas as pd
import pytest

import netecon as ne
from netecon.cascades import Shock
from netecon.errors import NeteconWarning
from netecon.models import SupplyChain
from netecon.models.supply_chain import Lockdown

# Each downstream firm has funds of 3, of which 2 are borrowed, and plans to make 10/3.
TINY = SupplyChain(downstream_firms=4, upstream_firms=1, banks=1, price_volatility=0)


def premium(leverage):
    return 0.03 * leverage**0.03


def test_a_period_by_hand():
    deposits = (8 + 4 / 3 - 2) / 0.95
    downstream_rate = 0.02 + premium(deposits / 2) + premium(2)
    upstream_rate = 0.02 + premium(deposits / 2) + premium(2 / 3)
    bill = (1 + premium(2 / 3) + premium(5 / 3)) * 0.5 * 5 / 3
    repaid = 8 * (1 + downstream_rate) + 4 / 3 * (1 + upstream_rate)
    run = TINY.run(steps=1, rng=0)
    nodes = run.history[0].nodes
    assert nodes["closing_equity"][["D1", "U1", "B1"]].tolist() == pytest.approx(
        [
            0.9 + 0.8 * (0.35 * 10 / 3 - bill) - 2 * downstream_rate,
            1.8 + 4 * bill - 10 / 3 - 4 / 3 * upstream_rate - 4 * 5 / 3,
            1.8 + repaid - 0.02 * deposits - 0.4 * (deposits + 2) - 8 - 4 / 3,
        ]
    )
    assert nodes.at["D1", "closing_equity"] == pytest.approx(0.9 + 0.2266 - 0.16374, abs=1e-5)
    assert nodes["failed"].all()
    assert nodes.at["B1", "external_assets"] == pytest.approx(0.05 * deposits)
    assert run.networks["production"][0].value_added["D1"] == pytest.approx(0.75 * 10 / 3)


def test_on_the_printed_reading_the_same_firms_survive():
    nodes = TINY.replace(reading="printed").run(steps=1, rng=0).history[0].nodes
    assert nodes.at["D1", "closing_equity"] == pytest.approx(0.9 + 0.2266 - 0.16374, abs=1e-5)
    assert not nodes["failed"].any()


def test_the_readings_differ_by_three_switches_each_of_which_matters():
    switches = {"failure_threshold": 0, "bad_debt_counted": "twice", "supplier_choice": "leverage"}
    printed = SupplyChain(reading="printed").run(10, rng=1).series
    pd.testing.assert_frame_equal(SupplyChain(**switches).run(10, rng=1).series, printed)
    inferred = SupplyChain().run(10, rng=1).series
    for name, value in switches.items():
        assert not SupplyChain(**{name: value}).run(10, rng=1).series.equals(inferred)


def test_a_lockdown_is_a_shock_to_suppliers():
    by_lockdown = SupplyChain(lockdown={"start": 5, "duration": 3}).run(10, rng=1).series
    shock = Shock(where={"role": "upstream"}, size=0.3, start=5, duration=3)
    pd.testing.assert_frame_equal(SupplyChain().run(10, rng=1, shock=shock).series, by_lockdown)
    assert by_lockdown["rationed_firms"].tolist() == [0] * 4 + [500] * 3 + [0] * 3


def test_shocks_cap_firms_and_take_from_banks():
    baseline = TINY.replace(reading="printed").run(1, rng=0).history[0].nodes
    shock = {"D1": 0.5, "D2": 0.1, "U1": 0.2}
    nodes = TINY.run(1, rng=0, shock=shock).history[0].nodes
    assert (nodes["output"] / baseline["output"]).tolist()[:3] == pytest.approx([0.5, 0.8, 0.8])
    hit = TINY.replace(reading="printed").run(1, rng=0, shock={"B1": 0.5}).history[0].nodes
    assert hit.at["B1", "closing_equity"] == pytest.approx(baseline.at["B1", "closing_equity"] / 2)


def test_a_lockdown_of_hubs_stays_on_the_suppliers_with_most_customers():
    model = SupplyChain(reading="printed", lockdown=Lockdown(firms=10, aim="hubs", start=20))
    # Without price shocks no customer fails, so step 20 opens on the links of step 19.
    history = model.replace(price_volatility=0).run(steps=60, rng=1).history
    before = history.at(19).nodes
    assert not before.query("role == 'downstream'")["failed"].any()
    hubs = before.query("role == 'upstream'")["customers"].nlargest(10).index
    for step in (20, 60):
        assert set(history.at(step).nodes.query("shock > 0").index) == set(hubs)


def test_a_total_lockdown_stops_output_and_the_economy_returns():
    run = SupplyChain(lockdown={"size": 1, "start": 3, "duration": 2}).run(6, rng=1)
    assert (run.series["output"] > 0).tolist() == [True, True, False, False, True, True]
    assert run.networks["production"].at(3).n_links == 0


def test_a_lockdown_after_the_last_step_is_reported():
    with pytest.warns(NeteconWarning, match="starts at step 500"):
        TINY.replace(lockdown="general").run(steps=2, rng=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reading": "literal"}, "'inferred', 'printed'"),
        ({"lockdown": "redzone"}, "Did you mean 'red-zone'"),
        ({"lockdown": 0.3}, "lockdown must be"),
        ({"lockdown": {"sise": 0.3}}, "Did you mean 'size'"),
        ({"lockdown": {"size": 30}}, "size must be"),
        ({"lockdown": "red-zone", "upstream_firms": 50}, "upstream_firms is 50"),
        ({"reserve_ratio": 1}, "reserve_ratio must be"),
        ({"failure_threshold": -1}, "failure_threshold must be"),
        ({"downstream_wage": 2}, "makes it cost 1.25"),
        ({"entry_spread": 1.2}, "downstream_entry_net_worth"),
    ],
)
def test_bad_values_are_refused_by_name(changes, message):
    with pytest.raises(ne.NeteconError, match=message):
        SupplyChain(**changes)
