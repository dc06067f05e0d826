from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netecon.rewiring import partners


@pytest.mark.parametrize(
    ("old", "new", "intensity", "expected"),
    [
        (0.06, 0.04, 1.0, 1 - np.exp(-0.5)),
        (0.06, 0.04, 4.0, 1 - np.exp(-2)),
        (0.04, 0.06, 1.0, 0),
        (0.04, 0.04, np.inf, 0),
        (0.06, 0.04, np.inf, 1),
        (np.inf, 0.04, 1.0, 1),
        (np.inf, 0.04, 0.0, 0),
        (np.inf, np.inf, 1.0, 0),
        (0.06, 0.0, 1.0, 1),
        (0.06, np.nan, 1.0, 0),
    ],
)
def test_switch_probability(old, new, intensity, expected):
    assert partners.switch_probability(old, new, intensity) == pytest.approx(expected)


def test_random_partners_are_equally_likely():
    drawn = Counter(partners.random_partner(4, (k + 0.5) / 100) for k in range(100))
    assert drawn == dict.fromkeys(range(4), 25)
    assert partners.random_partner(4, 1.0) == 3


@pytest.mark.parametrize(("n", "size"), [(7, 1), (7, 3), (4, 4)])
def test_the_best_rank_is_that_of_all_possible_samples(n, size):
    best = sorted(min(sample) for sample in combinations(range(n), size))
    odds = partners.best_rank_odds(n, size)
    assert_allclose(odds, np.cumsum(np.bincount(best)) / len(best))
    assert [
        partners.best_sampled_rank(odds, (k + 0.5) / len(best)) for k in range(len(best))
    ] == best


def test_switching_costs_multiply_the_price():
    assert partners.price_after_switching(2.0, np.log(1.5)) == pytest.approx(3)
