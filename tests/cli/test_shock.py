import json

import pandas as pd
import pytest

import netecon as ne

QUICK = ("--controls", 5, "--workers", 1)
FIXED = (*QUICK, "--no-rewiring")


@pytest.fixture
def sales(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text("source,target,weight\n[red]a,007,5\n007,NA,4\nd,007,2\nd,NA,1\ne,NA,1\n")
    return path


def test_the_table_compares_fixed_and_rewiring_links(command, sales):
    code, out, _ = command("shock", sales, "--hubs", 2, "--steps", 2, *QUICK)
    assert code == 0
    rows = [line.split()[:2] for line in out.splitlines()]
    for target in ("[red]a", "007", "together"):
        assert [target, "fixed"] in rows
        assert [target, "rewiring"] in rows


def test_json_has_the_librarys_numbers_and_follows_the_seed(command, oecd):
    first, again, other = (command("shock", "--json", "--seed", s, *FIXED)[1] for s in (3, 3, 4))
    assert first == again
    assert json.loads(first)["results"] != json.loads(other)["results"]
    table = ne.experiments.hub_shock(oecd, rng=3, controls=5, rewiring=False).to_frame()
    found = pd.DataFrame(json.loads(first)["results"])
    assert found["amplification"].tolist() == pytest.approx(table["amplification"].tolist())


def test_a_group_within_a_region_is_written_and_drawn(command, oecd, tmp_path):
    choice = ("--group", "sector", "--hub", "C", "--where", "region=DEU", "--size", 0.2)
    files = ("-o", tmp_path / "table.csv", "--figure", tmp_path / "figure.svg")
    assert command("shock", *choice, "--where", "region=FRA", *files, *FIXED)[0] == 0
    expected = ne.cascades.cascade(oecd, {"DEU_C": 0.2, "FRA_C": 0.2}).total
    assert pd.read_csv(tmp_path / "table.csv")["loss"].tolist() == pytest.approx([expected])
    assert "<svg" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--hub", "CHN_CC"), "Did you mean 'CHN_C'"),
        (("--by", "pagerenk"), "Did you mean 'pagerank'"),
        (("--where", "DEU"), "COLUMN=VALUE"),
        (("--essential", "steel"), "Unknown sector"),
        (("--size", 2), "size"),
        (("--figure", "result.bmp"), "picture format"),
    ],
)
def test_a_mistake_exits_2_with_one_message(command, arguments, words):
    code, out, error = command("shock", *arguments)
    assert (code, out) == (2, "")
    assert words in error
    assert error.count("\n") == 1
