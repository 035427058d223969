"""Models that use every parameter, for the tests of the engine."""

import numpy as np

import adaplex as ap


def general_model(layers, n, seed=0, **changes):
    """Every parameter differs between layers, and the coupling between them is asymmetric."""
    rng = np.random.default_rng([seed, layers, n])
    off_diagonal = 1 - np.eye(layers)
    parameters = {
        "alpha": rng.uniform(-np.pi, np.pi, layers),
        "beta": rng.uniform(-np.pi, np.pi, layers),
        "epsilon": rng.uniform(0.05, 0.6, layers),
        "sigma": rng.uniform(-0.2, 0.6, (layers, layers)) * off_diagonal,
        "alpha_inter": rng.uniform(-np.pi, np.pi, (layers, layers)) * off_diagonal,
        "omega": rng.normal(0.5, 0.7, (layers, n)),
        "gain": rng.uniform(0.5, 1.5, layers),
        "offset": rng.uniform(-0.5, 0.5, layers),
    }
    return ap.Model(**parameters | changes)


def rough_network(layers, n, seed=0, density=0.3):
    """Directed and weighted, with self-links. Node 0 is isolated, and nothing drives node 1."""
    rng = np.random.default_rng([seed, layers, n])
    w = rng.uniform(0.2, 2, (layers, n, n)) * (rng.random((layers, n, n)) < density)
    w[:, :2] = w[:, :, 0] = 0
    return ap.Network(w)
