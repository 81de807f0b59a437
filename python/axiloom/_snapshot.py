"""A field of a study."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ._call import call

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Snapshot:
    """A field of a study. `analyze`, `count` and ``initial.from`` take it as it is."""

    __module__ = "axiloom"

    point: int
    """Its row in `Study.results`."""
    member: int
    """Its place in the point's ensemble."""
    seed: int | None
    """None if the member started from a given field."""
    tau: float
    """Its conformal time, in lattice spacings."""
    ms_tau: float
    """m_s(τ) τ."""
    hash: str
    """Its name in the store."""
    _store: Path = field(repr=False)
    _threads: int | None = field(repr=False, compare=False)

    def open(self) -> xr.Dataset:
        """The field's components, which are read from the store when they are used.

        A field that was not kept is first computed again, and then stays.
        """
        import xarray as xr

        path = call(lambda s: s.kept_path(self.hash), self._store, self._threads)
        dataset: xr.Dataset = xr.open_zarr(path, chunks=None)
        return dataset
