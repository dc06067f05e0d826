import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netecon.errors import InvalidInput, NotConverged
from netecon.solvers.fixed_point import fixed_point

DOTTIE = 0.7390851332151607


def contraction(seed, size, radius):
    rng = np.random.default_rng(seed)
    matrix = rng.random((size, size))
    return radius * matrix / matrix.sum(axis=0), rng.normal(size=size)


@given(seed=st.integers(0, 999), size=st.integers(1, 30), memory=st.integers(0, 12))
def test_linear_systems_agree_with_a_direct_solve(seed, size, memory):
    matrix, shift = contraction(seed, size, 0.9)
    found = fixed_point(lambda x: matrix @ x + shift, np.zeros(size), what="It", memory=memory)
    np.testing.assert_allclose(found.value, np.linalg.solve(np.eye(size) - matrix, shift), 0, 1e-8)


def test_the_result_reports_its_own_residual_and_calls():
    calls = []
    found = fixed_point(lambda x: calls.append(x) or np.cos(x), np.zeros(1), what="It", tol=1e-6)
    assert found.iterations == len(calls)
    assert found.residual == abs(np.cos(found.value) - found.value).max() <= 1e-6


def test_mixing_saves_steps_after_the_memory_has_wrapped_round():
    rates = np.linspace(0.5, 0.99, 40)
    plain, mixed = (
        fixed_point(lambda x: rates * x + 1, np.zeros(40), what="It", memory=m, max_iter=5000)
        for m in (0, 8)
    )
    assert 8 < mixed.iterations < plain.iterations / 5
    np.testing.assert_allclose(mixed.value, 1 / (1 - rates))


def test_the_shape_is_kept_and_the_start_left_alone():
    start = np.zeros((2, 3))
    np.testing.assert_allclose(fixed_point(np.cos, start, what="It").value, np.full((2, 3), DOTTIE))
    assert not start.any()
    assert fixed_point(np.cos, np.empty(0), what="It").iterations == 1


def test_damping_settles_an_oscillation():
    with pytest.raises(NotConverged, match="The cobweb did not converge in 50 iterations"):
        fixed_point(lambda x: 2 - x, np.zeros(1), what="The cobweb", memory=0, max_iter=50)
    found = fixed_point(lambda x: 2 - x, np.zeros(1), what="It", memory=0, damping=0.5)
    assert found.value == [1]


def test_a_mixed_step_that_leaves_the_domain_is_undone():
    tried = []
    found = fixed_point(lambda x: tried.append(x[0]) or x**0.5, np.array([0.01]), what="It")
    assert min(tried) < 0
    assert found.value == pytest.approx([1])


@pytest.mark.parametrize("update", [lambda x: x * np.nan, lambda x: 1e200 * x, lambda x: x * 1e99])
def test_divergence_is_an_error_rather_than_an_overflow(update):
    with pytest.raises(NotConverged, match="Prices diverged"):
        fixed_point(update, np.ones(3), what="Prices")


def test_a_map_without_a_fixed_point_is_an_error():
    with pytest.raises(NotConverged, match="residual is 1 "):
        fixed_point(lambda x: x + 1, np.zeros(2), what="It", max_iter=30)


@pytest.mark.parametrize(
    "limits", [{"tol": 0}, {"tol": np.nan}, {"max_iter": 0}, {"max_iter": 1.5}]
)
def test_senseless_limits_are_refused(limits):
    with pytest.raises(InvalidInput, match=next(iter(limits))):
        fixed_point(np.cos, np.zeros(1), what="It", **limits)
