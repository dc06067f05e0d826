"""Reading files, and the whole report."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from _timing import Row, in_new_process, real_data, reference_network, seconds, timed
from pyarrow import csv
from scipy import sparse

import netecon as ne


def write_csv(frame: pd.DataFrame, path: Path) -> Path:
    plain = csv.WriteOptions(quoting_style="none")
    csv.write_csv(pa.Table.from_pandas(frame, preserve_index=False), path, plain)
    return path


def by_hand(path: Path) -> sparse.csr_array:
    """The same job in pandas and SciPy, without any check."""
    links = pd.read_csv(path, dtype={"source": str, "target": str})
    codes, labels = pd.factorize(pd.concat([links["source"], links["target"]]), sort=True)
    return sparse.csr_array((links["weight"], tuple(np.split(codes, 2))), (len(labels),) * 2)


def edge_lists(folder: Path) -> Iterator[Row]:
    links = reference_network().edges().sample(frac=1, random_state=1).round(2)
    numbered = {end: reference_network().positions(links[end]) for end in ("source", "target")}
    for labels, frame in (("text", links), ("numbers", links.assign(**numbered))):
        path = write_csv(frame, folder / "links.csv")
        theirs, _ = timed(lambda path=path: pd.read_csv(path), 3)
        ours, _ = timed(lambda path=path: ne.read(path), 3)
        measured = (
            f"{ours / theirs:.2f}× the time of pandas.read_csv: {seconds(ours)} against "
            f"{seconds(theirs)}"
        )
        yield Row(
            f"6-million-row CSV to a network, {labels} as labels",
            measured,
            "1.5× at most",
            ours <= 1.5 * theirs,
        )
        whole, _ = timed(lambda path=path: by_hand(path), 3)
        measured = f"{ours / whole:.2f}× the time: {seconds(ours)} against {seconds(whole)}"
        yield Row("the same, against read_csv, factorize and a SciPy matrix", measured, "", None)


def baci(folder: Path) -> Row:
    random, rows = np.random.default_rng(1), 10_000_000
    products = np.char.zfill(
        np.sort(random.choice(970_000, 5_000, replace=False) + 10_000).astype(str), 6
    )
    table = pd.DataFrame(
        {
            "t": 2021,
            "i": np.sort(random.integers(4, 230, rows)),
            "j": random.integers(4, 230, rows),
            "k": pd.Categorical.from_codes(random.integers(0, 5_000, rows), products),
            "v": random.lognormal(3, 2, rows).round(3),
            "q": random.lognormal(1, 2, rows).round(3),
        }
    )
    path = write_csv(table, folder / "baci.csv")
    groups = {f"{chapter:02}": ("green", "brown")[chapter % 2] for chapter in range(100)}
    taken, peak = in_new_process(lambda: timed(lambda: ne.read(path, concordance=groups))[0])
    work = "a synthetic BACI year of 10 million rows, with a concordance"
    return Row(work, f"{peak:.2f} GB, {seconds(taken)}", "under 1 GB", peak < 1)


def report_command(path: Path, folder: Path) -> tuple[float, float]:
    """The seconds and gigabytes of `netecon report`, from start to exit."""
    code = (
        "import sys; from _timing import peak_gigabytes; from netecon.cli import main\n"
        "try: main(sys.argv[1:])\nfinally: print(peak_gigabytes())"
    )
    command = [sys.executable, "-c", code, "report", path.resolve(), "-o", folder / "report.html"]
    taken, done = timed(
        lambda: subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, check=True)
    )
    return taken, float(done.stdout)


def reports(folder: Path) -> Iterator[Row]:
    ne.save(ne.datasets.synthetic_production_network(3_000, rng=1), folder / "small.netecon")
    first, second = (report_command(folder / "small.netecon", folder)[0] for _ in range(2))
    yield Row("report: compiling, once", seconds(max(first - second, 0)), "", None)
    if wiod := real_data("wiod2013/wiot_2009.csv.gz"):
        taken = min(report_command(wiod, folder)[0] for _ in range(2))
        yield Row("report on WIOD 2009", seconds(taken), "under 30 s", taken < 30)
    ne.save(reference_network(), folder / "reference.netecon")
    taken, peak = min(report_command(folder / "reference.netecon", folder) for _ in range(2))
    yield Row(
        "report, reference size",
        f"{seconds(taken)}, {peak:.2f} GB",
        "under 60 s and 2 GB",
        taken < 60 and peak < 2,
    )


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from edge_lists(Path(folder))
        yield baci(Path(folder))
        yield from reports(Path(folder))
