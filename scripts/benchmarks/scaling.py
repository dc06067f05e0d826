"""Ten times the reference size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from _timing import REFERENCE_FIRMS, REFERENCE_LINKS, Row, in_new_process, seconds, timed, uncached

import netecon as ne

WORK = {
    "greedy ordering": lambda net: ne.ordering.acyclic_order(net, method="greedy"),
    "refined ordering": ne.ordering.acyclic_order,
    "PageRank": ne.centrality.pagerank,
}


def generate(scale: int, path: Path) -> None:
    size = scale * REFERENCE_FIRMS, scale * REFERENCE_LINKS
    ne.save(ne.datasets.synthetic_production_network(*size, rng=1), path)


def run(path: Path) -> dict[str, float]:
    # The warm-up is large enough to need every kernel.
    small, net = ne.datasets.synthetic_production_network(12_000, 600_000, rng=1), ne.read(path)
    times = {}
    for name, work in WORK.items():
        work(small)
        times[name] = timed(lambda work=work: work(uncached(net)))[0]
    return times


def measure() -> Iterator[Row]:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for scale in (1, 10):
            in_new_process(generate, scale, Path(folder, "firms.netecon"))
            results.append(in_new_process(run, Path(folder, "firms.netecon")))
    (small, small_peak), (large, large_peak) = results
    for name in WORK:
        growth = large[name] / small[name]
        measured = f"{growth:.1f}× the time: {seconds(large[name])} against {seconds(small[name])}"
        yield Row(f"{name}, 60 million links", measured, "about 10× (under 15×)", growth < 15)
    growth = large_peak / small_peak
    measured = f"{growth:.1f}×: {large_peak:.2f} GB against {small_peak:.2f} GB"
    yield Row("peak memory of all three", measured, "about 10× (under 15×)", growth < 15)
