"""The engine against the plain NumPy equations under SciPy's DOP853."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import adaplex as ap
import reference
from engine_cases import general_model, rough_network

METHODS = ["RK45", "DOP853"]
VARIANTS = {
    "general": {},
    "no self-coupling": {"self_coupling": False},
    "by degree": {"self_coupling": False, "normalize": "degree"},
    "not normalised": {"normalize": "none", "gain": 0.2},
    "frozen": {"epsilon": 0},
}


def assert_follows_reference(model, start, duration=3.0, **options):
    times = start.t + np.linspace(0, duration, 23)
    run = ap.simulate(model, start, duration, t_eval=times, keep_kappa=True, tol=1e-11, **options)
    phi, kappa = reference.trajectory(model, start, times)
    assert_allclose(run.phi, phi, rtol=0, atol=2e-9)
    assert_allclose([reference.dense(sample) for sample in run.kappa], kappa, rtol=0, atol=2e-9)
    assert_array_equal(run.final.phi, run.phi[-1])
    assert_array_equal(reference.dense(run.final.kappa), reference.dense(run.kappa[-1]))
    return run


def assert_rhs_is_reference(model, state):
    phi_dot, kappa_dot = ap.rhs(model, state)
    expected = reference.rhs(model, state.phi, reference.dense(state.kappa))
    assert_allclose(phi_dot, expected[0], rtol=0, atol=2e-14)
    assert_allclose(reference.dense(kappa_dot), expected[1], rtol=0, atol=2e-15)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("layers", [1, 2, 3, 4])
def test_rhs_is_the_equations_for_every_size(isa, layers, variant):
    for n in [*range(1, 35), 63, 64, 65, 130]:
        model = general_model(layers, n, **VARIANTS[variant])
        assert_rhs_is_reference(model, ap.states.random(model, n, rng=n))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("layers", "n"), [(1, 1), (2, 1), (1, 2), (2, 2), (3, 3), (4, 5), (2, 8), (3, 15), (2, 17), (1, 38)]
)
def test_trajectory_and_samples_inside_steps_follow_the_equations(isa, method, layers, n):
    model = general_model(layers, n)
    run = assert_follows_reference(model, ap.states.random(model, n, rng=1), method=method)
    assert run.stats.isa == isa


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("variant", [*VARIANTS][1:])
@pytest.mark.parametrize("n", [1, 11])
def test_variants_follow_the_equations(isa, method, variant, n):
    model = general_model(2, n, **VARIANTS[variant])
    start = ap.states.random(model, n, rng=2)
    assert_follows_reference(model, ap.State(start.phi, start.kappa, t=-7.5), method=method)


def test_layers_may_mix_frozen_and_adaptive_weights(isa):
    model = general_model(3, 9, epsilon=[0.3, 0, 0.3])
    start = ap.states.random(model, 9, rng=3)
    assert_array_equal(assert_follows_reference(model, start).final.kappa[1], start.kappa[1])


def test_weights_that_are_left_out_keep_their_bits():
    model = general_model(2, 6, self_coupling=False)
    start = ap.states.random(model, 6, rng=0)
    run = ap.simulate(model, start, 5, samples=4, keep_kappa=True)
    for kappa in [*run.kappa, run.final.kappa, next(ap.evolve(model, start, [1.0])).kappa]:
        assert_array_equal(kappa.diagonal(axis1=1, axis2=2), start.kappa.diagonal(axis1=1, axis2=2))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("normalize", ["size", "degree", "none"])
@pytest.mark.parametrize(("layers", "network_layers", "n"), [(1, 1, 3), (2, 2, 13), (3, 1, 21)])
def test_sparse_networks_follow_the_equations(isa, method, normalize, layers, network_layers, n):
    network = rough_network(network_layers, n)
    model = general_model(layers, n, network=network, normalize=normalize)
    start = ap.states.random(model, rng=4)
    assert_rhs_is_reference(model, start)
    assert_follows_reference(model, start, 1.5, method=method)


@pytest.mark.parametrize("self_coupling", [True, False])
def test_complete_graph_is_the_all_to_all_network(isa, self_coupling):
    n = 19
    dense = general_model(2, n, self_coupling=self_coupling, normalize="degree")
    links = reference.links(dense, n)
    start = ap.states.random(dense, n, rng=0)
    start = ap.State(start.phi, start.kappa * links)
    expected = ap.simulate(dense, start, 5, tol=1e-12)
    run = ap.simulate(dense.replace(network=ap.Network(links)), start, 5, tol=1e-12)
    assert_allclose(run.phi, expected.phi, rtol=0, atol=1e-10)
    assert_allclose(reference.dense(run.final.kappa), expected.final.kappa, rtol=0, atol=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("network", [None, rough_network(2, 10)], ids=["dense", "sparse"])
def test_a_step_is_the_textbook_step(isa, method, network):
    model = general_model(2, 10, network=network)
    start = ap.states.random(model, 10, rng=5)
    run = ap.simulate(model, start, 0.25, samples=4, keep_kappa=True, tol=1, method=method)
    y0 = np.concatenate([start.phi.ravel(), reference.dense(start.kappa).ravel()])
    textbook = solve_ivp(reference.flat_rhs(model, 10), (0, 0.25), y0, method, run.t, first_step=0.25, rtol=1, atol=1)
    assert run.stats.steps == 1
    assert_allclose(run.phi.reshape(4, -1), textbook.y.T[:, :20], rtol=0, atol=3e-14)
    assert_allclose([reference.dense(kappa).ravel() for kappa in run.kappa], textbook.y.T[:, 20:], rtol=0, atol=3e-14)


@pytest.mark.parametrize(("method", "order", "h"), [("RK45", 5, 1 / 32), ("DOP853", 8, 1 / 4)])
def test_order_of_convergence(method, order, h):
    model = general_model(2, 6, seed=1)
    start = ap.states.random(model, 6, rng=0)
    phi, kappa = reference.trajectory(model, start, [4.0])
    errors = []
    for step in (2 * h, h):
        final = ap.simulate(model, start, 4, tol=1, max_step=step, method=method).final
        errors.append([abs(final.phi - phi[0]).max(), abs(final.kappa - kappa[0]).max()])
    # Both methods were designed for a tiny leading error term, so the next one still shows above the rounding errors.
    slopes = np.log2(np.divide(*errors))
    assert order - 0.2 < slopes.min() <= slopes.max() < order + 1


def test_phase_error_does_not_grow_with_the_number_of_nodes():
    # Copies of ten nodes have the same dynamics at any N, but ever more weights among which a phase could hide.
    model = ap.Model(0.3 * pi, 0.23 * pi)
    small = ap.states.from_phases(model, np.random.default_rng(0).uniform(0, 3, 10))
    exact = reference.trajectory(model, small, [30.0])[0][0]
    errors = []
    for copies in (1, 6, 60):
        start = ap.states.from_phases(model, np.tile(small.phi, copies))
        errors.append(abs(ap.simulate(model, start, 30, tol=1e-6).final.phi - np.tile(exact, copies)).max())
    assert max(errors) < 1e-5
    assert max(errors) < 1.1 * errors[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tol", [1e-5, 1e-8, 1e-11, 1e-13])
@pytest.mark.parametrize("network", [None, ap.Network(np.ones((30, 30)))], ids=["dense", "sparse"])
def test_weights_are_controlled_where_phases_are_exact(method, tol, network):
    omega, epsilon, beta, t = np.linspace(-3, 3, 30), 0.2, 0.4, 10.0
    model = ap.Model(0, beta, epsilon=epsilon, gain=0, omega=omega, network=network)
    start = ap.states.random(model, rng=0)
    detuning = omega[:, None] - omega
    response = -epsilon * np.exp(1j * (start.phi[0][:, None] - start.phi[0] + beta)) / (epsilon + 1j * detuning)
    exact = (response * np.exp(1j * detuning * t)).imag + (start.kappa[0] - response.imag) * np.exp(-epsilon * t)
    run = ap.simulate(model, start, t, tol=tol, method=method)
    assert np.sqrt(np.mean((reference.dense(run.final.kappa)[0] - exact) ** 2)) < 5 * tol


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tol", [1e-6, 1e-9, 1e-13])
@pytest.mark.parametrize("n", [5, 40])
def test_low_rank_error_norm_takes_as_many_steps_as_the_sum_over_links(method, tol, n):
    dense = ap.Model(0, 0.4, epsilon=0.05, gain=0, omega=np.linspace(-3, 3, n))
    start = ap.states.random(dense, rng=0)
    by_links = dense.replace(network=ap.Network(np.ones((n, n))))
    steps = [ap.simulate(model, start, 40, tol=tol, method=method).stats.steps for model in (dense, by_links)]
    assert steps[0] == pytest.approx(steps[1], rel=0.02, abs=1)


def test_fast_adaptation_does_not_shorten_the_steps_of_a_locked_state():
    model = ap.Model(0.1, -pi / 2, epsilon=1)
    start = ap.states.perturb(ap.states.from_phases(model, np.zeros(10)), 0.1, rng=0)
    # The eigenvalues are about −1, so stability allows steps of about 2.5.
    assert ap.simulate(model, start, 5000).stats.steps < 2500


def test_sine_and_cosine_are_exact_to_rounding(isa):
    # With one weight of 1 in the column of a node at phase 0, the rates are −sin(φ + α).
    phi = np.concatenate([[0], np.linspace(-900, 900, 400), np.arange(-20, 21) * pi / 4, [1e-300, 1e9, -1e15]])
    kappa = np.zeros((len(phi), len(phi)))
    kappa[:, 0] = 1
    for alpha, expected in ((0, np.sin(phi)), (pi / 2, np.cos(phi))):
        phi_dot, _ = ap.rhs(ap.Model(alpha, 0, normalize="none"), ap.State(phi, kappa))
        assert_allclose(-phi_dot[0], expected, rtol=0, atol=5e-16)
