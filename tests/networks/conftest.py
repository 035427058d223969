import pytest

import adaplex as ap


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read it as a network."""

    def read(name, content, **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ap.read_network(path, **options)

    return read


@pytest.fixture
def links():
    """A network as {(layer, source, target): weight}."""

    def links(network):
        return {
            (name, network.nodes[j], network.nodes[i]): weight
            for name, layer in zip(network.layer_names, network.adjacency, strict=True)
            for (i, j), weight in layer.todok().items()
        }

    return links
