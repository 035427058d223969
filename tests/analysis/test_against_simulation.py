import numpy as np
import pytest

import adaplex as ap
from adaplex.figures import fig4
from analysis.examples import FIG1, FIG3, duplex


@pytest.mark.parametrize(
    ("model", "make", "size", "times"),
    [
        (FIG1, lambda model: ap.states.double_antipodal(model, 10, 7), 1e-11, [45, 55]),
        (FIG3, lambda model: ap.states.double_antipodal(model, 12, 7, branch=2), 1e-12, [25, 35]),
        (ap.Model(0.4, -0.6), lambda model: ap.states.antipodal(model, 6, flipped=2), 1e-4, [1500, 2000]),
        (duplex([0.1, 0.2], [0.3, 0.3], 0.07), lambda model: ap.states.splay(model, 8), 1e-4, [4000, 6000]),
    ],
)
def test_a_perturbation_grows_or_decays_at_the_predicted_rate(model, make, size, times):
    state = make(model)
    # Velocities, unlike phases, do not see the neutral modes.
    states = ap.evolve(model, ap.states.perturb(state, size, rng=0), times, tol=1e-13, max_step=0.5)
    first, last = (np.ptp(ap.rhs(model, now)[0]) for now in states)
    expected = ap.stability.spectrum(model, state).growth_rate
    assert np.log(last / first) / np.ptp(times) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("coupling", fig4.PANELS)
def test_simulation_agrees_with_fig4_wherever_the_run_resolves_the_growth_rate(coupling):
    full = fig4.plane(100)
    axes = {coupling: fig4.SIGMAS, "alpha[1]": full["alpha[1]"][7::21], "beta[1]": full["beta[1]"][9::31]}
    analysis = ap.stability.scan(fig4.MODEL, np.zeros(fig4.NODES), axes)
    returns = ap.sweep(fig4.returns, fig4.MODEL, axes, rng=0, workers=1).returns.values[..., 0]
    resolved = ~(abs(analysis.growth_rate.values) * fig4.DURATION < 2)
    assert resolved.mean() > 0.9
    assert (returns == analysis.stable.values)[resolved].all()
