import numpy as np
import pytest
from scipy import sparse

import netecon as ne
from netecon.cascades import cascade, risk, spread, systemic_risk
from netecon.cascades.methods import spread_of
from netecon.errors import NeteconWarning, NotConverged


@pytest.fixture
def compiled(monkeypatch):
    """Sends small networks down the paths that large ones take."""
    monkeypatch.setattr(spread, "WORTH_COMPILED", 0)
    monkeypatch.setattr("netecon.cascades.distress.WORTH_COMPILED", 0)
    monkeypatch.setattr(risk, "MOST_INVERTED", 0)


@pytest.mark.parametrize(
    "options", [{}, {"channel": "upstream"}, {"method": "leontief"}, {"method": "ghosh"}]
)
def test_scores_are_single_closures(oecd, options):
    scores = systemic_risk(oecd, **options)
    for label in oecd.labels[::133]:
        assert scores[label] == pytest.approx(cascade(oecd, label, **options).total, rel=1e-7)


@pytest.mark.parametrize(
    ("asked", "meant"),
    [({}, {"form": "single-hit"}), ({"form": "linear"}, {}), ({"method": "clearing"},) * 2],
)
def test_credit_scores_leave_out_the_own_loss(banks, asked, meant):
    label = banks.debts.idxmax()
    result = cascade(banks, label, **meant)
    assert systemic_risk(banks, **asked)[label] == pytest.approx(result.total_indirect)
    assert systemic_risk(banks, own_loss=True, **asked)[label] == pytest.approx(result.total)


def test_trade_and_bare_networks_are_ranked():
    oil = ne.datasets.crude_oil_2021()
    scores = systemic_risk(oil)
    assert scores["SAU"] == pytest.approx(cascade(oil, "SAU").total)
    shuffled = ne.Network.from_edges(oil.edges().sample(frac=1, random_state=0))
    assert systemic_risk(shuffled).to_dict() == pytest.approx(scores[shuffled.labels].to_dict())


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("firms", {}),
        ("firms", {"replaceable": True}),
        ("firms", {"essential": True, "replaceable": True}),
        ("banks", {"form": "linear", "recovery": 0.8}),
        ("banks", {"form": "linear"}),
        ("banks", {"form": "single-hit"}),
        ("banks", {"form": "threshold"}),
        ("banks", {"form": "single-hit", "shock_to": "external_assets"}),
    ],
)
def test_compiled_cascades_agree_with_whole_vectors(request, compiled, kind, options):
    prepared = spread_of(request.getfixturevalue(kind), **options)
    n, random = len(prepared.size), np.random.default_rng(1)
    sizes = random.choice([0, 0.05, 1], (40, n), p=[1 - 3 / n, 1.5 / n, 1.5 / n])
    expected = prepared.weights @ prepared.solve(sizes.T.copy()).losses
    assert prepared.totals(sparse.csr_array(sizes), tol=1e-5) == pytest.approx(expected, rel=2e-4)


def test_compiled_cascades_never_pass_off_an_unfinished_result(firms, compiled):
    with pytest.raises(NotConverged):
        systemic_risk(firms, tol=1e-5, max_iter=2)


@pytest.mark.parametrize("essential", [False, True])
def test_screening_solves_the_riskiest_and_says_so(compiled, monkeypatch, essential):
    net = ne.datasets.synthetic_production_network(1500, 9000, rng=2)
    options = {"essential": essential, "replaceable": essential, "tol": 1e-5}
    exact = systemic_risk(net, exact=True, **options)
    monkeypatch.setattr(risk, "MODERATE", 0)
    monkeypatch.setattr(risk, "TOP", 50)
    with pytest.warns(NeteconWarning, match="The rest are estimates"):
        screened = systemic_risk(net, **options)
    top = exact.nlargest(50)
    assert screened.nlargest(50).to_dict() == pytest.approx(top.to_dict(), rel=1e-4)
    assert 50 <= screened.attrs["solved"] < net.n_nodes
    assert (screened / exact - 1).abs().median() < 2 * screened.attrs["median_error"]
