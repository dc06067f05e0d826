import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import netecon as ne
from netecon.errors import InvalidInput, UnknownName
from netecon.networks.differences import Log, difference, restore, same, size_of


@pytest.fixture
def years():
    first = ne.Network([[0, 1, 3], [0, 0, 0], [0, 0, 0]], list("abc"))
    second = ne.Network([[0, 0, 0], [0, 0, 2], [5, 0, 0]], list("cda"))
    return ne.History({2020: first, 2021: second, 2022: second}, step_name="year")


def test_snapshots_by_position_step_and_slice(years):
    assert years.steps.tolist() == [2020, 2021, 2022]
    assert years.at(2021).equals(years[-2])
    assert [(year, net.total_weight) for year, net in years[::-2].items()] == [(2022, 7), (2020, 4)]
    assert "year 2020 to 2022" in repr(years)
    assert pickle.loads(pickle.dumps(years[1:]))[0].equals(years[1])


def test_turnover_matches_nodes_by_label(years):
    assert years.turnover().loc[2021].to_dict() == {
        "kept": 1,
        "added": 1,
        "dropped": 1,
        "survival": 0.5,
        "value_survival": 0.75,
        "turnover": 2 / 3,
    }
    assert years.turnover().loc[2022, "turnover"] == 0
    assert years[:1].turnover().empty


def test_any_measure_maps_to_a_tidy_frame(years):
    assert years.map(len).to_dict("list") == {"year": [2020, 2021, 2022], "len": [3, 3, 3]}
    assert years.map(lambda net: {"links": net.n_links}).columns.tolist() == ["year", "links"]
    ranks = years.map(ne.centrality.pagerank)
    assert ranks.columns[:2].tolist() == ["year", "node"]
    assert ranks["node"].tolist() == list("abccdacda")


def test_a_measure_that_has_the_steps_name_does_not_lose_its_column(years):
    tidy = years.map(lambda net: {"year": "leap"})
    assert tidy.iloc[0].to_dict() == {"year": 2020, "measure_year": "leap"}


def test_a_failing_measure_says_at_which_step(years):
    with pytest.raises(UnknownName) as raised:
        years.map(ne.Network.positions, "b")
    assert raised.value.__notes__ == ["This happened at year 2021."]


def test_transform_keeps_the_steps(years):
    heavy = years.transform(ne.Network.threshold, 3)
    assert heavy.steps.equals(years.steps)
    assert [net.n_links for net in heavy] == [1, 1, 1]


def test_a_lazy_history_builds_only_what_is_asked_for(years):
    asked = []
    history = ne.History.lazy(lambda at: asked.append(at) or years[0], range(10, 20))
    history[2:][3], history.at(19)
    assert asked == [5, 9]


def test_mistakes_are_named(years):
    with pytest.raises(IndexError, match=r"history.at\(2021\)"):
        years[2021]
    with pytest.raises(InvalidInput, match=r"history.at\('2021'\)"):
        years["2021"]
    with pytest.raises(UnknownName, match="No year 2030"):
        years.at(2030)
    with pytest.raises(InvalidInput, match="at least one"):
        ne.History([])
    with pytest.raises(InvalidInput, match="twice"):
        ne.History(years, [1, 1, 2])
    with pytest.raises(InvalidInput, match="2 steps for 3"):
        ne.History(years, [1, 2])
    with pytest.raises(InvalidInput, match="not str"):
        ne.History(["file.csv"])
    with pytest.raises(InvalidInput, match="several networks"):
        ne.History(years[0])


def test_every_kind_and_table_comes_back_whole(firms, banks, textbook):
    trade = ne.TradeNetwork([[1, 2], [3, 4]], ["a", "b"], layers={"oil": [[1, 2], [0, 0]]})
    nets = [
        firms,
        firms.with_nodes(sector=firms.nodes["sector"].replace("S1", "S2"), size=1),
        firms.with_nodes(size=np.r_[0.5, np.ones(299)]),
        banks,
        textbook,
        textbook.replace(final_demand=textbook.final_demand + 1, name="later"),
        trade,
        trade.replace(layers={"oil": [[1, 2], [0, 1]]}),
    ]
    history = ne.History(iter(nets))
    for position in (7, 0, 3, 2, 1, 6, 5, 4):
        assert history[position].equals(nets[position])


@given(seed=st.integers(0, 10**6), rate=st.sampled_from([0.005, 0.05, 0.5]))
def test_any_sequence_comes_back_in_any_order(seed, rate):
    random = np.random.default_rng(seed)
    flows, values, nets = np.zeros((12, 12)), np.zeros(12), []
    for _ in range(8):
        fresh = random.random((12, 12)) * (random.random((12, 12)) < 0.6)
        flows = np.where(random.random((12, 12)) < (rate if nets else 1), fresh, flows)
        values = np.where(random.random(12) < rate, random.choice([np.nan, 1.5]), values)
        nets.append(ne.Network(flows, nodes={"value": values, "high": values > 1}))
    history = ne.History(nets)
    assert all(history[at].equals(nets[at]) for at in random.integers(8, size=10))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (pd.Series(np.arange(9)), pd.Series([0.5, *range(1, 9)])),
        (pd.Series(np.zeros(9)), pd.Series(np.zeros(10))),
        (pd.Series(np.zeros(9)), None),
        (sparse.csr_array((2, 2)), sparse.csr_array((2, 3))),
        (pd.DataFrame(np.eye(9)), pd.DataFrame(np.eye(9)).rename_axis("node")),
    ],
)
def test_a_change_of_type_shape_or_name_is_kept(old, new):
    assert not same(old, new)
    assert same(restore(old, [difference(old, new)]), new)


def test_a_long_log_takes_memory_in_proportion_to_its_changes(firms):
    log, links = Log(), firms.adjacency
    for step in range(1000):
        links = links.copy()
        links.data[step] *= 2
        log.append({"links": links})
    assert log.nbytes <= size_of(links) + 2 * 16 * 1000
    assert log[499]["links"].data[498:501].tolist() == list(
        firms.adjacency.data[498:501] * [2, 2, 1]
    )
