import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import adaplex as ap
from adaplex import msf
from graphs import cycle, distance, path, random_graph, ring, supra

X = np.diag([1, 0, 0])
TURN = np.array([[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]])
LINKS = {"intra": [0.3, 0.1], "inter": 0.2, "layer_graph": [[0, 1], [3, 0]]}


def spread(x):
    return np.ptp(x, axis=(1, 2)).max(axis=-1)


def near(state, shape, size):
    return state + size * np.random.default_rng(0).standard_normal((*shape, len(state)))


@pytest.mark.parametrize("method", ["auto", "DOP853", "BDF"])
@pytest.mark.parametrize(
    ("H", "G"), [(TURN, None), (TURN, np.eye(2, k=1)), (np.sin, lambda v: [v[1] ** 3, np.linalg.norm(v) ** 2])]
)
def test_simulate_integrates_the_equation(H, G, method):
    oscillator, layers = msf.stuart_landau(1, 2, 0.5), [random_graph(4, 1, 0, directed=True), path(4)]
    a = [layer.toarray() * strength for layer, strength in zip(layers, LINKS["intra"], strict=True)]
    h, g = (c if callable(c) else c.dot for c in (H, H if G is None else G))

    def plain(_, y):
        x = y.reshape(2, 4, 2)
        slopes = [
            oscillator.f(x[k, i])
            - sum(a[k][i, j] * h(x[k, i] - x[k, j]) for j in range(4))
            - 0.2 * (1, 3)[k] * np.array(g(x[k, i] - x[1 - k, i]))
            for k, i in np.ndindex(2, 4)
        ]
        return np.ravel(slopes)

    x0, times = near([0, 0], (2, 4), 0.5), [0, 0.1, 0.1, 0.4]
    expected = solve_ivp(plain, (0, 0.4), x0.ravel(), "DOP853", dense_output=True, rtol=1e-10, atol=1e-10).sol(times)
    found = msf.simulate(oscillator, H, ap.Network(layers), x0, times, G=G, method=method, **LINKS)
    assert found == pytest.approx(expected.T.reshape(4, 2, 4, 2), abs=1e-6)


def test_without_dynamics_it_is_diffusion():
    layers, x0 = [cycle(150), path(150)], near([0], (2, 150), 1)
    found = msf.simulate(msf.Oscillator(lambda x: 0 * x, [0]), 1, layers, x0, [1, 4], **LINKS)
    assert found[..., 0] == pytest.approx(ap.multiplex.diffuse(layers, x0[..., 0], [1, 4], **LINKS), abs=1e-7)


def test_complex_oscillators_move_as_their_real_forms():
    x0 = near([1, 0], (2, 3), 0.5)
    own = msf.Oscillator(lambda z: (1 + 2j - abs(z) ** 2) * z, [1])
    found = msf.simulate(own, np.exp(-1j), [path(3), cycle(3)], x0.view(complex), [2])
    expected = msf.simulate(msf.stuart_landau(1, 2), TURN, [path(3), cycle(3)], x0, [2])
    assert found == pytest.approx(expected.view(complex), abs=1e-7)


@pytest.mark.parametrize(("intra", "stable"), [(0.03, False), (0.11, True), (0.9, True), (1.4, False)])
def test_verdict_and_simulation_agree_on_both_sides_of_each_border(intra, stable):
    oscillator, layers = msf.rossler(), [ring(4), np.ones((4, 4))]
    links = {"intra": intra, "inter": 0.3}
    verdict = msf.synchronization(oscillator, X, layers, duration=1000, **links)
    x0 = near([5, 5, 0.1], (2, 4), 1e-6)
    start, end = spread(msf.simulate(oscillator, X, layers, x0, [0, 300], method="RK45", tol=1e-5, **links))
    assert verdict.stable == stable == (end < start)


@pytest.mark.parametrize(
    ("layers", "G", "links"),
    [
        ([random_graph(4, 1, 0, directed=True), path(4)], None, {"intra": 3, "inter": 0.4}),
        ([random_graph(4, 1, 0, directed=True), path(4)], 2 * TURN, {"intra": 8, "inter": 1}),
        ([cycle(3), cycle(3)], np.eye(2), {"intra": 1, "inter": 0.3}),
        ([path(3), path(3)], np.eye(2), {"intra": 4, "inter": 0.3, "layer_graph": [[0, 0], [1, 0]]}),
    ],
)
def test_exponent_is_the_rate_seen_in_a_simulation(layers, G, links):
    oscillator = msf.stuart_landau(1, 3, 2)
    verdict = msf.synchronization(oscillator, TURN, ap.Network(layers), G=G, **links)
    x0 = near([1, 0], (2, layers[0].shape[0]), 1e-3 if verdict.stable else 1e-8)
    times = np.array([5, 9]) / abs(verdict.exponent)
    x = msf.simulate(oscillator, TURN, layers, x0, times, G=G, tol=1e-10, method="DOP853", **links)
    early, late = np.linalg.norm((x - x.mean(axis=(1, 2), keepdims=True)).reshape(2, -1), axis=1)
    assert np.log(late / early) / np.diff(times)[0] == pytest.approx(verdict.exponent, rel=0.03)


def test_parameters_are_the_transverse_eigenvalues():
    layers = [random_graph(5, 1, 0, directed=True), path(5)]
    verdict = msf.synchronization(msf.stuart_landau(), np.eye(2), layers, **LINKS)
    expected = np.sort(np.linalg.eigvals(supra(layers, **LINKS)))[1:]
    assert distance(verdict.parameters, expected) < 1e-12
    assert verdict.exponents == pytest.approx(-verdict.parameters.real, abs=1e-6)
    assert pickle.loads(pickle.dumps(verdict)) == verdict

    pairs = msf.synchronization(msf.stuart_landau(), np.eye(2), [path(2)] * 2, G=TURN, inter=0.25).parameters
    assert distance(pairs.T, [[0, 2, 2], [0.5, 0, 0.5]]) < 1e-14


def test_oscillators_that_fall_apart_never_synchronise_unless_they_rest():
    layers = [path(3), ring(3)]
    verdict = msf.synchronization(msf.fitzhugh_nagumo(), np.eye(2), layers, inter=0)
    assert (verdict.exponent, verdict.stable, bool(verdict)) == (0, False, False)
    assert msf.synchronization(msf.fitzhugh_nagumo(a=1.3), np.eye(2), layers, inter=0).stable


def test_undamped_oscillators_on_springs_are_not_called_stable():
    verdict = msf.synchronization(msf.Oscillator(lambda x: [x[1], -x[0]], [1, 0]), np.eye(2, k=-1), [path(3)] * 2)
    assert (verdict.exponent, verdict.stable) == (0, False)


@pytest.mark.parametrize(("layers", "intra"), [([ring(5), ring(5, 2)], 1), ([ring(5), ring(5)], [1, 2])])
def test_different_couplings_on_different_layers_are_refused(layers, intra):
    with pytest.raises(ap.NotDecomposable, match="layers 0 and 1"):
        msf.synchronization(msf.stuart_landau(), np.eye(2), layers, G=TURN, intra=intra)


@pytest.mark.parametrize("method", ["LSODA", "DOP853", "BDF"])
def test_a_simulation_that_blows_up_keeps_its_samples(method):
    with pytest.raises(ap.IntegrationError, match=r"blows up.* at t = (1|0\.99)") as caught:
        msf.simulate(
            msf.Oscillator(np.square, [1]), 1, [path(2)], np.ones((1, 2, 1)), [0, 0.5, 2], method=method, tol=1e-6
        )
    assert caught.value.run[:, 0, 0, 0] == pytest.approx([1, 2], rel=1e-4)


def test_a_blow_up_that_only_shrinks_the_steps_is_stopped():
    spiral = msf.Oscillator(lambda z: (1 + 1j * abs(z)) * z, [1])
    with pytest.raises(ap.IntegrationError, match="blows up"):
        msf.simulate(spiral, 1, [[0]], [[[1e-3]]], [1000], method="RK45", tol=1e-3)


def test_bad_networks_and_starts_are_named():
    with pytest.raises(ValueError, match=r"x0 must have shape \(2, 3, 2\)"):
        msf.simulate(msf.stuart_landau(), TURN, [path(3)] * 2, np.ones((2, 3)), [1])
    with pytest.raises(ValueError, match="single node"):
        msf.synchronization(msf.stuart_landau(), TURN, [[0]])


def test_threads_do_not_disturb_each_others_solvers():
    def pausing(x):
        time.sleep(0)  # lets another thread in, in the middle of a step
        return [x[1], -x[0]]

    def end(radius):
        return msf.simulate(msf.Oscillator(pausing, [1, 0]), np.eye(2), [[[0]]], [[[radius, 0]]], [np.pi])

    with ThreadPoolExecutor(3) as pool:
        ends = np.reshape(list(pool.map(end, [1, 2, 3])), (3, 2))
    assert ends == pytest.approx(np.array([[-1, 0], [-2, 0], [-3, 0]]), abs=1e-6)
