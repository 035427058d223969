"""The numbers behind the paper's figures. The expected values come from a separate NumPy implementation."""

import numpy as np
import pytest
from numpy import pi

import adaplex as ap
from analysis.examples import FIG1, FIG3, FIG4, angle, assert_locked, duplex

ALPHA = (np.arange(100) + 0.5) * pi / 100
BETA = (np.arange(200) + 0.5) * pi / 100 - pi


def r2(state):
    return abs(np.exp(2j * state.phi).mean(axis=1))


def test_fig1_states_have_their_frequencies():
    assert ap.states.splay(FIG1, 10).frequency == pytest.approx(0.5, abs=1e-14)
    assert ap.states.antipodal(FIG1, 10, flipped=4).frequency == pytest.approx(0.0954915028, abs=1e-10)
    state = ap.states.double_antipodal(FIG1, 10, 7)
    assert state.phi[0] == pytest.approx([0] * 7 + [2.0740638288] * 3, abs=1e-10)
    assert state.frequency == pytest.approx(0.3562427577, abs=1e-10)
    assert r2(state) == pytest.approx([0.596143814], abs=1e-9)
    assert ap.stability.spectrum(FIG1, state).growth_rate == pytest.approx(0.2704257314, abs=1e-10)


@pytest.mark.parametrize(
    ("model", "make", "lag", "frequency", "growth_rate"),
    [
        (duplex([0.1, 0.2], [0.3, 0.3], 0.07), ap.states.splay, -1.041263407, 0.411412249, -0.000550913),
        (duplex([-0.5, -0.55], [0.3, 0.75], 0.62), ap.states.antipodal, -2.537292616, -0.189195821, -0.01),
        (duplex([0.1, 0.2], [0.3, 0.4], 0.8), ap.states.splay, 0.059151647, -0.269371710, -0.007683014),
    ],
)
def test_fig2_lifted_states_are_stable(model, make, lag, frequency, growth_rate):
    state = make(model, 50)
    assert_locked(model, state)
    assert state.phi[0] - state.phi[1] == pytest.approx(np.full(50, lag), abs=1e-9)
    assert state.frequency == pytest.approx(frequency, abs=1e-9)
    assert ap.stability.spectrum(model, state).growth_rate == pytest.approx(growth_rate, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "n", "count", "psi", "lag", "frequency", "growth_rate"),
    [
        (duplex([-0.7, -0.55], [0.05, 0.05], 0.28), 50, 30, [0.635456959, 2.402250344], 0.762945319, -0.652012587,
         -0.007228536),
        (FIG3, 12, 7, [1.285745607, 0.402234317], 0.287758153, 0.0959511257, -0.002745110),
    ],
)  # fmt: skip
def test_born_states_of_figs_2_and_3_are_branch_0(model, n, count, psi, lag, frequency, growth_rate):
    state = ap.states.double_antipodal(model, n, count)
    assert_locked(model, state)
    assert state.phi[:, count] - state.phi[:, 0] == pytest.approx(psi, abs=1e-9)
    assert state.phi[0, 0] - state.phi[1, 0] == pytest.approx(lag, abs=1e-9)
    assert state.frequency == pytest.approx(frequency, abs=1e-9)
    assert ap.stability.spectrum(model, state).growth_rate == pytest.approx(growth_rate, abs=1e-9)


def test_fig3_has_ten_born_states_of_which_one_is_stable():
    states = [ap.states.double_antipodal(FIG3, 12, 7, branch=branch) for branch in (0, 1, 2, 9)]
    rates = [ap.stability.spectrum(FIG3, state).growth_rate for state in states]
    assert rates[0] < 0 < rates[1]
    assert (np.diff(rates) > 0).all()
    with pytest.raises(ap.NoSuchState, match="branches 0 to 9"):
        ap.states.double_antipodal(FIG3, 12, 7, branch=10)


def test_fig3_order_parameters_differ_from_those_of_single_layers():
    assert r2(ap.states.double_antipodal(FIG3, 12, 7)) == pytest.approx([0.323509014, 0.922498838], abs=1e-9)
    alone = [r2(ap.states.double_antipodal(ap.Model(0.3 * pi, beta), 12, 7))[0] for beta in FIG3.beta]
    assert alone == pytest.approx([0.174987310, 0.186383522], abs=1e-9)


def test_fig3_state_loses_stability_in_a_hopf_bifurcation():
    branch = ap.continuation.follow(FIG3, ap.states.double_antipodal(FIG3, 12, 7), "sigma", 0.379)
    first = branch.bifurcations[0]
    assert (first.kind, first.value, first.frequency) == (
        "hopf",
        pytest.approx(0.379943238, abs=1e-9),
        pytest.approx(0.066694818),
    )
    assert ((branch.growth_rates < 0) == (np.arange(len(branch.values)) < first.position)).all()
    assert abs(angle(np.diff(branch.phi, axis=0))).max() < 0.1


def test_fig4_single_layer_is_stable_in_7564_cells_and_marginal_in_100():
    # The grid has cells right on the border sin(α + β) = 0. Where rounding decides them, counts such as 7585 result.
    rates = ap.stability.scan(ap.Model(0, 0), np.zeros(10), {"alpha": ALPHA, "beta": BETA}).growth_rate.values
    damped, border = np.cos(ALPHA[:, None]) * np.sin(BETA) < 0.01, np.sin(ALPHA[:, None] + BETA).round(12)
    assert ((rates < 0) == (damped & (border < 0))).all()
    assert ((rates == 0) == (damped & (border == 0))).all()
    assert [(rates < 0).sum(), (rates == 0).sum()] == [7564, 100]


@pytest.mark.parametrize(
    ("coupling", "exists", "stable"),
    [
        ("sigma[1,0]", [2048, 6484, 11648, 14960, 17600, 20000], [844, 3122, 6598, 9830, 14953, 20000]),
        ("sigma", [3700, 12300, 16688, 19352, 20000, 20000], [1491, 5632, 8303, 9860, 10902, 11703]),
    ],
)
def test_fig4_regions_have_their_sizes_and_are_nested(coupling, exists, stable):
    axes = {coupling: [0.1, 0.3, 0.5, 0.7, 1.0, 1.5], "alpha[1]": ALPHA, "beta[1]": BETA}
    result = ap.stability.scan(FIG4, np.zeros(10), axes)
    assert result.exists.values.sum(axis=(1, 2)).tolist() == exists
    assert result.stable.values.sum(axis=(1, 2)).tolist() == stable
    assert (result.stable.values[:-1] <= result.stable.values[1:]).all()
