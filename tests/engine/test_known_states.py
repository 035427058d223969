"""Simulations that must arrive at the paper's numbers."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import adaplex as ap


@pytest.mark.parametrize(
    ("phases", "frequency"),
    [
        (2 * pi * np.arange(10) / 10, 0.5),
        (np.repeat([0, pi], [6, 4]), 0.0954915028),
        (np.repeat([0, 2.0740638288], [7, 3]), 0.3562427577),
    ],
    ids=["splay", "antipodal", "double antipodal"],
)
def test_fig1_states_turn_at_their_frequencies(isa, phases, frequency):
    model = ap.Model(0.1 * pi, 0.1 * pi)
    run = ap.simulate(model, ap.states.from_phases(model, phases), 5, tol=1e-12)
    assert_allclose(ap.measures.mean_frequencies(run), frequency, rtol=0, atol=3e-10)


def test_perturbed_fig3_state_returns(isa):
    model = ap.Model(0.3 * pi, [0.1 * pi, -0.95 * pi], sigma=0.5, alpha_inter=0.05)
    phases = np.repeat([[0, 1.285745607], [-0.287758153, 0.402234317 - 0.287758153]], [7, 5], axis=1)
    start = ap.states.perturb(ap.states.from_phases(model, phases), 1e-3, rng=0)
    run = ap.simulate(model, start, 8000, tol=1e-10)
    r2 = ap.measures.order_parameter(run.phi, 2)
    assert abs(r2[0] - r2[-1]).max() > 1e-5
    assert_allclose(r2[-1], [0.323509014, 0.922498838], rtol=0, atol=2e-9)


def test_frozen_unit_weights_are_the_kuramoto_model():
    # Two oscillators obey Adler's equation, and slip at √(Δω² − g²).
    model = ap.Model(0, 0, epsilon=0, omega=[1.25, 0], gain=0.75)
    run = ap.simulate(model, ap.State([0, 0], np.ones((2, 2))), 20 * pi, tol=1e-12)
    assert run.final.phi[0, 0] - run.final.phi[0, 1] == pytest.approx(20 * pi, abs=1e-9)


@pytest.mark.long
@pytest.mark.parametrize(("beta", "seed", "kind"), [(0.23, 0, "splay"), (-0.53, 4, "antipodal")])
def test_random_starts_form_frequency_multi_clusters(beta, seed, kind):
    model = ap.Model(0.3 * pi, beta * pi)
    run = ap.simulate(model, ap.states.random(model, 100, rng=seed), 10_000, tol=1e-6)
    labels = ap.measures.frequency_clusters(ap.measures.mean_frequencies(run))[0]
    assert 2 <= labels.max() + 1 <= 6
    assert ap.measures.classify(run.final.phi[0, labels == 0], tol=0.1) == kind
