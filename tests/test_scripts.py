import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import netecon as ne

ROOT = Path(__file__).parents[1]


@pytest.fixture
def script(monkeypatch):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(str(ROOT / "scripts" / name))["main"]()

    return run


def test_a_folder_is_reported_and_compared_past_a_bad_file(script, tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("interbank.csv", "interbank.nodes.csv", "us_2021.csv"):
        shutil.copy(ROOT / "data" / "examples" / name, tmp_path / "data")
    (tmp_path / "data" / "<bad>.csv").write_text("source,target,weight\na,b,?\n")
    assert script("report_folder.py", tmp_path / "data", "-o", tmp_path / "out") == 1
    table = pd.read_csv(tmp_path / "out" / "comparison.csv", index_col="file")
    assert table["nodes"].to_dict() == {"interbank.csv": 20, "us_2021.csv": 15}
    assert table["share lost if it fails"].between(0, 1).all()
    assert "Not read: &lt;bad&gt;.csv" in (tmp_path / "out" / "index.html").read_text()
    assert (tmp_path / "out" / "us_2021.csv.html").exists()


def test_a_study_can_be_repeated_from_its_record(script, tmp_path):
    assert (
        script("hub_study.py", ROOT / "data/studies/hubs.toml", "-o", tmp_path, "--workers", 1) == 0
    )
    record = json.loads((tmp_path / "record.json").read_text())
    assert (record["versions"]["netecon"], len(record["sha256"])) == (ne.__version__, 2)
    examples = ROOT / "data" / "examples"
    net = ne.read(examples / "firm_sales.csv", nodes=examples / "firm_sales.nodes.csv")
    options = record["study"]["experiments"]["essential-inputs"]
    expected = ne.experiments.hub_shock(net, rng=record["seed"], **options).to_frame()
    found = pd.read_csv(tmp_path / "results.csv").query("experiment == 'essential-inputs'")
    assert found["matched_loss"].tolist() == pytest.approx(expected["matched_loss"].tolist())


def test_a_misspelt_study_key_is_named(script, tmp_path, capsys):
    (tmp_path / "a.toml").write_text("sead = 1\n")
    assert script("hub_study.py", tmp_path / "a.toml") == 2
    assert "Did you mean 'seed'" in capsys.readouterr().err


def test_a_replication_that_needs_data_is_skipped_by_name(script, tmp_path):
    assert script("replications.py", "gravity", "-o", tmp_path) == 0
    summary = pd.read_csv(tmp_path / "summary.csv", index_col="study")
    assert summary.loc["gravity", ["match", "remark"]].tolist() == [0, "skipped: needs --data"]
