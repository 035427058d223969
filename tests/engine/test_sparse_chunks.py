"""The sparse kernel takes about a thousand links at a time. Nodes whose links straddle those chunks must not notice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import adaplex as ap
from adaplex import _core
from engine_cases import general_model


def with_in_degrees(degrees, n=3100):
    """The first nodes have these many weighted links. The others have none."""
    rng = np.random.default_rng(0)
    drivers = np.concatenate([rng.choice(n, degree, replace=False) for degree in degrees])
    driven = np.repeat(np.arange(len(degrees)), degrees)
    return ap.Network(sparse.coo_array((rng.uniform(0.2, 2, len(driven)), (driven, drivers)), shape=(n, n)))


HUBS = [[3100], [1024, 0, 0, 1024, 1], [1023, 2, 2047, 0, 5], [7] * 600]


@pytest.mark.parametrize("degrees", HUBS, ids=len)
def test_every_link_of_a_hub_counts_once(isa, degrees):
    model = general_model(1, 3100, network=with_in_degrees(degrees), normalize="size")
    state = ap.states.random(model, rng=0)
    links, phi, kappa = model.adjacency[0].tocoo(), state.phi[0], state.kappa[0].data
    d = phi[links.row] - phi[links.col]
    pull = np.bincount(links.row, links.data * (model.offset + kappa) * np.sin(d + model.alpha), 3100)
    phi_dot, (kappa_dot,) = ap.rhs(model, state)
    assert_allclose(phi_dot, model.omega - model.gain * pull / 3100, rtol=0, atol=1e-14)
    assert_allclose(kappa_dot.data, -model.epsilon * (kappa + np.sin(d + model.beta)), rtol=0, atol=2e-15)


@pytest.mark.skipif(not _core.has_openmp, reason="built without OpenMP")
@pytest.mark.parametrize("method", ["RK45", "DOP853"])
def test_threads_cut_other_chunks_and_give_the_same_bits(isa, method):
    model = general_model(1, 600, network=with_in_degrees(np.arange(600) % 41, 600), normalize="degree", epsilon=3)
    start = ap.states.random(model, rng=0)
    one, *others = (ap.simulate(model, start, 1, samples=1, method=method, threads=count) for count in (1, 2, 3))
    assert [run.final for run in others] == [one.final] * 2


def test_tangents_of_a_complete_graph_are_those_of_the_all_to_all_network(isa):
    dense = general_model(2, 50)
    start = ap.states.random(dense, rng=0)
    by_links = dense.replace(network=ap.Network(np.ones((50, 50))))
    exponents = [ap.stability.lyapunov(model, start, 2, count=2, rng=0, tol=1e-11) for model in (dense, by_links)]
    assert_allclose(*exponents, rtol=0, atol=1e-9)
