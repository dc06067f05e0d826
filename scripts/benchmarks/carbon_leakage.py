"""The carbon-leakage model at the thesis's size: 1,000 firms for 500 periods."""

from collections.abc import Iterator

from _timing import Row, compile_time, seconds, timed

import netecon as ne


def measure() -> Iterator[Row]:
    model = ne.models.CarbonLeakage(carbon_tax=0.3, border_adjustment="benchmark")
    yield compile_time("CarbonLeakage", lambda: model.run(2, rng=1))
    took, _ = timed(lambda: model.run(500, rng=1), repeats=5)
    measured = f"{seconds(took)}; the thesis reports about 2 minutes on its own machine"
    yield Row("CarbonLeakage: 500 periods", measured, "under 0.5 s", took < 0.5)
    took, _ = timed(lambda: model.replace(full_search=True).run(500, rng=1), repeats=5)
    yield Row("CarbonLeakage: 500 periods of full search", seconds(took), "", None)
