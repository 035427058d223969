import itertools

import numpy as np
import pytest
from numpy import pi

import adaplex as ap
from adaplex.stability import scan
from analysis.examples import FIG1, FIG3, ring

WAVE = 2 * pi * np.arange(5) / 5
UNEVEN = [0, 0.4, pi / 2, 0.4 + pi / 2]
ANGLES = [-2.5, -1.2, 0.3, 1.9]
RING = ap.Network(ring(5, {1: 1.0, 2: 0.5}))
PATCHY = ap.Network([[0, 1, 2, 0], [0.5, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]])


@pytest.mark.parametrize(
    ("model", "pattern", "axes"),
    [
        (FIG1, WAVE, {"beta": ANGLES, "epsilon": [0, 1e-6, 0.1], "gain": [0, 1]}),
        (FIG1, UNEVEN, {"offset": [0, 0.3], "alpha": ANGLES}),
        (FIG1, ap.states.double_antipodal(FIG1, 5, 3).phi[0], {"beta": [0.1 * pi, 0.2, 1.1 * pi]}),
        (FIG3, WAVE, {"sigma[0,1]": [0, 0.6], "sigma[1,0]": [0, 0.6], "beta[1]": [0.1 * pi, 1.0, -2.0]}),
        (FIG3, UNEVEN, {"alpha_inter": ANGLES, "epsilon[1]": [0, 0.2]}),
        (FIG3.replace(omega=[[0], [0.1]]), [0, pi, pi], {"omega[1]": [0, 0.5, 3], "offset[0]": [0, 0.2]}),
        (FIG1.replace(omega=np.zeros(3)), np.zeros(3), {"omega[1]": [0, 0.5], "beta": ANGLES}),
        (FIG3, np.zeros(3), {"omega": [0, 1e5], "beta[0]": ANGLES}),
        (ap.Model(0.3, [-1, -1.2, -2], alpha_inter=0.4), np.zeros(3), {"sigma": [0, 0.2, 1], "beta[2]": ANGLES}),
        (FIG3.replace(network=RING), WAVE, {"sigma": [0.01, 0.5], "beta[1]": ANGLES}),
        (FIG3.replace(network=PATCHY), np.zeros(4), {"alpha": [0, 0.3], "beta[1]": ANGLES}),
    ],
)
def test_each_cell_is_the_spectrum_of_the_lifted_state(model, pattern, axes):
    result = scan(model, pattern, axes)
    assert result.stable.dims == tuple(axes)
    assert result.exists.any()
    for values in itertools.product(*axes.values()):
        cell, changed = result.sel(dict(zip(axes, values, strict=True))), model
        for parameter, value in zip(axes, values, strict=True):
            changed = changed.with_value(parameter, value)
        try:
            expected = ap.stability.spectrum(changed, ap.states.lift(changed, pattern), method="full")
        except ap.NoSuchState:
            assert not cell.exists
            assert not cell.stable
            assert np.isnan(cell.growth_rate)
        else:
            assert cell.exists
            assert float(cell.growth_rate) == pytest.approx(expected.growth_rate, abs=1e-10)
            assert cell.stable == expected.stable


def test_cells_on_a_border_are_not_stable():
    alpha = np.linspace(0.1, 1.4, 20)
    result = scan(FIG1, np.zeros(4), {"alpha": alpha, "beta": -alpha})
    assert (result.stable.values == (alpha[:, None] < alpha)).all()


@pytest.mark.parametrize(
    ("axes", "error", "message"),
    [
        ({}, ValueError, "axes"),
        ([0, 1], TypeError, "axes"),
        ({"gamma": [0]}, ValueError, "gamma"),
        ({"beta[2]": [0]}, ValueError, r"beta\[2\]"),
        ({"beta": []}, ValueError, "beta"),
        ({"beta": [[0, 1]]}, ValueError, "1-D"),
        ({"beta": [np.nan]}, ValueError, "finite"),
        ({"epsilon": [0.1, -0.1]}, ValueError, "epsilon"),
        ({"beta": [0], "beta[1]": [1]}, ValueError, "overlap"),
        (dict.fromkeys(["alpha", "beta", "sigma"], np.zeros(10**5)), MemoryError, "cells"),
    ],
)
def test_bad_axes_are_named(axes, error, message):
    with pytest.raises(error, match=message):
        scan(FIG3, np.zeros(4), axes)
