"""Neutral modes are counted by structure, so no eigenvalue is too small to be told from them."""

import numpy as np
import pytest
from numpy import pi

import adaplex as ap
from adaplex.stability import spectrum
from adaplex.states import antipodal, double_antipodal, lift, splay
from analysis.examples import assert_true_spectrum, ring

ONE = ap.Model(0.4, -1.1)
ONE_WAY = [[0, 0], [0.8, 0]]
TWO_DRIVE_ONE = [[0, 0, 0], [0, 0, 0], [0.5, 0.3, 0]]


@pytest.mark.parametrize("epsilon", [0.01, 1e-6, 1e-10])
@pytest.mark.parametrize(
    ("changes", "make", "neutral"),
    [
        ({}, lambda model: antipodal(model, 5, flipped=2), 1),
        ({}, lambda model: double_antipodal(model, 5, 2), 1),
        ({}, lambda model: splay(model, 7), 5),
        ({}, lambda model: splay(model, 4), 3),
        ({}, lambda model: double_antipodal(model, 6, 3), 5),
        ({}, lambda model: lift(model, [0, 0.4, pi / 2, 0.4 + pi / 2]), 2),
        ({"offset": 0.3}, lambda model: splay(model, 7), 3),
        ({"self_coupling": False}, lambda model: splay(model, 7), 5),
        ({"gain": 0}, lambda model: antipodal(model, 5), 5),
        ({"layers": 2}, lambda model: antipodal(model, 5), 2),
        ({"layers": 2}, lambda model: splay(model, 5), 6),
        ({"layers": 2, "sigma": 1e-9}, lambda model: antipodal(model, 5), 1),
        ({"layers": 2, "sigma": 0.5}, lambda model: splay(model, 6), 4),
        ({"offset": [0, 0.3], "sigma": 0.5}, lambda model: splay(model, 6), 2),
        ({"offset": [0, 0.3], "sigma": ONE_WAY}, lambda model: splay(model, 6), 4),
        ({"gain": [0, 1], "sigma": ONE_WAY}, lambda model: antipodal(model, 4), 4),
        ({"gain": [0, 1], "sigma": 0.5}, lambda model: antipodal(model, 4), 1),
        ({"sigma": TWO_DRIVE_ONE}, lambda model: antipodal(model, 3), 2),
    ],
)
def test_neutral_modes_are_counted_exactly(changes, make, neutral, epsilon):
    model = ONE.replace(epsilon=epsilon, **changes)
    state = make(model)
    for method in ("auto", "reduced", "full"):
        found = spectrum(model, state, method=method)
        assert found.neutral == neutral
        assert found.growth_rate != 0


@pytest.mark.parametrize("epsilon", [1e-6, 1e-10])
@pytest.mark.parametrize("beta", [-1.1, -0.1])
def test_slow_eigenvalues_keep_their_digits(epsilon, beta):
    model = ap.Model(0.4, beta, epsilon=epsilon)
    b, c = epsilon - np.cos(0.4) * np.sin(beta), -epsilon * np.sin(0.4 + beta)
    slow = -2 * c / (b + np.sqrt(b * b - 4 * c))
    assert spectrum(model, antipodal(model, 6)).growth_rate == pytest.approx(max(slow, -epsilon), rel=1e-5, abs=0)


@pytest.mark.parametrize("epsilon", [0.01, 1e4])
def test_a_zero_at_a_bifurcation_is_marginal_and_not_neutral(epsilon):
    model = ap.Model(0.4, -0.4, epsilon=epsilon)
    for method in ("modes", "reduced", "full"):
        found = spectrum(model, antipodal(model, 5), method=method)
        assert (found.neutral, found.growth_rate, found.stable) == (1, 0, False)


@pytest.mark.parametrize(("k", "neutral", "growth_rate"), [(0, 1, -np.cos(0.3)), (1, 4, np.cos(0.3) / 2)])
def test_frozen_weights_give_the_kuramoto_model(k, neutral, growth_rate):
    model, state = ap.Model(0.3, 1.0, epsilon=0), ap.State(2 * pi * k * np.arange(6) / 6, np.ones((6, 6)))
    assert_true_spectrum(model, state, ("modes", "reduced", "full"))
    found = spectrum(model, state)
    assert (found.neutral, found.growth_rate) == (36 + neutral, pytest.approx(growth_rate))


def test_one_frozen_layer_pins_a_family_of_splay_states():
    model = ONE.replace(epsilon=[0.01, 0], sigma=0.5)
    assert spectrum(model, splay(model, 6)).neutral == 36 + 1


def test_nothing_but_neutral_modes_is_stable():
    model = ONE.replace(epsilon=0)
    found = spectrum(model, antipodal(model, 1))
    assert (found.neutral, found.growth_rate, found.stable) == (2, -np.inf, True)


@pytest.mark.parametrize(
    ("links", "pattern", "neutral"),
    [
        (1 - np.eye(6), 2 * pi * np.arange(6) / 6, 4),
        (1 - np.eye(4), [0, 0.4, pi / 2, 0.4 + pi / 2], 2),
        (ring(8, {1: 1, -1: 1}), 2 * pi * np.arange(8) / 8, 2),
        (ring(6, {2: 1}), np.zeros(6), 2),
    ],
)
def test_families_on_networks_are_recognised(links, pattern, neutral):
    model = ONE.replace(network=ap.Network(links))
    assert_true_spectrum(model, lift(model, pattern))
    assert spectrum(model, lift(model, pattern)).neutral == neutral


def test_a_weak_link_is_still_a_link():
    links = np.kron(np.eye(2), np.ones((3, 3)))
    links[0, 3] = links[3, 0] = 1e-8
    model = ap.Model(0, -1, network=ap.Network(links))
    found = spectrum(model, antipodal(model, 6))
    assert (found.neutral, found.stable) == (1, True)
