"""The financial accelerator at the paper's size, 850 agents for 1,000 steps, and far above it."""

from collections.abc import Callable, Iterator

import numpy as np
from _timing import Row, compile_time, faster, seconds, timed
from scipy.stats import nhypergeom

import netecon as ne

STEPS, SCALE, LARGE_STEPS = 1000, 100, 200
MODEL = ne.models.FinancialAccelerator()
SIZES = {name: getattr(MODEL, name) for name in ("downstream_firms", "upstream_firms", "banks")}

# From lenders' premiums, the cheapest lender that each of so many borrowers finds.
Search = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]


def search_samples(premiums: np.ndarray, borrowers: int, rng: np.random.Generator) -> np.ndarray:
    """As the paper has it: each borrower samples lenders without replacement and compares them."""
    size = round(MODEL.search_share * len(premiums))
    samples = rng.random((borrowers, len(premiums))).argpartition(size, axis=1)[:, :size]
    return samples[np.arange(borrowers), premiums[samples].argmin(axis=1)]


def search_ranks() -> Search:
    """Our shortcut: draw the rank of the sample's best from its known law."""
    laws = {}
    for count in (MODEL.upstream_firms, MODEL.banks):
        unseen = count - round(MODEL.search_share * count)
        laws[count] = nhypergeom(count, unseen, 1).cdf(np.arange(unseen))
    return lambda premiums, borrowers, rng: premiums.argsort()[
        laws[len(premiums)].searchsorted(rng.random(borrowers))
    ]


def in_numpy(search: Search) -> float:
    """The same model in vectorised NumPy. It records only its rate of default, which it returns."""
    model, alpha, rng = MODEL, MODEL.rate_sensitivity, np.random.default_rng(1)
    n_down, n_up, n_banks = SIZES.values()
    n_firms, defaults = n_down + n_up, 0
    worth = np.ones(n_firms + n_banks)
    down, up, banks = np.split(worth, [n_down, n_firms])
    supplier, bank = rng.integers(n_up, size=n_down), rng.integers(n_banks, size=n_firms)

    def choose(current: np.ndarray, lenders: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Switch `current` in place, and give each borrower's rate."""
        premiums = alpha * lenders**-alpha
        rival = search(premiums, len(current), rng)
        old, new = premiums[current] + own, premiums[rival] + own
        moves = rng.random(len(current)) < 1 - np.exp(model.choice_intensity * (new - old) / new)
        current[moves] = rival[moves]
        return np.where(moves, new, old)

    for _ in range(STEPS):
        output = model.output_scale * down**model.output_elasticity
        inputs = model.input_requirement * output
        bills = (1 + choose(supplier, up, alpha * (inputs / down) ** alpha)) * inputs
        orders = np.bincount(supplier, inputs, n_up)
        labour = np.concatenate([model.downstream_labour * output, model.upstream_labour * orders])
        loans = np.maximum(model.wage * labour - worth[:n_firms], 0)
        interest = choose(bank, banks, alpha * (loans / worth[:n_firms]) ** alpha) * loans
        worth[:n_firms] -= model.wage * labour + interest
        down += rng.uniform(model.lowest_price, 2 - model.lowest_price, n_down) * output - bills
        up += np.bincount(supplier, np.where(down > 0, bills, -bills), n_up)
        banks += np.bincount(bank, np.where(worth[:n_firms] > 0, interest, -loans), n_banks)
        failed = worth <= 0
        defaults += failed.sum()
        moving = failed[:n_down] | failed[n_down + supplier]
        supplier[moving] = rng.integers(n_up, size=moving.sum())
        moving = failed[:n_firms] | failed[n_firms + bank]
        bank[moving] = rng.integers(n_banks, size=moving.sum())
        worth[failed] = rng.uniform(0, 2, failed.sum())
    return defaults / (STEPS * len(worth))


def measure() -> Iterator[Row]:
    work = "FinancialAccelerator"
    yield compile_time(work, lambda: MODEL.run(2, rng=1))
    ours, run = timed(lambda: MODEL.run(STEPS, rng=1), repeats=5)
    sampling, by_samples = timed(lambda: in_numpy(search_samples), repeats=2)
    yield faster(f"{work}: one run", ours, "vectorised NumPy", sampling, 10)

    shortcut = search_ranks()
    ranking, by_ranks = timed(lambda: in_numpy(shortcut), repeats=3)
    measured = f"{ranking / ours:.1f}× faster: {seconds(ours)} against {seconds(ranking)}"
    yield Row(f"{work}: against NumPy with our shortcut for the search", measured, "", None)

    rates = MODEL.statistics(run)["default_rate"], by_samples, by_ranks
    measured = ", ".join(f"{rate:.4f}" for rate in rates)
    agree = max(rates) < 1.05 * min(rates)
    yield Row(f"{work}: default rate in the three, on other draws", measured, "within 5%", agree)

    large = MODEL.replace(**{name: SCALE * size for name, size in SIZES.items()})
    took, _ = timed(lambda: large.run(LARGE_STEPS, rng=1))
    agents = sum(SIZES.values())
    small_cost, cost = ours / (agents * STEPS), took / (SCALE * agents * LARGE_STEPS)
    measured = (
        f"{cost / small_cost:.2f}× the cost: {cost * 1e9:.0f} ns for each agent and step, "
        f"against {small_cost * 1e9:.0f} ns"
    )
    yield Row(f"{work}: {SCALE * agents:,} agents", measured, "within 3×", cost <= 3 * small_cost)

    chain = ne.models.SupplyChain(lockdown="red-zone")
    yield compile_time("SupplyChain", lambda: ne.models.SupplyChain().run(2, rng=1))
    took, _ = timed(lambda: chain.run(STEPS, rng=1), repeats=3)
    yield Row("SupplyChain: one run with a red zone", seconds(took), "", None)
