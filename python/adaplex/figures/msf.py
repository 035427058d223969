"""A duplex of chaotic Rössler oscillators: the predicted region of synchrony, and simulations on top."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.typing import NDArray

import adaplex as ap

BLUE, RED = "#2470b3", "#d1352b"
LEG = 25
X_TO_X = np.diag([1, 0, 0])
# Five nodes in a ring, and the same five all linked with each other. The two layers commute.
LAYERS = [np.roll(np.eye(5), 1, axis=1) + np.roll(np.eye(5), -1, axis=1), np.ones((5, 5))]


def draw(quick: bool = False) -> Figure:
    """The function for x → x coupling, beside the plane of the two coupling strengths."""
    gamma = np.linspace(0, 6, 121)
    exponents = ap.msf.exponent(ap.msf.rossler(), X_TO_X, gamma, duration=800 if quick else 20_000)
    figure, (left, right) = plt.subplots(1, 2, figsize=(10.4, 4), layout="constrained")
    example = ap.multiplex.master_parameters(LAYERS, intra=0.4, inter=0.4)[1:]
    ap.plot.master_stability(gamma, exponents, parameters=example, ax=left)
    left.set_title("(a) master stability function")
    left.legend(
        left.collections[-1:], [r"modes at $\sigma = \rho = 0.4$"], frameon=False, handletextpad=0, loc="lower right"
    )

    # The modes are found once: other strengths only rescale the layers' eigenvalues.
    laplacians = [ap.multiplex.supra_laplacian([layer]) for layer in LAYERS]
    spectra = ap.multiplex.decompose(laplacians, np.zeros((2, 2))).layer_eigenvalues
    sigmas, rhos = np.geomspace(0.02, 2, 120), np.geomspace(0.02, 5, 40 if quick else 120)
    growth = []
    for rho in rhos:
        modes = ap.multiplex.from_spectra(np.kron(sigmas, spectra), [[rho, -rho], [-rho, rho]])
        transverse = np.sort(modes.eigenvalues.reshape(len(sigmas), -1))[:, 1:]
        growth.append(np.interp(transverse, gamma, exponents).max(axis=1))
    right.contourf(sigmas, rhos, growth, [-1, 0], colors=BLUE, alpha=0.25)
    right.contour(sigmas, rhos, growth, [0], colors=BLUE, linewidths=1)

    count = 3 if quick else 7
    sigma, rho = (x.ravel() for x in np.meshgrid(np.geomspace(0.03, 1.4, count), np.geomspace(0.03, 3.6, count)))
    together = _synchronizes(sigma, rho, 150 if quick else 1000)
    right.scatter(sigma[together], rho[together], color=BLUE, label="simulated: synchronous")
    right.scatter(sigma[~together], rho[~together], color=RED, marker="x", label="simulated: not")
    right.fill([], [], color=BLUE, alpha=0.25, label="predicted")
    right.set(xscale="log", yscale="log", title="(b) region of synchrony")
    right.set(xlabel=r"coupling within the layers $\sigma$", ylabel=r"coupling between the layers $\rho$")
    right.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handletextpad=0.4)
    return figure


def _synchronizes(sigma: NDArray[np.float64], rho: NDArray[np.float64], duration: float) -> NDArray[np.bool_]:
    """Whether a small kick dies out. Each duplex runs until that is plain, since some would go on to blow up."""
    x = np.array([5, 5, 0.1]) + 1e-4 * np.random.default_rng(0).standard_normal((len(sigma), 2, 5, 3))
    spread = kick = np.ptp(x, axis=(1, 2)).max(axis=1)
    for _ in range(round(duration / LEG)):
        running = (spread > 1e-9) & (spread < 1)
        if not running.any():
            break
        # They run side by side, as unlinked pairs of layers in one multiplex.
        x[running] = ap.msf.simulate(
            ap.msf.rossler(),
            X_TO_X,
            LAYERS * int(running.sum()),
            x[running].reshape(-1, 5, 3),
            [LEG],
            intra=sigma[running].repeat(2),
            layer_graph=np.kron(np.diag(rho[running]), [[0, 1], [1, 0]]),
            method="RK45",
            tol=1e-6,
        ).reshape(-1, 2, 5, 3)
        spread = np.ptp(x, axis=(1, 2)).max(axis=1)
    return np.asarray(spread < kick)
