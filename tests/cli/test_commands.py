import json
import subprocess
import sys

import pandas as pd
import pytest

import netecon as ne

EDGES = "year,supplier,buyer,value,sort\n" + "".join(
    f"{2020 + k % 2},f{k % 7},f{(k * k + 1) % 9},{k + 1},{'ab'[k > 30]}\n" for k in range(40)
)


@pytest.fixture
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text(EDGES)
    return tmp_path / "edges.csv"


def test_the_report_as_json_is_repeatable_and_writes_no_page(command, edges):
    code, out, _ = command("report", edges, "--json")
    document = json.loads(out)
    assert (code, document["network"]["total_flow"]) == (0, sum(range(2, 41, 2)))
    assert [row["year"] for row in document["history"]["steps"]] == [2020, 2021]
    other = edges.with_name("other name.txt")
    other.write_text("A title\n\n" + EDGES.upper().replace(",", ";").replace("F", "f"), "utf-16")
    assert command("report", other, "--json")[1] == out
    assert not list(edges.parent.glob("*.html"))


def test_convert_passes_the_readers_options(command, edges):
    assert (
        command("convert", edges, "a.netecon", "--year", 2020, "--rows", "sort=a", "--unit", "EUR")[
            0
        ]
        == 0
    )
    net = ne.read("a.netecon")
    assert (net.total_weight, net.unit) == (sum(range(1, 32, 2)), "EUR")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "edge.csv"], "Did you mean 'edges.csv'"),
        (["report", "edges.csv", "--kind", "trad"], "Did you mean 'trade'"),
        (["report", "edges.csv", "-o", "edges.csv"], "overwritten"),
        (["report", "edges.csv", "-o", "absent/a.html"], "folder"),
        (["report", "--sheet", "1"], "needs a FILE"),
        (["convert", "edges.csv", "a.doc"], "Cannot write"),
        (["convert", "edges.csv", "a.graphml"], "one network"),
        (["simulate", "supply-chian"], "Did you mean 'supply-chain'"),
        (["simulate", "supply-chain", "--scenario", "edges.csv"], "TOML"),
        (["replicate", "nothing"], "Unknown study"),
    ],
)
def test_a_mistake_exits_2_with_one_message(command, edges, arguments, message):
    code, out, error = command(*arguments)
    assert (code, out, error.count("Error: ")) == (2, "", 1)
    assert message in error
    assert edges.read_text() == EDGES


def test_simulate_writes_every_run(command, edges):
    edges.with_name("short.toml").write_text("steps = 5\n")
    arguments = [
        "financial-accelerator",
        "--scenario",
        "short.toml",
        "--runs",
        2,
        "-o",
        "series.csv",
    ]
    assert command("simulate", *arguments)[0] == 0
    assert pd.read_csv("series.csv").groupby("run")["output"].count().tolist() == [5, 5]


def test_studies_are_listed(command):
    studies = json.loads(command("replicate", "--json")[1])["studies"]
    assert "financial-accelerator" in [study["study"] for study in studies]


def test_importing_loads_nothing_heavy():
    code = "import sys, netecon, netecon.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "netecon.cli" in loaded
    assert not {"pandas", "numba", "matplotlib", "scipy"} & set(loaded)
