"""The export-network model at the thesis's size: 30 countries of 1,000 firms."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from _timing import Row, compile_time, seconds, timed

import netecon as ne


def measure() -> Iterator[Row]:
    model = ne.models.ExportNetwork()
    tiny = model.replace(countries=3, firms=50, symmetric=True)
    yield compile_time("ExportNetwork", lambda: tiny.solve(rng=1).network)
    for words, frictions in (("with", True), ("without", False)):
        solve = partial(_network, model.replace(frictions=frictions))
        times = [timed(partial(solve, seed), repeats=2)[0] for seed in range(10)]
        measured = f"median {seconds(median(times))} over 10 worlds, slowest {seconds(max(times))}"
        work = f"ExportNetwork: one solve {words} frictions"
        yield Row(work, measured, "under 1 s", max(times) < 1)


def _network(model: ne.models.ExportNetwork, seed: int) -> ne.TradeNetwork:
    return model.solve(rng=seed).network
