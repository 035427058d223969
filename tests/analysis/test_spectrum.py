import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import pi

import adaplex as ap
from adaplex.stability import jacobian, mode_polynomials, spectrum
from adaplex.states import antipodal, double_antipodal, find_locked, lift, splay
from analysis.examples import (
    FIG1,
    FIG3,
    SEEDS,
    assert_same_values,
    assert_true_spectrum,
    expanded,
    numerical_jacobian,
    random_model,
)

ROUTES = ("auto", "modes", "reduced", "full")


@settings(max_examples=20)
@given(SEEDS, st.integers(1, 3), st.integers(1, 4))
def test_jacobian_agrees_with_finite_differences(seed, layers, n):
    rng = np.random.default_rng(seed)
    model = random_model(rng, layers, omega=0.3, normalize=["size", "degree", "none"][seed % 3])
    state = ap.states.random(model, n, rng=rng)
    assert jacobian(model, state).toarray() == pytest.approx(numerical_jacobian(model, state), abs=1e-10)


@settings(max_examples=20)
@given(SEEDS, st.integers(1, 3), st.sampled_from([(3, 1), (4, 1), (5, 2), (6, 2), (1, 0), (2, 0), (5, 0)]))
def test_three_routes_give_the_true_spectrum_of_lifted_states(seed, layers, wave):
    n, k = wave
    model = random_model(np.random.default_rng(seed), layers)
    assert_true_spectrum(model, splay(model, n, k=k) if k else antipodal(model, n), ROUTES)


@pytest.mark.parametrize("seed", range(5))
def test_routes_give_the_true_spectrum_of_states_without_modes(seed):
    rng, layers = np.random.default_rng(seed), 1 + seed % 3
    model = random_model(rng, layers, gain=1.0, offset=0.0, alpha=0.9, beta=rng.uniform(0, 1, layers))
    assert_true_spectrum(model, double_antipodal(model, 5, 2))
    assert_true_spectrum(model, lift(model, [0, 0.4, 1.2, pi / 2, 0.4 + pi / 2, 1.2 - pi / 2]))
    uneven = model.replace(omega=rng.uniform(-0.05, 0.05, (layers, 4)), offset=0.1)
    assert_true_spectrum(uneven, find_locked(uneven, antipodal(model, 4).phi))


@pytest.mark.parametrize(
    ("changes", "pattern"),
    [
        ({}, [0, 0, pi, 0, pi]),
        ({"offset": [0.3, 0]}, [0, 0, pi, pi]),
        ({}, [0, 0, pi / 2, -pi / 2]),
        ({"offset": 0.3}, 0.3 + 2 * pi / 5 * np.array([0, 3, 1, 2, 4])),
    ],
)
def test_modes_do_not_depend_on_the_order_of_nodes(changes, pattern):
    model = FIG3.replace(sigma=1.5, **changes)
    assert_true_spectrum(model, lift(model, pattern), ROUTES)


@pytest.mark.parametrize(
    ("model", "make"),
    [
        (FIG1, lambda model: double_antipodal(model, 5, 3)),
        (FIG1, lambda model: lift(model, [0, 0.4, pi / 2, 0.4 + pi / 2])),
        (ap.Model(0, -1, offset=0.3), lambda model: antipodal(model, 5, flipped=1)),
        (ap.Model(0.3, -1, layers=2, sigma=0.2), lambda model: find_locked(model, [[0, 0, 0], [0, 0, pi]])),
        (ap.Model(0, -1, epsilon=0), lambda _: ap.State(np.zeros(3), [[1, 2, 3], [1, 1, 1], [0, 1, 1]])),
    ],
)
def test_modes_are_refused_where_they_would_be_wrong(model, make):
    state = make(model)
    assert_true_spectrum(model, state)
    with pytest.raises(ValueError, match="Fourier modes"):
        spectrum(model, state, method="modes")
    with pytest.raises(ValueError, match="Fourier modes"):
        mode_polynomials(model, state)


def test_in_phase_state_of_three_nodes_has_its_known_exponents():
    model = ap.Model(0, -pi / 2)
    for method in ROUTES:
        found = spectrum(model, antipodal(model, 3), method=method)
        assert expanded(found) == pytest.approx([0] + [-0.01] * 9 + [-1] * 2, abs=1e-13)
        assert (found.neutral, found.stable) == (1, True)


def test_mode_polynomials_are_the_papers_quadratics_and_quartics():
    model = ap.Model([0.3, 0.8], [-1.0, 0.4], sigma=[[0, 0.7], [0.4, 0]], alpha_inter=[[0, 0.2], [-0.5, 0]])
    quadratics = [
        [1, 0.01 - np.cos(a) * np.sin(b), -0.01 * np.sin(a + b)] for a, b in zip(model.alpha, model.beta, strict=True)
    ]
    single = ap.Model(0.3, -1.0)
    assert mode_polynomials(single, antipodal(single, 4)) == pytest.approx(
        np.array([[1, 0.01, 0]] + quadratics[:1] * 3)
    )

    state = antipodal(model, 4, flipped=1)
    lag, slow = state.phi[0, 0] - state.phi[1, 0], np.poly1d([1, 0.01])
    m = [0.7 * np.cos(lag + 0.2), 0.4 * np.cos(lag + 0.5)]
    first, second = (np.poly1d(p) + slow * coupling for p, coupling in zip(quadratics, m, strict=True))
    quartics = mode_polynomials(model, state)
    assert (quartics.shape, quartics.dtype) == ((4, 5), float)
    assert quartics[2] == pytest.approx((first * second - slow**2 * m[0] * m[1]).coeffs, abs=1e-14)


def test_row_k_of_the_polynomials_belongs_to_mode_k():
    model, n = ap.Model(0.4, 1.1, epsilon=0.2), 7
    state = splay(model, n)
    matrix = numerical_jacobian(model, state)
    for k, polynomial in enumerate(mode_polynomials(model, state)):
        mode = np.exp(2j * pi * k * np.arange(n) / n)
        a, b = (matrix[:n, :n] @ mode)[0], (matrix[:n, n:] @ matrix[n:, :n] @ mode)[0]
        assert polynomial == pytest.approx([1, 0.2 - a, -0.2 * a - b], abs=1e-10)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: double_antipodal(FIG3, n, 7 * n // 12),
        lambda n: lift(FIG3, np.tile([0, 0.4, pi / 2, 0.4 + pi / 2], n // 4)),
        lambda n: splay(FIG3, n),
    ],
)
def test_large_networks_have_the_eigenvalues_of_small_ones(make):
    small, large = spectrum(FIG3, make(12), method="reduced"), spectrum(FIG3, make(1200))
    assert large.multiplicities.sum() == 2 * (1200 + 1200**2)
    assert len(large.eigenvalues) < 50
    assert abs(np.subtract.outer(large.eigenvalues, small.eigenvalues)).min(axis=1).max() < 1e-10
    assert large.growth_rate == pytest.approx(small.growth_rate, abs=1e-12)


def test_a_state_that_is_not_locked_is_refused_with_its_residual():
    state = splay(FIG3, 200)
    kappa = state.kappa.copy()
    kappa[1, 199, 3] += 0.25
    with pytest.raises(ValueError, match=r"residual is 0\.25.*find_locked.*lyapunov"):
        spectrum(FIG3, ap.State(state.phi, kappa))
    with pytest.raises(ValueError, match="not locked"):
        spectrum(FIG3.replace(sigma=0.501), state)
    with pytest.raises(ValueError, match="not locked"):
        spectrum(FIG3.replace(epsilon=1e-12), ap.states.perturb(state, 1e-5, rng=0))


def test_a_state_that_is_locked_only_roughly_keeps_its_neutral_modes():
    state = splay(FIG3, 6)
    rough = ap.states.perturb(ap.State(state.phi + 2e4 * pi, state.kappa), 1e-8, rng=0)
    assert spectrum(FIG3, rough).neutral == 4
    assert_same_values(expanded(spectrum(FIG3, rough)), expanded(spectrum(FIG3, state)), 1e-7)


def test_weights_that_are_not_links_do_not_count():
    model = FIG1.replace(self_coupling=False)
    state = splay(model, 5)
    assert spectrum(model, ap.State(state.phi, state.kappa + np.eye(5))) == spectrum(model, state)
    assert spectrum(model, state).multiplicities.sum() == 25


def test_a_spectrum_is_an_immutable_value():
    found = spectrum(FIG1, splay(FIG1, 5))
    for twin in (found, pickle.loads(pickle.dumps(found)), copy.deepcopy(found)):
        assert twin == found
        assert hash(twin) == hash(found)
        assert not twin.eigenvalues.flags.writeable
        assert not twin.multiplicities.flags.writeable
    with pytest.raises(AttributeError):
        found.neutral = 0


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="method"):
        spectrum(FIG1, splay(FIG1, 5), method="dense")
    with pytest.raises(ValueError, match="layer"):
        spectrum(FIG3, splay(FIG1, 5))
    with pytest.raises(TypeError, match="state"):
        jacobian(FIG1, np.zeros(5))
    with pytest.raises(MemoryError, match="auto"):
        spectrum(FIG1, splay(FIG1, 1000), method="full")
