import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from PIL import Image

import netecon as ne
from netecon.errors import NotDefined, UnknownName
from netecon.plots import style


@pytest.fixture
def ax():
    return style.panels()[1][0]


def places(ax):
    return {text.get_text(): text.xy[0] for text in ax.texts}


def test_a_chain_is_drawn_from_left_to_right(ax):
    chain = ne.Network(np.eye(4, k=1), ["mine", "mill", "maker", "shop"])
    x = places(ne.plots.backbone(chain, ax=ax))
    assert x["mine"] <= x["mill"] < x["maker"] <= x["shop"]
    assert sum(isinstance(patch, FancyArrowPatch) for patch in ax.patches) == 3
    with pytest.raises(NotDefined, match="no links"):
        ne.plots.backbone(ne.Network(np.eye(2)))


def test_layers_follow_roles(ax):
    net = ne.datasets.synthetic_credit_network(6, 30, n_firms=12, rng=1)
    x = places(ne.plots.backbone(net, ax=ax))
    assert {(net.nodes.loc[label, "role"], round(at)) for label, at in x.items()} == {
        ("bank", 0),
        ("firm", 1),
    }


def test_the_ccdf_and_its_fit_meet_at_xmin(ax):
    values = np.random.default_rng(1).pareto(1.5, 300) + 0.2
    fit = ne.degrees.fit_power_law(values)
    dots, line = ne.plots.ccdf(values, fit, unit="EUR", ax=ax).lines
    np.testing.assert_allclose(dots.get_ydata(), [(values >= x).mean() for x in dots.get_xdata()])
    assert line.get_ydata()[0] == pytest.approx(fit.n_tail / 300)
    assert ax.get_xlabel() == "Value, EUR"


def test_rank_size(ax):
    (dots,) = ne.plots.rank_size([5, 0, 9, 2], ax=ax).lines
    assert dots.get_xydata().tolist() == [[3, 2], [2, 5], [1, 9]]


@pytest.mark.parametrize(
    ("ending", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_figures_are_saved(ax, tmp_path, ending, start):
    ne.plots.save(ax, tmp_path / f"a{ending}")
    assert (tmp_path / f"a{ending}").read_bytes().startswith(start)


def test_a_history_is_animated_though_its_nodes_change(tmp_path):
    networks = [ne.Network(np.eye(n, k=1) * n, list("abcde")[:n]) for n in (3, 5, 4)]
    film = ne.plots.animate(ne.History(networks))
    ne.plots.save(film, tmp_path / "a.gif", dpi=60)
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    with pytest.raises(UnknownName, match="gif"):
        ne.plots.save(film, tmp_path / "a.png")
