"""Read a million links in each format, beside networkx's reader of edge lists."""

import argparse
import gzip
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

import adaplex as ap
from timing import alternate, duration, report, stopwatch, table

PEER = "networkx `read_weighted_edgelist`, one layer"


def write_files(folder: Path, links: int) -> tuple[Path, dict[str, Path]]:
    """The same weighted links, in random order and ten to a node: the peer's file, and ours by format."""
    rng = np.random.default_rng(0)
    n = links // 10
    sources, steps = np.divmod(rng.choice(n * (n // 2 - 1), links, replace=False), n // 2 - 1)
    targets = (sources + steps + 1) % n  # less than half way round, so that no pair of nodes occurs twice
    layers, weights = rng.integers(1, 3, links), rng.uniform(0.1, 1, links).round(4)
    rows = list(zip(layers.tolist(), sources.tolist(), targets.tolist(), weights.tolist(), strict=True))

    def write(name: str, head: str, row: str, encoding: str = "utf-8", decimal: str = ".") -> Path:
        text = head + "".join(row.format(*fields) for fields in rows).replace(".", decimal)
        (folder / name).write_bytes(gzip.compress(text.encode(), 1) if name.endswith(".gz") else text.encode(encoding))
        return folder / name

    matrix = sparse.coo_array((weights, (sources, targets)), shape=(n, n))
    sparse.save_npz(folder / "matrix.npz", matrix + matrix.T)
    return write("peer.txt", "", "{1} {2} {3}\n"), {
        "multiplex edge list": write("a.edges", "", "{} {} {} {}\n"),
        "multiplex edge list, gzip": write("b.edges.gz", "", "{} {} {} {}\n"),
        "extended edge list": write("c.edges", "", "{1} {0} {2} {0} {3}\n"),
        "CSV with names": write("d.csv", "layer,source,target,weight\n", "layer {},node {},node {},{}\n"),
        "CSV in UTF-16 with decimal commas": write(
            "e.csv", "Layer;From;To;Weight\r\n", '{};"nœud {}";"nœud {}";{}\r\n', "utf-16", ","
        ),
        "multinet": write("f.mpx", "#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n", "n{1},n{2},l{0},{3}\n"),
        "sparse `.npz`": folder / "matrix.npz",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes; write no file")
    smoke = parser.parse_args().smoke
    links = 1000 if smoke else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        peer, files = write_files(Path(folder), links)
        contestants = {name: stopwatch(partial(ap.read_network, path, progress=False)) for name, path in files.items()}
        contestants[PEER] = stopwatch(partial(nx.read_weighted_edgelist, peer, nodetype=int))
        seconds = alternate(contestants, repeats=3)
    rows = [(name, duration(time), f"{seconds[PEER] / time:.2g}") for name, time in seconds.items()]
    result = table((f"reading {links:,} links", "time", "speed, networkx = 1"), rows)
    if smoke:
        print(result)
    else:
        report("reading", result)


if __name__ == "__main__":
    main()
