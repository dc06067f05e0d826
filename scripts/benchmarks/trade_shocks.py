"""Burman et al.'s five scenarios on a synthetic panel of their size, and one PPML by pyfixest."""

from collections.abc import Iterator

import numpy as np
from _timing import Row, faster, seconds, timed

from netecon.models.trade_shocks import TradeScenario, TradeShocks
from netecon.models.trade_shocks.synthetic import synthetic_world

COUNTRIES, YEARS = 175, 26


def measure() -> Iterator[Row]:
    world = synthetic_world(COUNTRIES, YEARS, noise=0.2, rng=1)
    scenarios = [
        TradeScenario.liberalisation(),
        TradeScenario.protectionism(),
        TradeScenario.isolation("C004"),
        TradeScenario.endless_conflicts(),
        TradeScenario.endless_disasters(),
    ]
    fitting, model = timed(lambda: TradeShocks(**world))
    solving, _ = timed(lambda: [model.solve(scenario).to_frame() for scenario in scenarios])
    yield Row(
        f"Trade shocks, {COUNTRIES} synthetic countries × {YEARS} years, five scenarios",
        f"{seconds(fitting + solving)}, of which {seconds(fitting)} for {2 * YEARS} PPML fits",
        "under 60 s",
        fitting + solving < 60,
    )

    from pyfixest import fepois

    small = synthetic_world(80, 1, noise=0.2, rng=1)
    ours, model = timed(lambda: TradeShocks(**small), 3)
    fixed, yearly, events = small["covariates"]
    rows = small["tables"][0].trade_network("final").pairs().assign(year=1995)
    rows = rows.join(fixed, on=fixed.index.names).join(yearly, on=yearly.index.names)
    for name, struck in events.loc[1995].items():
        rows[name] = np.maximum(rows["exporter"].map(struck), rows["importer"].map(struck))
    rows["international"] = (rows["exporter"] != rows["importer"]) * 1.0
    terms = " + ".join(small["terms"]).replace("log", "np.log")
    theirs, fit = timed(lambda: fepois(f"flow ~ {terms} | exporter + importer", rows, "hetero"))
    np.testing.assert_allclose(
        model.coefficients.xs("final", level="use")["coefficient"], fit.coef(), atol=1e-4
    )
    work = "One year's PPML in TradeShocks, 80 synthetic countries with domestic flows"
    yield faster(work, ours / 2, "pyfixest", theirs, 5)
