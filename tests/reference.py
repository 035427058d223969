"""The model's equations in plain NumPy, to be read beside the paper. The tests compare the library with these."""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp


def dense(kappa):
    """Weights of either storage as one (L, N, N) array."""
    return np.array([layer.toarray() if sparse.issparse(layer) else layer for layer in kappa])


def links(model, n):
    """w, shape (L, N, N)."""
    if model.network is not None:
        return np.broadcast_to(dense(model.network.adjacency), (model.layers, n, n))
    return np.ones((model.layers, n, n)) - (0 if model.self_coupling else np.eye(n))


def rhs(model, phi, kappa):
    layers, n = phi.shape
    w = links(model, n)
    phi_dot = np.zeros((layers, n)) + model.omega
    kappa_dot = np.zeros((layers, n, n))
    for mu in range(layers):
        d = phi[mu][:, None] - phi[mu][None, :]
        norm = {"size": np.full(n, n), "degree": w[mu].sum(axis=1), "none": np.ones(n)}[model.normalize]
        total = (w[mu] * (model.offset[mu] + kappa[mu]) * np.sin(d + model.alpha[mu])).sum(axis=1)
        phi_dot[mu] -= model.gain[mu] * total / np.where(norm == 0, 1, norm)
        for nu in range(layers):
            phi_dot[mu] -= model.sigma[mu, nu] * np.sin(phi[mu] - phi[nu] + model.alpha_inter[mu, nu])
        kappa_dot[mu] = -model.epsilon[mu] * (kappa[mu] + np.sin(d + model.beta[mu])) * (w[mu] != 0)
    return phi_dot, kappa_dot


def flat_rhs(model, n):
    """The right-hand side on one vector: all phases, then all N × N weights."""
    layers = model.layers

    def f(_, y):
        phi_dot, kappa_dot = rhs(model, y[: layers * n].reshape(layers, n), y[layers * n :].reshape(layers, n, n))
        return np.concatenate([phi_dot.ravel(), kappa_dot.ravel()])

    return f


def trajectory(model, state, times):
    """Phases (T, L, N) and weights (T, L, N, N) under SciPy's DOP853."""
    layers, n = state.phi.shape
    start = np.concatenate([state.phi.ravel(), dense(state.kappa).ravel()])
    y = solve_ivp(flat_rhs(model, n), (state.t, times[-1]), start, "DOP853", times, rtol=1e-13, atol=1e-13).y.T
    return y[:, : layers * n].reshape(-1, layers, n), y[:, layers * n :].reshape(-1, layers, n, n)
