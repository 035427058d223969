import numpy as np
import pytest
from matplotlib import pyplot as plt

import adaplex as ap
from adaplex import figures

PLANE = np.linspace(-2, 2, 41) + 1j * np.linspace(-2, 2, 41)[:, None]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_curve_is_drawn_in_order_with_the_parameters_on_the_axis():
    ax = ap.plot.master_stability([2, 0, 1], [1, 3, -1], parameters=[0.5, 1.5])
    assert ax.lines[0].get_xydata().tolist() == [[0, 3], [1, -1], [2, 1]]
    assert ax.collections[-1].get_offsets().tolist() == [[0.5, 0], [1.5, 0]]


def test_plane_has_its_border_at_zero_and_the_parameters_on_top():
    ax = plt.figure().add_subplot()
    assert ap.plot.master_stability(PLANE, abs(PLANE - 0.5j) - 1, parameters=[1 - 1j], ax=ax) is ax
    mesh, border, marks = ax.collections
    assert mesh.norm(0) == 0.5
    assert abs(border.get_paths()[0].vertices @ [1, 1j] - 0.5j) == pytest.approx(1, abs=0.01)
    assert marks.get_offsets().tolist() == [[1, -1]]


@pytest.mark.parametrize(
    ("gamma", "exponents", "parameters", "message"),
    [
        ([0, 1], [0, 1, 2], None, "exponents must have the shape of gamma"),
        ([0, 1j], [0, 1], None, "complex 2-D grid"),
        ([0, 1], [0, 1], [1j], "parameters are complex"),
        ([0, 1], [0, 1], [[1, 2]], "1-D array"),
    ],
)
def test_what_cannot_be_drawn_is_named(gamma, exponents, parameters, message):
    with pytest.raises(ValueError, match=message):
        ap.plot.master_stability(gamma, exponents, parameters=parameters)


def test_diffusion_figure_meets_both_limits_and_beats_each_layer():
    duplex, weak, averaged, alone = (line.get_ydata() for line in figures.draw("diffusion", quick=True).axes[0].lines)
    assert duplex[0] == pytest.approx(weak[0])
    assert duplex[-1] == pytest.approx(averaged[0], rel=1e-3)
    assert alone[0] == pytest.approx(2 - 2 * np.cos(2 * np.pi / 40))
    assert duplex[-1] > 2 * alone[0]


def test_msf_figure_has_its_synchronous_runs_inside_the_predicted_region():
    region, _, together, apart = figures.draw("msf", quick=True).axes[1].collections
    inside = region.get_paths()[0].contains_points
    assert inside(together.get_offsets()).tolist() == [True]
    assert not inside(apart.get_offsets()).any()
