"""Open a snapshot with xarray and a run's results with pandas.

Needs xarray, pandas and zarr 3. After `axiloom run FILE --out results`, with a
field's HASH from `axiloom store ls`:

    python examples/read_results.py "$(axiloom store path HASH)" results
"""

import argparse
from pathlib import Path

import pandas as pd
import xarray as xr


def saxion_mass(field: xr.Dataset, tau: float) -> float:
    """m_s a at tau. With physical cores it equals `ms_a` at one time only."""
    ms_a = float(field.attrs["ms_a"])
    reference = field.attrs.get("physical_at_tau")
    return ms_a if reference is None else ms_a * tau / float(reference)


def describe_snapshot(folder: Path) -> None:
    field = xr.open_zarr(folder)
    sides = " x ".join(str(side) for side in field["phi_re"].shape)
    tau = field.attrs["tau"]
    ms_a = saxion_mass(field, tau)
    print(f"lattice {sides} at m_s tau = {ms_a * tau:.6g}, where m_s a = {ms_a:.6g}")
    if field.attrs.get("ms_tau0") is not None:
        tau0 = field.attrs["ms_tau0"] / field.attrs["ms_a"]
        ms_tau0 = saxion_mass(field, tau0) * tau0
        print(f"tilt: m_s tau0 = {ms_tau0:g}, n = {field.attrs['n']:g}")

    phi = field["phi_re"] + 1j * field["phi_im"]
    phi_dot = field["phi_dot_re"] + 1j * field["phi_dot_im"]
    for name, values in (("phi", phi), ("phi_dot", phi_dot)):
        # Zarr reads a missing chunk as NaN, which must show and not be skipped.
        mean = (abs(values) ** 2).mean(skipna=False, dtype="float64")
        print(f"mean |{name}|^2 = {float(mean):.6g}")


def describe_results(folder: Path) -> None:
    results = pd.read_csv(folder / "results.csv")
    results["caveats"] = results["caveats"].fillna("none")
    columns = ["true_ms_tau0", "K", "K_error", "f_a_gev", "m_a_uev", "caveats"]
    print(results[columns].to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description="Summarise a snapshot and results.")
    parser.add_argument("snapshot", type=Path, help="from `axiloom store path`")
    parser.add_argument("results", type=Path, help="from `axiloom run --out`")
    arguments = parser.parse_args()
    describe_snapshot(arguments.snapshot)
    describe_results(arguments.results)


if __name__ == "__main__":
    main()
