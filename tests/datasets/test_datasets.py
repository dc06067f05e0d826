import numpy as np
import pytest

import netecon as ne


def test_bundled_data_has_its_published_totals_and_credits(oecd):
    assert (oecd.output.sum(), oecd.value_added.sum()) == pytest.approx(
        (170.74e6, 81.59e6), rel=1e-4
    )
    for industries in (15, 71):
        us = ne.datasets.us_2021(industries)
        assert (us.n_nodes, us.output.sum()) == pytest.approx((industries, 40_575_547), rel=1e-6)
    oil = ne.datasets.crude_oil_2021()
    assert oil.exports.idxmax() == "SAU"
    assert all(net.citation and net.unit and not net.synthetic for net in (oecd, us, oil))


@pytest.mark.parametrize(
    "generate", [ne.datasets.synthetic_production_network, ne.datasets.synthetic_credit_network]
)
def test_generators_are_seeded_exact_and_marked(generate):
    net = generate(120, 900, rng=42)
    assert (net.n_nodes, net.n_links, net.synthetic) == (120, 900, True)
    assert net.equals(generate(120, 900, rng=np.random.default_rng(42)))
    assert not net.equals(generate(120, 900, rng=43))
    assert net.audit == ()


def test_synthetic_accounts_balance_and_there_are_hubs(firms, banks):
    assert (firms.output > firms.costs).all()
    customers = ne.centrality.degree(firms, direction="out")
    assert customers.max() > 10 * customers.median()
    assets = banks.claims + banks.nodes["external_assets"]
    np.testing.assert_allclose(
        assets - banks.debts - banks.nodes["external_liabilities"], banks.equity
    )
