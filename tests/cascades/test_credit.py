import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netecon as ne
from netecon.cascades import Shock, bank_losses, clearing, debtrank, payments, reconstruct
from netecon.errors import InvalidInput, MissingData, NeteconWarning

RING = ne.CreditNetwork([[0, 0.5, 0], [0, 0, 0.5], [0.5, 0, 0]], nodes={"equity": [1, 1, 1]})
LEVERED = ne.CreditNetwork([[0, 1, 0], [10, 0, 3], [3, 2, 0]], nodes={"equity": [2, 5, 2]})


@pytest.fixture(scope="module")
def reference(real_data):
    return lambda name: pd.read_csv(real_data(f"interbank_reference/{name}.csv"), index_col=0)


@pytest.mark.parametrize(
    ("net", "form", "expected"),
    [
        (RING, "linear", [4 / 35, 1 / 35, 2 / 35]),
        (RING, "single-hit", [0.1125, 0.025, 0.05]),
        (RING, "threshold", [0.1, 0, 0]),
        (LEVERED, "single-hit", [0.15, 0.16, 0.2]),
        (LEVERED, "linear", [0.6, 1, 1]),
    ],
)
def test_debtrank_by_hand(net, form, expected):
    result = debtrank(net, {0: 0.1}, form=form)
    assert result.losses.tolist() == pytest.approx(expected)
    assert result.total_indirect == pytest.approx(result.weights @ (expected - np.r_[0.1, 0, 0]))


def test_recovery_stops_a_chain_of_defaults():
    assert debtrank(LEVERED, 0, form="threshold").details["defaulted"].all()
    assert debtrank(LEVERED, 0, form="threshold", recovery=0.6).losses.tolist() == pytest.approx(
        [1, 0.8, 0.6]
    )


@pytest.mark.parametrize(("recovered", "paid"), [(1, [7, 8, 5]), (0.5, [11 / 7, 9 / 7, 8 / 7])])
def test_clearing_by_hand(recovered, paid):
    debts = np.array([[0, 10, 0], [0, 0, 10], [5, 0, 0]])
    sheets = {"external_assets": [2, 1, 1], "external_liabilities": [0, 0, 0]}
    net = ne.CreditNetwork(debts.T, nodes=sheets)
    result = clearing(net, external_recovery=recovered, interbank_recovery=recovered)
    assert result.details["paid"].tolist() == pytest.approx(paid)


@given(st.integers(0, 10**6), st.sampled_from([1, 0.7]), st.sampled_from([1, 0.4]))
def test_clearing_is_the_limit_of_paying_what_one_can(seed, alpha, beta):
    random = np.random.default_rng(seed)
    claims = random.random((6, 6)) * (random.random((6, 6)) < 0.5) * (1 - np.eye(6))
    assets, outside = 2 * random.random(6), 0.1 + random.random(6)
    owed = paid = claims.sum(axis=0) + outside
    for _ in range(1000):
        received = claims @ (paid / owed)
        paid = np.where(assets / 2 + received >= owed, owed, alpha * assets / 2 + beta * received)
    net = ne.CreditNetwork(
        claims, nodes={"external_assets": assets, "external_liabilities": outside}
    )
    result = clearing(net, Shock(size=0.5), external_recovery=alpha, interbank_recovery=beta)
    assert result.details["paid"].to_numpy() == pytest.approx(paid)


def test_many_defaults_are_cleared_by_iteration_to_the_same_end(banks, monkeypatch):
    factorised = clearing(banks, Shock(size=0.2)).details
    monkeypatch.setattr(payments, "MOST_FACTORISED", 0)
    assert factorised["defaulted"].sum() > 10
    pd.testing.assert_frame_equal(clearing(banks, Shock(size=0.2)).details, factorised)


@pytest.mark.parametrize(
    ("method", "size", "failures"),
    [
        ("eisenberg_noe", 0.03, 1),
        ("eisenberg_noe", 0.05, 19),
        ("eisenberg_noe", 0.08, 46),
        ("linear_debtrank", 0.001, 32),
        ("linear_debtrank", 0.005, 35),
        ("linear_debtrank", 0.01, 36),
    ],
)
def test_51_banks_agree_with_neva(reference, method, size, failures):
    net = ne.CreditNetwork.from_adjacency(reference("exposures"), nodes=reference("banks"))
    run = clearing if method == "eisenberg_noe" else debtrank
    found = run(net, Shock(size=size), shock_to="external_assets", tol=1e-13).details
    rows = reference("results").loc[method]
    expected = rows[rows["shock"] == size].set_index("bank")["equity_final"]
    assert found["equity"][expected.index].tolist() == pytest.approx(expected.tolist(), abs=1e-4)
    assert found["defaulted"].sum() == failures


def test_an_edge_list_alone_names_the_missing_column(banks):
    bare = ne.CreditNetwork.from_edges(banks.edges())
    with pytest.raises(MissingData, match="'equity'"):
        debtrank(bare, bare.labels[0])
    with pytest.raises(MissingData, match="'external_assets'"):
        clearing(bare)


class TestBankLosses:
    """A mine supplies a mill. One bank lends to both, and another lends to that bank."""

    firms = ne.ProductionNetwork([[0, 6], [0, 0]], ["mine", "mill"], {"revenue": [6, 10]})
    credit = ne.CreditNetwork(
        [[0, 0, 3, 5], [4, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
        ["lender", "funder", "mine", "mill"],
        {"equity": [7, 13, 5, 2]},
    )

    def test_losses_are_split_by_route(self):
        result = bank_losses(self.firms, self.credit, "mine")
        table = result.to_frame().loc[["lender", "funder"]]
        assert table["direct"].tolist() == pytest.approx([3 / 7, 0])
        assert table["through_supply_chain"].tolist() == pytest.approx([4 / 7, 0])
        assert table["through_credit"].tolist() == pytest.approx([0, 4 / 13])
        assert result.total == pytest.approx((7 + 4) / 20)
        assert result.details["output_loss"].dropna().tolist() == pytest.approx([1, 0.6])

    def test_firms_outlast_a_short_shock(self):
        assert bank_losses(self.firms, self.credit, "mine", horizon=0.5).total == 0
        marked_down = bank_losses(self.firms, self.credit, "mine", horizon=0.5, form="linear")
        assert marked_down.losses["lender"] == pytest.approx((3 * 3 / 5 + 5 * 1.2 / 2) / 7)

    def test_networks_that_do_not_fit_are_reported(self, firms):
        with pytest.raises(InvalidInput, match="share no label"):
            bank_losses(firms, self.credit.replace(unit=firms.unit), firms.labels[0])
        with pytest.raises(InvalidInput, match="in EUR, but loans in USD"):
            bank_losses(self.firms.replace(unit="EUR"), self.credit.replace(unit="USD"), "mine")
        with pytest.warns(NeteconWarning, match="'mill'"):
            bank_losses(self.firms.subnetwork(["mine"]), self.credit, "mine")


class TestReconstruction:
    def test_the_example_of_anand_et_al(self, reference):
        table = reference("anand_max_entropy")
        net = reconstruct(table["assets"], table["liabilities"].iloc[::-1])
        assert net.to_frame().to_numpy() == pytest.approx(table.iloc[:, :7].to_numpy(), abs=0.005)

    def test_the_51_banks_links_follow_from_their_totals(self, reference):
        links = reference("exposures")
        net = reconstruct(links.sum(axis=1), links.sum(), nodes=reference("banks"))
        assert net.to_frame().to_numpy() == pytest.approx(links.to_numpy(), abs=1e-4)
        assert (net.equity > 0).all()

    def test_maximum_entropy_has_rank_one_off_the_diagonal(self, banks):
        links = reconstruct(banks.claims, banks.debts).to_frame().to_numpy()
        assert np.linalg.matrix_rank(links[:20, 20:]) == 1

    @pytest.mark.parametrize(("seed", "n"), list(enumerate([3, 3, 4, 4, 6, 9])))
    def test_any_possible_totals_are_met(self, seed, n):
        random = np.random.default_rng(seed)
        links = random.lognormal(0, 1, (n, n)) * (random.random((n, n)) < 0.4) * (1 - np.eye(n))
        links[0, 1] += 1
        net = reconstruct(links.sum(axis=1), links.sum(axis=0), method="sampled", n_links=n, rng=1)
        assert net.claims.to_numpy() == pytest.approx(links.sum(axis=1))
        assert net.debts.to_numpy() == pytest.approx(links.sum(axis=0))
        assert not net.adjacency.diagonal().any()

    def test_samples_are_sparse_and_follow_the_seed(self, banks):
        first, again, other = (
            reconstruct(banks.claims, banks.debts, method="sampled", n_links=300, rng=seed)
            for seed in (1, 1, 2)
        )
        assert 250 < first.n_links < 375
        assert first.equals(again)
        assert not first.equals(other)
        assert first.synthetic

    @pytest.mark.parametrize(
        ("claims", "debts", "words"),
        [
            ({"a": 1, "b": 1}, {"a": 1, "b": 2}, "add up to 2 and debts to 3"),
            ({"a": 3, "b": 1}, {"a": 3, "b": 1}, "'a' lends more than all others borrow"),
            ({"a": -1, "b": 2}, {"a": 1, "b": 0}, "negative at 'a'"),
            ({"a": 1, "b": 1}, {"a": 1, "c": 1}, "'b'"),
            ({"a": 1, "b": np.nan}, {"a": 1, "b": 1}, "missing.*'b"),
        ],
    )
    def test_impossible_totals_are_named(self, claims, debts, words):
        with pytest.raises(InvalidInput, match=words):
            reconstruct(claims, debts)
