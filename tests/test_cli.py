import subprocess
import sys

import pytest
from matplotlib import image

import adaplex as ap
from adaplex import cli


def test_info_names_the_version_kernel_threads_and_eigen(monkeypatch):
    monkeypatch.setenv("ADAPLEX_ISA", "baseline")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    output = subprocess.check_output([sys.executable, "-m", "adaplex", "info"], text=True)
    info = {name: value.split()[0] for name, value in (line.split(":") for line in output.splitlines())}
    assert (info["version"], info["kernel"], info["threads"]) == (ap.__version__, "baseline", "1")
    assert tuple(map(int, info["Eigen"].split("."))) >= (3, 4)


def test_figures_writes_the_named_pictures(tmp_path):
    assert cli.main(["figures", "fig1", "clusters", "--quick", "--out", str(tmp_path / "new")]) == 0
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["clusters.png", "fig1.png"]
    red, _, blue, _ = image.imread(tmp_path / "new" / "clusters.png").T
    assert min((red > blue + 0.2).mean(), (blue > red + 0.2).mean()) > 0.05


def test_an_unknown_figure_is_refused_before_any_is_drawn(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["figures", "fig1", "fig9", "--out", str(tmp_path)])
    assert "no figure 'fig9'; choose from clusters" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_named(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert cli.main(["figures", "fig1", "--out", str(tmp_path / "taken")]) == 1
    assert "taken" in capsys.readouterr().err
