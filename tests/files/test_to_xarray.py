"""A run as labelled arrays."""

import numpy as np
import xarray as xr
from numpy.testing import assert_array_equal

import adaplex as ap


def run_of(model, **options):
    return ap.simulate(model, ap.states.random(model, 3, rng=0), 4, samples=5, **options)


def test_samples_and_parameters_are_labelled_without_a_copy():
    run = run_of(ap.Model(0.3, [0.2, -0.5], sigma=[[0, 0.1], [0.2, 0]], omega=[1, 2, 3]), keep_kappa=True)
    data = run.to_xarray()
    assert data.kappa.sel(time=3, layer=1, node=0, source=2) == run.kappa[3][1][0, 2]
    assert_array_equal(data.phi.sel(layer=1, node=2), run.phi[:, 1, 2])
    assert data.sigma.sel(layer=1, source_layer=0) == 0.2
    assert data.omega.sel(layer=1, node=2) == 3
    assert data.attrs["isa"] == run.stats.isa
    assert np.shares_memory(data.kappa.values, run.kappa)


def test_weights_that_were_not_kept_are_left_out():
    assert "kappa" not in run_of(ap.Model(0.3, 0.2)).to_xarray()


def test_a_networks_labels_name_nodes_layers_and_links(tmp_path):
    links = [[[0, 1, 0], [0, 0, 0], [1, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 0]]]
    network = ap.Network(links, nodes=["a", 1, (2, 3)], layer_names=["rail", "road"])
    run = run_of(ap.Model(0.3, 0.2, network=network), keep_kappa=True)
    data = run.to_xarray()
    assert_array_equal(data.phi.sel(layer="road", node="a"), run.phi[:, 1, 0])
    ends = zip(data.link_layer.values, data.link_node.values, data.link_source.values, strict=True)
    assert list(ends) == [("rail", "a", 1), ("rail", (2, 3), "a"), ("road", 1, (2, 3))]
    rail, road = run.kappa[2]
    assert_array_equal(data.kappa.sel(time=2), [rail[0, 1], rail[2, 0], road[1, 2]])
    ap.save(data, tmp_path / "run.nc")
    xr.testing.assert_identical(ap.load(tmp_path / "run.nc"), data)
