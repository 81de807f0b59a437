"""The dark-matter axion's mass, from lattice simulations of its strings and walls.

This package calls the code of the `axiloom` command, with the same store, keys,
guards and numbers. A study that either has run is cached for the other.

    study = axiloom.run({"initial": {"seeds": 8}, "walls": {"ms_tau0": [150, 225]}})
    study.results
"""

from ._errors import (
    AxiloomWarning,
    CaveatWarning,
    DamagedStoreError,
    Error,
    InputError,
    StoppedError,
)
from ._estimate import estimate
from ._fields import analyze, count, import_field
from ._native import VERSION
from ._run import plan, run
from ._snapshot import Snapshot
from ._study import Plot, Study

__version__: str = VERSION
del VERSION

__all__ = [
    "AxiloomWarning",
    "CaveatWarning",
    "DamagedStoreError",
    "Error",
    "InputError",
    "Plot",
    "Snapshot",
    "StoppedError",
    "Study",
    "analyze",
    "count",
    "estimate",
    "import_field",
    "plan",
    "run",
]
