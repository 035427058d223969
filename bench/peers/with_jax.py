"""diffrax on JAX, in float64, with the whole integration compiled."""

import functools
import time
from typing import Any

import diffrax as dx
import jax
import jax.numpy as jnp
import numpy as np

from .problem import Result, Task

jax.config.update("jax_enable_x64", True)


def _rhs(_: Any, y: Any, args: Any) -> Any:
    (phi, kappa), (alpha, beta, sigma, epsilon) = y, args
    cos, sin = jnp.cos(phi), jnp.sin(phi)
    field = kappa @ jnp.stack([cos, sin], axis=2)
    a, b = phi + alpha[:, None], phi + beta[:, None]
    phi_dot = (jnp.cos(a) * field[..., 1] - jnp.sin(a) * field[..., 0]) / phi.shape[1] - sigma * jnp.sin(
        phi - phi[::-1]
    )
    # The barrier keeps XLA from fusing the sines into the loop over links.
    cos, sin, cos_b, sin_b = jax.lax.optimization_barrier((cos, sin, jnp.cos(b), jnp.sin(b)))
    return phi_dot, -epsilon * (kappa + sin_b[:, :, None] * cos[:, None] - cos_b[:, :, None] * sin[:, None])


def _solve(y: Any, args: Any, duration: Any, tol: Any) -> Any:
    controller = dx.PIDController(rtol=0, atol=tol)
    solution = dx.diffeqsolve(
        dx.ODETerm(_rhs), dx.Dopri5(), 0.0, duration, 0.025, y, args, stepsize_controller=controller, max_steps=None
    )
    return solution.ys, solution.stats["num_steps"]


@functools.cache
def _compiled(n: int) -> Any:
    state = (jnp.zeros((2, n)), jnp.zeros((2, n, n)))
    return jax.jit(_solve).lower(state, (jnp.zeros(2), jnp.zeros(2), 0.0, 0.0), 0.0, 0.0).compile()


def diffrax(task: Task) -> Result:
    model, solve = task.model, _compiled(task.n)
    y = jax.block_until_ready((jnp.array(task.start.phi), jnp.array(task.start.kappa)))
    args = (jnp.array(model.alpha), jnp.array(model.beta), model.value("sigma"), model.value("epsilon"))
    began = time.perf_counter()
    (phi, kappa), attempts = jax.block_until_ready(solve(y, args, float(task.duration), task.tol))
    return Result(time.perf_counter() - began, int(attempts), np.asarray(phi[-1]), np.asarray(kappa[-1]))
