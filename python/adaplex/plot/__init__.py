"""Pictures of states, runs and their analysis. Nothing here calls ``show()`` or changes ``rcParams``."""

from importlib import import_module
from typing import Any

_HOMES = {
    "snapshots": ("phases", "weights", "state"),
    "runs": ("frequencies", "order_parameter", "overview"),
    "stability": ("spectrum", "branch", "stability_map"),
    "msf": ("master_stability",),
    "movie": ("animate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(name)
