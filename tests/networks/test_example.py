import runpy
import sys
from pathlib import Path

from matplotlib import pyplot as plt

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "connectome.py"


def test_the_example_finds_a_cluster_in_each_part_of_a_network(tmp_path, monkeypatch, capsys):
    """A linked pair turns at Ω ≠ 0, and a node without links stays at rest."""
    (tmp_path / "x.edges").write_text("$\\gap$ a b 1\n$\\gap$ c a 0\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["connectome.py", "x.edges"])
    runpy.run_path(str(EXAMPLE))
    plt.close()
    assert capsys.readouterr().out.endswith(": [2, 1]}\n")
    assert (tmp_path / "connectome.png").read_bytes().startswith(b"\x89PNG")
