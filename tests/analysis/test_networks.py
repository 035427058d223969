"""States, spectra and branches on sparse, directed, weighted networks with isolated nodes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import pi
from scipy import sparse

import adaplex as ap
from adaplex.stability import jacobian, spectrum
from adaplex.states import antipodal, double_antipodal, find_locked, splay
from analysis.examples import (
    SEEDS,
    assert_locked,
    assert_same_values,
    assert_true_spectrum,
    expanded,
    numerical_jacobian,
    random_model,
    ring,
)


def patchy(rng, layers, n):
    """Random layers with some self-links. Node μ is isolated in layer μ."""
    links = rng.uniform(0.5, 2, (layers, n, n)) * (rng.random((layers, n, n)) < 0.4)
    for layer in range(layers):
        links[layer, layer] = links[layer, :, layer] = 0
    return ap.Network(links)


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 3))
def test_jacobian_has_one_variable_per_link(seed, layers):
    rng = np.random.default_rng(seed)
    model = random_model(rng, layers, network=patchy(rng, layers, 5), self_coupling=True)
    state = ap.states.random(model, rng=rng)
    assert jacobian(model, state).toarray() == pytest.approx(numerical_jacobian(model, state), abs=1e-10)


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 3))
def test_in_phase_state_has_its_true_spectrum_with_any_number_of_roots(seed, layers):
    rng = np.random.default_rng(seed)
    fixed = {"alpha": 0.0, "omega": 0.1, "self_coupling": True, "epsilon": rng.permutation([0, 0.1, 0.3])[:layers]}
    model = random_model(rng, layers, network=patchy(rng, layers, 5), **fixed)
    state = antipodal(model, 5)
    assert_locked(model, state)
    # Along a directed path −ε forms Jordan blocks, which only the library's own routes take apart.
    expected = np.poly(numerical_jacobian(model, state))
    for method in ("auto", "full"):
        found = spectrum(model, state, method=method)
        assert np.poly(expanded(found)) == pytest.approx(expected, abs=1e-8 * abs(expected).max())
    assert spectrum(model, state).neutral == found.neutral
    assert found.growth_rate != 0


@pytest.fixture
def duplex():
    network = patchy(np.random.default_rng(3), 2, 7)
    return ap.Model(0.2, [-1.4, -1.7], epsilon=[0.05, 0.1], sigma=0.6, network=network, normalize="degree")


def test_newton_finds_the_state_that_a_run_settles_on(duplex):
    state = find_locked(duplex, np.zeros((2, 7)))
    assert_locked(duplex, state)
    assert_true_spectrum(duplex, state)
    final = ap.simulate(duplex, ap.states.perturb(state, 0.01, rng=0), 3000, samples=2, tol=1e-11).final
    assert np.ptp(final.phi - state.phi) < 1e-7
    assert spectrum(duplex, final).growth_rate == pytest.approx(spectrum(duplex, state).growth_rate, abs=1e-10)


def test_a_branch_on_a_network_ends_in_a_fold(duplex):
    branch = ap.continuation.follow(duplex, find_locked(duplex, np.zeros((2, 7))), "sigma", 0, step=0.1, max_steps=25)
    fold = next(event for event in branch.bifurcations if event.kind == "fold")
    near = branch.states[int(fold.position)]
    assert_locked(duplex.with_value("sigma", branch.values[int(fold.position)]), near)
    find_locked(duplex.with_value("sigma", fold.value + 1e-8), near)
    with pytest.raises(ap.NoSuchState):
        find_locked(duplex.with_value("sigma", fold.value - 1e-8), near)


def test_adiabatic_continuation_on_a_network_gives_the_locked_frequency(duplex):
    state = find_locked(duplex, np.zeros((2, 7)))
    result = ap.continuation.adiabatic(duplex, state, "sigma", [0.7], transient=2000, duration=100, rng=0)
    expected = find_locked(duplex.with_value("sigma", 0.7), state).frequency
    assert result.mean_frequencies.values == pytest.approx(np.full((1, 2, 7), expected), abs=1e-7)


@pytest.mark.parametrize("offset", [0, 0.4])
def test_master_stability_function_gives_the_spectrum_on_a_directed_ring(offset):
    n, alpha, beta, epsilon = 9, 0.3, -1.0, 0.05
    model = ap.Model(alpha, beta, epsilon=epsilon, offset=offset, network=ap.Network(ring(n, {1: 2.0})))
    mu = 2 / n * (1 - np.exp(2j * pi * np.arange(1, n) / n))
    expected = max(np.max(ap.msf.adaptive_exponent(alpha, beta, epsilon, mu, offset=offset)), -epsilon)
    for method in ("modes", "reduced", "full"):
        assert spectrum(model, antipodal(model, n), method=method).growth_rate == pytest.approx(expected, abs=1e-12)


def test_twisted_states_on_different_rings_split_into_modes():
    network = ap.Network([ring(7, {1: 1.0, 3: 0.5}), ring(7, {-1: 2.0, 0: 1.0})])
    model = ap.Model(0.3, [-1, 0.5], epsilon=[0.1, 0.2], sigma=0.5, offset=[0, 0.2], network=network)
    state = splay(model, 7, k=2)
    assert_locked(model, state)
    assert_true_spectrum(model, state, ("modes", "reduced", "full"))


def test_a_ring_with_one_other_link_does_not_split_into_modes():
    for change in (0.0, 1.5):
        links = ring(6, {1: 1.0, 2: 1.0})
        links[3, 4] = change
        model = ap.Model(0, -1, network=ap.Network(links))
        assert_true_spectrum(model, antipodal(model, 6))
        with pytest.raises(ValueError, match="Fourier modes"):
            spectrum(model, antipodal(model, 6), method="modes")


def test_a_long_directed_chain_has_exact_eigenvalues():
    n = 300
    model = ap.Model(0, -1, network=ap.Network(sparse.eye_array(n, k=-1)), normalize="none")
    expected = np.append(0, np.repeat([-0.01, np.sin(-1)], n - 1))
    assert_same_values(expanded(spectrum(model, antipodal(model, n))), expected, 1e-13)


def test_a_complete_network_is_the_all_to_all_one():
    dense = ap.Model(0.3, [-1, 0.5], sigma=0.5)
    complete = dense.replace(network=ap.Network(np.ones((5, 5))))
    first, second = (spectrum(model, splay(model, 5)) for model in (dense, complete))
    assert_same_values(expanded(first), expanded(second), 1e-13)
    assert first.neutral == second.neutral


def test_a_network_without_links_leaves_only_shifts():
    model = ap.Model(0.3, -1, omega=0.2, network=ap.Network(np.zeros((3, 3))), normalize="degree")
    state = find_locked(model, [0, 1, 2])
    assert state.frequency == 0.2
    assert expanded(spectrum(model, state)).tolist() == [0, 0, 0]


@pytest.mark.parametrize("shortcuts", [0, 3])
def test_newton_handles_thousands_of_nodes(shortcuts):
    n, rng = 3000, np.random.default_rng(0)
    targets = np.column_stack([(np.arange(n) + 1) % n, rng.integers(n, size=(n, shortcuts))])
    links = sparse.csr_array((np.ones(targets.size), (np.repeat(np.arange(n), 1 + shortcuts), targets.ravel())))
    model = ap.Model(0, -pi / 2, omega=rng.normal(0, 1e-3, n), network=ap.Network(links + links.T), normalize="degree")
    state = find_locked(model, np.zeros(n))
    assert ap.rhs(model, state)[0] == pytest.approx(state.frequency, abs=1e-12)


def test_closed_forms_say_that_they_need_the_all_to_all_network(duplex):
    for make in (splay, antipodal, lambda model, n: double_antipodal(model, n, 3)):
        with pytest.raises(ap.NoSuchState, match=r"all-to-all network.*find_locked"):
            make(duplex, 7)
    with pytest.raises(ValueError, match="7 nodes"):
        splay(duplex, 8)


def test_an_isolated_node_that_prevents_locking_is_named():
    network = ap.Network([[0, 1, 0], [1, 0, 0], [0, 0, 0]], nodes=["a", "b", "loner"])
    with pytest.raises(ap.NoSuchState, match="'loner'"):
        find_locked(ap.Model(0.3, -1, omega=[0, 0, 2], network=network), np.zeros(3))
