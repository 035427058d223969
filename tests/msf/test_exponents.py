import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import adaplex as ap
from adaplex import msf

X, Y = np.diag([1, 0, 0]), np.diag([0, 1, 0])
GAMMA = np.array([0, 0.3, 2, 1 + 2j, 0.1 - 0.7j, 1e6])


def largest_real_part(matrices):
    return np.linalg.eigvals(matrices).real.max(axis=-1)


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def stuart_landau_exponent(coupling, growth, shear):
    """In the frame that turns with the cycle Df is constant, and so is a coupling that commutes with turning."""
    return largest_real_part(np.array([[-2 * growth, 0], [-2 * growth * shear, 0]]) - coupling)


def floquet(oscillator, coupling, settle):
    """From solve_ivp alone, with the period taken between two upward crossings of u = 0."""

    def crossing(_, x):
        return x[0]

    def both(_, y):
        return [*oscillator.f(y[:2]), *((oscillator.jacobian(y[:2]) - coupling) @ y[2:].reshape(2, 2)).ravel()]

    crossing.direction = 1
    options = {"method": "LSODA", "rtol": 1e-11, "atol": 1e-13}
    run = solve_ivp(lambda _, x: oscillator.f(x), (0, settle), oscillator.x0, events=crossing, **options)
    period = np.diff(run.t_events[0])[-1]
    flow = solve_ivp(both, (0, period), [*run.y[:, -1], 1, 0, 0, 1], **options).y[2:, -1].reshape(2, 2)
    return np.log(abs(np.linalg.eigvals(flow)).max()) / period


def test_rossler_has_the_published_crossings():
    ((low, high),) = msf.stable_intervals(msf.rossler(), X, 10)
    assert (low, high) == pytest.approx((0.186, 4.614), rel=0.05)
    before, after = msf.exponent(msf.rossler(), Y, [0.95 * 0.157, 1.05 * 0.157])
    assert before > 0 > after


def test_lorenz_has_its_known_exponent_and_full_coupling_shifts_it():
    values = msf.exponent(msf.lorenz(), np.eye(3), [0, 0.5, 3 + 4j, 1e4], duration=600)
    assert values[0] == pytest.approx(0.9056, abs=0.04)
    assert values[1:] == pytest.approx(values[0] - np.array([0.5, 3, 1e4]), abs=1e-6)


def test_many_parameters_at_once_give_what_each_gives_alone():
    gamma = (np.geomspace(0.01, 50, 12)[:, None] + 1j * np.linspace(-2, 2, 9)).ravel()
    together = msf.exponent(msf.rossler(), X, gamma, G=Y, delta=0.1j * gamma, duration=500)
    alone = [msf.exponent(msf.rossler(), X, g, G=Y, delta=0.1j * g, duration=500) for g in gamma[::13]]
    assert together[::13] == pytest.approx(alone, abs=1e-6)


def test_strong_coupling_leaves_the_exponent_of_the_other_variables():
    """With x pinned, y' = a y and z' = (x − c) z remain."""
    assert msf.exponent(msf.rossler(), X, 1e7, duration=500) == pytest.approx(0.2, abs=1e-4)
    with pytest.raises(ValueError, match="rounding would swamp"):
        msf.exponent(msf.rossler(), X, 1e15, duration=500)


@pytest.mark.parametrize(("growth", "omega", "shear"), [(1, 1, 0), (0.5, 3, 2), (1e-4, 2e-4, 5), (1e5, 1e5, -1)])
def test_stuart_landau_follows_its_closed_form(growth, omega, shear):
    gamma = growth * GAMMA
    found = msf.exponent(msf.stuart_landau(growth, omega, shear), turn(-1), gamma)
    expected = stuart_landau_exponent(gamma[:, None, None] * turn(-1), growth, shear)
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-6 * growth)


def test_two_parameter_form_follows_its_closed_form():
    gamma, delta = GAMMA[:5, None], np.array([0, 0.4, 1 - 1j])
    found = msf.exponent(msf.stuart_landau(1, 3, 2), np.eye(2), gamma, G=turn(2), delta=delta)
    couplings = gamma[..., None, None] * np.eye(2) + delta[:, None, None] * turn(2)
    assert found == pytest.approx(stuart_landau_exponent(couplings, 1, 2), abs=1e-6)


@pytest.mark.parametrize(
    "f",
    [
        lambda z: (1 + 3j - (1 + 2j) * abs(z) ** 2) * z,
        lambda z: (1 + 3j - (1 + 2j) * np.linalg.norm(z) ** 2) * z,  # runs on an array of states, but wrongly
        lambda z: (1 + 3j - (1 + 2j) * math.hypot(z[0].real, z[0].imag) ** 2) * z[0],
    ],
)
@pytest.mark.parametrize("H", [np.exp(-1j), turn(-1), lambda z: np.exp(-1j) * np.sin(z)])
def test_complex_oscillator_without_a_jacobian_equals_its_real_form(f, H):
    expected = stuart_landau_exponent(GAMMA[:5, None, None] * turn(-1), 1, 2)
    assert msf.exponent(msf.Oscillator(f, 0.1), H, GAMMA[:5]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("epsilon", "gamma"), [(0.05, 0.5), (1e-3, 3000)])
def test_stiff_cycle_has_the_floquet_exponents_of_a_direct_integration(epsilon, gamma):
    oscillator, H = msf.fitzhugh_nagumo(epsilon), np.array([[1, 0.5], [0, 0]])
    assert msf.exponent(oscillator, H, gamma) == pytest.approx(
        floquet(oscillator, gamma * H, 9 if epsilon > 0.01 else 6), rel=1e-4
    )


def test_weakly_attracting_cycle_is_reached_with_a_transient():
    oscillator = msf.Oscillator(msf.stuart_landau(0.01, 1, 30).f, [0.001, 0])
    expected = stuart_landau_exponent(0.02 * turn(-1), 0.01, 30)
    assert msf.exponent(oscillator, turn(-1), 0.02, transient=1000) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("oscillator", "rest"),
    [
        (msf.fitzhugh_nagumo(a=1.3), [-1.3, -1.3 + 1.3**3 / 3]),
        (msf.stuart_landau(growth=-0.1), [0, 0]),
        (msf.lorenz(rho=10), [24**0.5, 24**0.5, 9]),
        (msf.Oscillator(msf.lorenz().f, [0, 0, 0], msf.lorenz().jacobian), [0, 0, 0]),
    ],
)
def test_fixed_point_gives_eigenvalues(oscillator, rest):
    H = np.diag(np.arange(len(rest)) == 0)
    expected = largest_real_part(oscillator.jacobian(rest) - GAMMA[:, None, None] * H)
    assert msf.exponent(oscillator, H, GAMMA) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("f", "x0", "expected"),
    [
        (lambda x: [x[1] - x[0], x[0] - x[1]], [1, 0], [[-1, 1], [1, -1]]),  # a line of fixed points
        (lambda x: [1 - x[0] + x[1], -x[1] * x[0]], [3, 0], [[-1, 1], [0, -1]]),  # a variable that stays at zero
        (lambda x: [1 - x[0] ** 2, 2], [0, 0], [[-2, 0], [0, 0]]),  # an amplitude and a phase
    ],
)
def test_degenerate_rests_and_drifts_give_eigenvalues(f, x0, expected):
    H = np.array([[0.5, 0], [2, 1]])
    assert msf.exponent(msf.Oscillator(f, x0), H, 1j) == pytest.approx(largest_real_part(expected - 1j * H), abs=1e-7)


def test_a_phase_may_wind_without_bound():
    """Over a turn, the time averages of cos θ and sin θ are 0 and 2 − √3."""
    oscillator = msf.Oscillator(lambda x: [2 - np.sin(x[0]), x[1] * (np.sin(x[0]) - 1)], [np.pi / 2 + 2e4 * np.pi, 0])
    found = msf.exponent(oscillator, np.diag([1, 0]), [0.1, 5], duration=1000)
    assert found == pytest.approx([-0.1, 1 - 3**0.5], abs=2e-3)


def test_a_slow_drift_is_not_taken_for_rest():
    oscillator = msf.Oscillator(lambda x: [-x[0], 1e-9 * (1 - x[1] ** 2)], [0, 0.1])
    assert msf.exponent(oscillator, np.eye(2), 0) == pytest.approx(-2e-9, rel=1e-4)


@pytest.mark.parametrize("f", [lambda x: x * x, lambda x: x, lambda x: math.exp(x[0]), lambda x: -1 - np.sqrt(x)])
def test_a_trajectory_that_blows_up_is_named(f):
    with pytest.raises(ap.IntegrationError, match=r"blows up.* near t = \d"):
        msf.exponent(msf.Oscillator(f, 1), 1, 0.5)


def test_intervals_of_a_cycle_follow_the_closed_form():
    """Stability needs a positive determinant, γ² + 2γ (cos θ + shear sin θ)."""
    oscillator = msf.stuart_landau(1, 3, 2)
    ((low, high),) = msf.stable_intervals(oscillator, turn(-1), 1000)
    assert (low, high) == pytest.approx((2 * (2 * np.sin(1) - np.cos(1)), 1000), rel=1e-5)
    assert msf.stable_intervals(oscillator, turn(1), 3) == [(0, 3)]
    assert msf.stable_intervals(oscillator, np.zeros((2, 2)), 3) == []
    assert msf.stable_intervals(oscillator, -np.eye(2), 3) == []


def test_a_changed_global_parameter_is_not_served_from_the_last_trajectory():
    settings = {"rho": 28}

    def f(x):
        return [10 * (x[1] - x[0]), x[0] * (settings["rho"] - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]

    oscillator = msf.Oscillator(f, [1, 1, 20])
    assert msf.exponent(oscillator, X, 0, duration=50) > 0.5
    settings["rho"] = 10
    assert msf.exponent(oscillator, X, 0, duration=50) < -0.5


def test_the_result_has_the_shape_of_gamma():
    assert isinstance(msf.exponent(msf.stuart_landau(), np.eye(2), 1), float)
    for shape in [(0,), (2, 1, 3)]:
        assert msf.exponent(msf.stuart_landau(), np.eye(2), np.ones(shape)).shape == shape


def test_adaptive_exponent_is_the_larger_root_of_its_quadratic():
    rng = np.random.default_rng(0)
    alpha, beta, epsilon, c = rng.uniform(0, 6, (4, 30))
    mu = rng.standard_normal(30) + 1j * rng.standard_normal(30)
    linear = epsilon + mu * np.cos(alpha) * (c - np.sin(beta))
    constant = epsilon * mu * (c * np.cos(alpha) - np.sin(alpha + beta))
    expected = [np.roots([1, p, q]).real.max() for p, q in zip(linear, constant, strict=True)]
    assert msf.adaptive_exponent(alpha, beta, epsilon, mu, offset=c) == pytest.approx(expected, abs=1e-12)
    assert msf.adaptive_exponent(0.3, 0.2, 0.01, 0) == 0
    with pytest.raises(ValueError, match="epsilon must be at least 0"):
        msf.adaptive_exponent(0, 0, -1, 1)
