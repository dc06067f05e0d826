import networkx as nx
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import InvalidInput
from netecon.experiments import attack_curve
from netecon.plots import shocks, style


@pytest.mark.parametrize(
    ("connection", "components"),
    [("weak", nx.weakly_connected_components), ("strong", nx.strongly_connected_components)],
)
def test_each_point_is_a_cascade_and_a_component(firms, connection, components):
    curve = attack_curve(firms, "size", top=150, points=3, runs=0, connection=connection)
    ranked = firms.output.sort_values(ascending=False).index
    assert curve["removed"].tolist() == [0, 50, 100, 150]
    for row in curve.iloc[1:].itertuples():
        graph = firms.to_networkx().subgraph(ranked[row.removed :])
        assert row.giant_component == max(map(len, components(graph))) / firms.n_nodes
        lost = ne.cascades.cascade(firms, ranked[: row.removed]).total
        assert row.output == pytest.approx(1 - lost, abs=1e-4)


def test_hubs_do_more_harm_than_random_nodes(firms):
    curves = attack_curve(firms, ["out_strength", "out_degree"], points=2, runs=4, rng=1)
    left = curves.query("removed == 60").groupby("order")["output"]
    assert left.nunique().to_dict() == {"out_degree": 1, "out_strength": 1, "random": 4}
    assert left.max().drop("random").max() < left.min()["random"]
    again = attack_curve(firms, ["out_strength", "out_degree"], points=2, runs=4, rng=1)
    pd.testing.assert_frame_equal(curves, again)
    line = shocks.attack_curves(curves, ax=style.panels()[1][0]).lines[-1]
    assert line.get_ydata()[-1] == pytest.approx(100 * left.mean()["random"])


def test_removing_every_bank_leaves_nothing(banks):
    last = attack_curve(banks, top=banks.n_nodes, points=2, runs=0).iloc[-1]
    assert (last["output"], last["giant_component"]) == pytest.approx((0, 0))
    with pytest.raises(InvalidInput, match="top"):
        attack_curve(banks, top=banks.n_nodes + 1)
