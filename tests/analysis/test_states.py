import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import pi
from scipy.optimize import fsolve

import adaplex as ap
from adaplex.states import antipodal, double_antipodal, find_locked, lift, splay
from analysis.examples import FIG1, FIG3, SEEDS, angle, assert_locked, random_model


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 3), st.sampled_from([4, 6, 10]))
def test_splay_and_antipodal_states_are_locked(seed, layers, n):
    model = random_model(np.random.default_rng(seed), layers)
    for state in (splay(model, n, k=-1), antipodal(model, n), antipodal(model, n, flipped=n // 2)):
        assert_locked(model, state)
        assert np.ptp(state.phi - state.phi[0], axis=1) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("seed", range(6))
def test_double_antipodal_states_are_locked(seed):
    rng, layers = np.random.default_rng(seed), 1 + seed % 3
    model = random_model(rng, layers, gain=1.0, offset=0.05 * (seed % 2), alpha=0.9, beta=rng.uniform(0, 1, layers))
    state = double_antipodal(model, 7, 3)
    assert_locked(model, state)
    assert (state.phi == np.repeat(state.phi[:, [0, 3]], [3, 4], axis=1)).all()
    assert abs(np.sin(state.phi[:, 3] - state.phi[:, 0])).min() > 1e-3


def test_patterns_are_where_the_arguments_put_them():
    assert splay(FIG1, 5, k=2).phi[0] == pytest.approx(2 * pi * np.array([0, 2, 4, 1, 3]) / 5)
    assert splay(FIG1, 5, k=2 + 5 * 10**30) == splay(FIG1, 5, k=2)
    assert antipodal(FIG1, 5, flipped=2).phi[0] == pytest.approx([0, 0, 0, pi, pi])
    assert double_antipodal(FIG1, 4, 2).phi[0] == pytest.approx([0, 0, pi / 2, pi / 2])
    assert antipodal(FIG1, 1).frequency == pytest.approx(np.sin(0.1 * pi) ** 2)


@settings(max_examples=25)
@given(SEEDS)
def test_second_branch_follows_its_formula_and_is_never_stable(seed):
    model = random_model(np.random.default_rng(seed), 2, offset=0.0, self_coupling=True, epsilon=0.01)
    own = model.omega[:, 0] + model.gain * np.sin(model.alpha) * np.sin(model.beta)
    turned = model.sigma * np.exp(1j * model.alpha_inter)
    z = turned[0, 1] + turned[1, 0].conj()
    arc = np.arcsin((own[0] - own[1]) / abs(z))
    states = [antipodal(model, 5, flipped=1, branch=branch) for branch in (0, 1)]
    lags = [state.phi[0, 0] - state.phi[1, 0] for state in states]
    assert angle(lags - np.array([arc, pi - arc]) + np.angle(z)) == pytest.approx(0, abs=1e-12)
    assert ap.stability.spectrum(model, states[1]).growth_rate > 0


def test_any_pattern_without_a_second_moment_lifts():
    pattern = np.array([0.3, 1.1, 0.3 + pi / 2, 1.1 - pi / 2])
    pattern.flags.writeable = False
    state = lift(FIG3, pattern)
    assert_locked(FIG3, state)
    assert (state.phi[0] == pattern).all()


def test_lifted_double_antipodal_states_come_before_born_ones():
    model = ap.Model([0.3, 0.5], [0.6, 0.4 - pi], sigma=0.8, alpha_inter=0.1)
    pattern = double_antipodal(ap.Model(0.3, 0.6), 7, 5).phi[0]
    for branch in (0, 1):
        assert double_antipodal(model, 7, 5, branch=branch).phi == pytest.approx(
            lift(model, pattern, branch=branch).phi
        )
    born = double_antipodal(model, 7, 5, branch=2)
    assert_locked(model, born)
    assert abs(angle(np.diff(born.phi[:, -1] - born.phi[:, 0]))) > 1e-3


def all_branches(make):
    states = []
    for branch in range(100):
        try:
            states.append(make(branch))
        except ap.NoSuchState:
            break
    return states


def test_three_layers_have_every_solution_once_with_the_most_stable_first():
    model = ap.Model(0.3, [-1.0, -1.3, -1.6], sigma=0.5, alpha_inter=0.2)

    def differences(shifts):
        s = np.append(0, shifts)
        return np.diff(np.sin(0.3) * np.sin(model.beta) - (model.sigma * np.sin(s[:, None] - s + 0.2)).sum(axis=1))

    trials = (fsolve(differences, x, full_output=True) for x in np.random.default_rng(0).uniform(-pi, pi, (200, 2)))
    expected = {tuple(angle(x).round(5)) for x, _, status, _ in trials if status == 1}
    states = all_branches(lambda branch: antipodal(model, 4, branch=branch))
    assert sorted(tuple(state.phi[1:, 0].round(5)) for state in states) == sorted(expected)
    rates = [ap.stability.spectrum(model, state).growth_rate for state in states]
    assert rates[0] < 0
    assert rates == sorted(rates)


def test_exchanging_equal_groups_does_not_give_a_new_branch():
    states = all_branches(lambda branch: double_antipodal(FIG3, 4, 2, branch=branch))
    assert len(states) > 2
    assert len({round(state.frequency, 8) for state in states}) == len(states)


def test_a_long_chain_of_layers_finds_its_stable_state():
    chain = np.eye(14, k=-1)
    model = ap.Model(0.1, -1.5, sigma=chain, alpha_inter=2.5 * chain)
    assert angle(np.diff(antipodal(model, 3).phi[:, 0]) + 2.5) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("layers", [2, 3])
def test_identical_uncoupled_layers_are_locked(layers):
    model = FIG1.replace(layers=layers)
    for state in (splay(model, 5), antipodal(model, 5), double_antipodal(model, 5, 3)):
        assert_locked(model, state)


def test_a_large_common_frequency_changes_nothing_else():
    slow, fast = (double_antipodal(FIG3.replace(omega=omega), 12, 7) for omega in (0, 1e6))
    assert fast.phi == pytest.approx(slow.phi, abs=1e-12)
    assert fast.frequency - slow.frequency == pytest.approx(1e6, abs=1e-9)


def test_too_weak_a_coupling_is_reported_with_its_numbers():
    model = ap.Model(0.3, [0.2, -0.5], sigma=0.01, alpha_inter=0.4)
    z, difference = 0.02 * np.cos(0.4), np.sin(0.3) * (np.sin(0.2) + np.sin(0.5))
    with pytest.raises(ap.NoSuchState, match=rf"\|Z\| = {z:.6g}.*\|ΔΩ\| = {difference:.6g}"):
        antipodal(model, 5)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: splay(FIG1, 2), "R_2 = 1"),
        (lambda: splay(FIG1, 8, k=4), "R_2 = 1"),
        (lambda: splay(FIG1, 8, k=0), "R_2 = 1"),
        (lambda: splay(FIG1, 8, branch=1), "only branch 0"),
        (lambda: splay(FIG3, 8, branch=2), "branches 0 to 1"),
        (lambda: splay(FIG1.replace(omega=[0, 0, 0.1]), 3), "same omega"),
        (lambda: splay(ap.Model(0.3, [0, 1, 2], sigma=0.01), 5), "no shifts"),
        (lambda: antipodal(FIG1.replace(offset=0.5), 5, flipped=1), "none or half"),
        (lambda: lift(FIG1.replace(offset=0.5), [0, pi / 2]), "R_1 = 0"),
        (lambda: lift(FIG1, [0, 1, 2.5]), "not locked in layer 0"),
        (lambda: lift(FIG1, [0, 1, 1e300]), "not locked in layer 0"),
        (lambda: lift(FIG3, double_antipodal(ap.Model(0.3 * pi, 0.1 * pi), 12, 7).phi[0]), "not locked in layer 1"),
        (lambda: double_antipodal(ap.Model(0.4, pi - 0.4), 10, 7), r"sin\(α \+ β\) = 0"),
        (lambda: double_antipodal(FIG1, 10, 10), "count must be from 1"),
        (lambda: double_antipodal(FIG1, 10, 7, branch=1), "only branch 0"),
        (lambda: double_antipodal(FIG3.replace(sigma=0.001), 12, 7), "not found"),
        (lambda: double_antipodal(FIG1.replace(omega=[0, 0.1, 0]), 3, 2), "same omega"),
        (lambda: find_locked(FIG1.replace(omega=[0, 5, 10]), [0, 0, 0]), "still differ"),
    ],
)
def test_a_missing_state_says_why(make, reason):
    with pytest.raises(ap.NoSuchState, match=reason):
        make()


@pytest.mark.parametrize(
    ("make", "error", "name"),
    [
        (lambda: splay("model", 5), TypeError, "model"),
        (lambda: splay(FIG1, 5.0), TypeError, "n must"),
        (lambda: splay(FIG1, 5, k=1.5), TypeError, "k must"),
        (lambda: splay(FIG1, 10**12), MemoryError, "weights"),
        (lambda: splay(FIG1.replace(gain=1e200), 5), ValueError, "gain"),
        (lambda: antipodal(FIG1, 0), ValueError, "n must"),
        (lambda: antipodal(FIG1, 5, flipped=6), ValueError, "flipped"),
        (lambda: antipodal(FIG1, 5, branch=-1), ValueError, "branch"),
        (lambda: double_antipodal(FIG1, 5, 0.5), TypeError, "count"),
        (lambda: lift(FIG1, [[0, 1]]), ValueError, "pattern"),
        (lambda: lift(FIG1, [0, np.nan]), ValueError, "pattern"),
        (lambda: lift(FIG1, []), ValueError, "pattern"),
        (lambda: find_locked(FIG3, [0, 1, 2]), ValueError, "phases"),
        (lambda: find_locked(FIG1, np.zeros(10**7)), MemoryError, "weights"),
    ],
)
def test_bad_arguments_are_named(make, error, name):
    with pytest.raises(error, match=name):
        make()


@pytest.mark.parametrize("branch", [0, 3])
def test_newton_returns_to_a_nearby_state_stable_or_not(branch):
    state = double_antipodal(FIG3, 12, 7, branch=branch)
    windings = 2 * pi * np.arange(12)
    found = find_locked(FIG3, state.phi + windings + np.random.default_rng(0).uniform(-0.02, 0.02, (2, 12)))
    assert_locked(FIG3, found)
    assert np.ptp(found.phi - state.phi - windings) < 1e-11


@pytest.mark.parametrize("n", [5, 200])
def test_newton_converges_onto_a_family_of_splay_states(n):
    guess = splay(FIG3, n).phi + np.random.default_rng(0).uniform(-0.05, 0.05, (2, n))
    found = find_locked(FIG3, guess)
    assert abs(np.exp(2j * found.phi).mean(axis=1)) == pytest.approx(0, abs=1e-12)
    assert abs(found.phi - guess).max() < 0.15


def test_newton_keeps_the_frozen_weights_of_a_state():
    model = ap.Model(0, 0.7, epsilon=0, omega=[0.2, -0.2])
    found = find_locked(model, ap.State([0, 0], np.ones((2, 2))))
    assert (found.kappa == 1).all()
    assert found.phi[0, 0] - found.phi[0, 1] == pytest.approx(np.arcsin(0.4), abs=1e-13)
