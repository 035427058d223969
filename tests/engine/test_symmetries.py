"""Transformations that commute with the flow, and the region that the weights cannot leave."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy import pi
from numpy.testing import assert_allclose

import adaplex as ap
from engine_cases import general_model

DURATION = 2.0


@st.composite
def systems(draw):
    layers, n, seed = draw(st.integers(1, 3)), draw(st.integers(1, 12)), draw(st.integers(0, 2**16))
    model = general_model(layers, n, seed, self_coupling=draw(st.booleans()))
    return model, ap.states.random(model, n, rng=seed)


def flow(model, phi, kappa):
    final = ap.simulate(model, ap.State(phi, kappa), DURATION, samples=1, tol=1e-11).final
    return final.phi, final.kappa


def assert_same(actual, expected):
    for a, b in zip(actual, expected, strict=True):
        assert_allclose(a, b, rtol=0, atol=1e-9)


@given(systems(), st.floats(-100, 100), st.floats(-100, 100))
def test_common_shifts_of_phase_and_frequency(system, shift, detuning):
    model, start = system
    phi, kappa = flow(model, start.phi, start.kappa)
    shifted = flow(model.replace(omega=model.omega + detuning), start.phi + shift, start.kappa)
    assert_same(shifted, (phi + shift + detuning * DURATION, kappa))


@given(systems(), st.data())
def test_relabelling_the_nodes(system, data):
    model, start = system
    order = data.draw(st.permutations(range(start.phi.shape[1])))

    def relabel(phi, kappa):
        return phi[:, order], kappa[:, order][:, :, order]

    relabelled = flow(model.replace(omega=model.omega[:, order]), *relabel(start.phi, start.kappa))
    assert_same(relabelled, relabel(*flow(model, start.phi, start.kappa)))


@given(systems())
def test_mirror(system):
    model, start = system
    mirror = model.replace(alpha=-model.alpha, alpha_inter=-model.alpha_inter, beta=pi - model.beta, omega=-model.omega)
    phi, kappa = flow(model, start.phi, start.kappa)
    assert_same(flow(mirror, -start.phi, start.kappa), (-phi, kappa))


@given(systems(), st.integers(0, 2))
def test_negating_one_layers_weights(system, layer):
    model, start = system
    chosen = np.arange(model.layers) == layer % model.layers
    sign = np.where(chosen, -1, 1)
    twin = model.replace(alpha=model.alpha + pi * chosen, beta=model.beta + pi * chosen, offset=sign * model.offset)
    phi, kappa = flow(model, start.phi, start.kappa)
    assert_same(flow(twin, start.phi, sign[:, None, None] * start.kappa), (phi, sign[:, None, None] * kappa))


@given(systems())
def test_weights_stay_within_one(system):
    model, start = system
    run = ap.simulate(model, ap.State(start.phi, np.sign(start.kappa)), 30, samples=60, keep_kappa=True)
    assert abs(run.kappa).max() <= 1 + 1e-7


@given(systems(), st.floats(2, 20))
def test_larger_weights_are_attracted_and_never_clipped(system, size):
    model, start = system
    model = model.replace(self_coupling=True)
    run = ap.simulate(model, ap.State(start.phi, size * np.sign(start.kappa)), 20, samples=30, keep_kappa=True)
    decay = np.exp(-np.outer(run.t, model.epsilon))
    largest = abs(run.kappa).max(axis=(2, 3))
    assert (largest <= 1 + (size - 1) * decay + 1e-6).all()
    assert (largest >= -1 + (size + 1) * decay - 1e-6).all()
