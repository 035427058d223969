import numpy as np
import pytest
from scipy import linalg, sparse

import adaplex as ap
from adaplex.multiplex import diffuse, structure
from graphs import cycle, path, product, random_graph, relabelled, ring, supra

TWO_SOURCES = sparse.block_diag([path(20, 1, 0), path(20, 0, 1)]) + sparse.eye_array(40, k=1) * (np.arange(40) == 20)


@pytest.mark.parametrize(
    ("layers", "links"),
    [
        ([ring(40), ring(40, 3)], {"intra": [1, 0.1]}),
        ([cycle(40), ring(40, 3)], {"layer_graph": [[0, 1], [2, 0]]}),
        (relabelled([ring(40), ring(40, 3)]), {}),
        ([ring(40)] * 3, {"layer_graph": np.eye(3, k=-1)}),
        ([random_graph(40, 1, 0), path(40)], {"inter": 0.02}),
        ([random_graph(40, 1, 0, directed=True), cycle(40)], {"inter": 3}),
        ([TWO_SOURCES, 2 * TWO_SOURCES], {}),
        ([sparse.block_diag([path(25), ring(14), [[0]]]), sparse.block_diag([ring(25), path(15)])], {}),
        ([np.zeros((40, 40)), path(40, 1, 0)], {"inter": 0}),
    ],
)
@pytest.mark.parametrize("separator", [0, 2500])
def test_diffusion_is_the_matrix_exponential(layers, links, separator, monkeypatch):
    monkeypatch.setattr(structure, "_SEPARATOR", separator)  # 0 sends it down the path of large random graphs
    x0 = np.random.default_rng(0).random((len(layers), 40))
    times = [0, 0.01, 1, 1, 30, 700, 1e5, 1e300]
    expected = [linalg.expm(-min(t, 1e5) * supra(layers, **links)) @ x0.ravel() for t in times]
    found = diffuse(ap.Network(layers), x0, times, **links)
    assert found.shape == (len(times), *x0.shape)
    assert np.allclose(found.reshape(len(times), -1), expected, rtol=0, atol=1e-9)


def test_a_wave_on_a_large_lattice_decays_at_its_rate():
    wave = np.tile(np.cos(np.pi * (np.arange(150) + 0.5) / 150), 100)
    rough = np.tile(np.cos(np.pi * 149 * (np.arange(150) + 0.5) / 150), 100)
    found = diffuse([product(path(150), path(100))] * 2, [wave + rough, wave + 2], [5000])
    assert np.allclose(found, 1 + wave * np.exp(-5000 * 4 * np.sin(np.pi / 300) ** 2), rtol=0, atol=1e-9)


def test_a_pulse_travels_round_a_long_directed_ring():
    n, t = 1000, 5000
    order = np.random.default_rng(0).permutation(n)
    expected = np.fft.ifft(np.exp(t * (np.exp(2j * np.pi * np.arange(n) / n) - 1))).real
    found = diffuse(cycle(n)[order][:, order], order == 0, [t])
    assert np.allclose(found[0, 0], expected[order], rtol=0, atol=1e-10)


def test_large_random_graphs_conserve_the_total_and_even_out():
    x0 = np.random.default_rng(0).random((2, 20_000))
    early, late = diffuse([random_graph(20_000, 3, seed) for seed in range(2)], x0, [2, 1e9], inter=0.25)
    gap = x0[0].mean() - x0[1].mean()
    assert early.mean(axis=1) == pytest.approx(x0.mean() + np.array([0.5, -0.5]) * gap / np.e, abs=1e-13)
    assert np.allclose(late, x0.mean(), rtol=0, atol=1e-11)


@pytest.mark.parametrize("second", [ring(6, 2), path(6), path(6, 1, 0)])
def test_negative_weights_grow_until_they_overflow(second):
    layers, x0 = [ring(6), second], np.arange(12.0).reshape(2, 6)
    expected = linalg.expm(-10 * supra(layers, inter=-0.5)) @ x0.ravel()
    assert diffuse(layers, x0, [10], inter=-0.5).ravel() == pytest.approx(expected, rel=1e-10)
    with pytest.raises(ValueError, match="blows up before t = 10000"):
        diffuse(layers, x0, [1, 1e4], inter=-0.5)


@pytest.mark.parametrize(
    ("x0", "times", "error", "message"),
    [
        (np.ones(3), [1], ValueError, r"x0 must have shape \(2, 3\)"),
        (np.full((2, 3), np.nan), [1], ValueError, "x0 must be finite"),
        (np.ones((2, 3)), [-1, 1], ValueError, "must not be negative"),
        (np.ones((2, 3)), [2, 1], ValueError, "increasing order"),
    ],
)
def test_bad_starts_and_times_are_named(x0, times, error, message):
    with pytest.raises(error, match=message):
        diffuse([path(3)] * 2, x0, times)
