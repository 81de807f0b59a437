"""A circular loop of string in flat space, for the scalar and at high tension.

A string of pure tension, after Nambu and Goto, has the radius R cos(t/R), and
collapses at t = πR/2. A global string also radiates axions, and the more so the lower
its tension.

    python examples/circular_loop.py [--radius 32]
"""

import argparse

import axiloom
import numpy as np
import pandas as pd
from numpy.typing import NDArray

#: In flat space only differences of time matter. Steps have their full size by now.
START = 10.0


def loop_field(radius: int, charge: int | None) -> NDArray[np.float32]:
    """A loop at rest in the plane of x and y, in a box of four radii, at m_s a = 1."""
    side = 4 * radius
    z, y, x = np.indices((side,) * 3) - (side - 1) / 2
    from_axis = np.hypot(x, y)
    from_string = np.hypot(from_axis - radius, z)

    # θ falls by 2π on the links through the disc, and has the least gradient energy.
    jump = 2 * np.pi * ((z == -0.5) & (from_axis < radius))
    k2 = np.sum(4 * np.sin(np.pi * np.indices(z.shape) / side) ** 2, axis=0)
    k2[0, 0, 0] = np.inf
    theta = np.fft.ifftn(np.fft.fftn(jump - np.roll(jump, 1, axis=0)) / k2).real

    # The cores are near their true profile, and settle within a few 1/m_s.
    modulus = np.tanh((0.41 if charge is None else 0.6) * from_string)
    coordinates = [modulus * np.cos(theta), modulus * np.sin(theta)]
    if charge is not None:
        # Both scalars wind alike. Outside the core A takes up most of their gradient.
        share = (2 * charge - 1) / (charge**2 + (charge - 1) ** 2)
        coordinates *= 2
        for axis in (2, 1, 0):
            turn = np.roll(theta, -1, axis) - theta + (jump if axis == 0 else 0)
            distance = (from_string + np.roll(from_string, -1, axis)) / 2
            coordinates.append(share * turn * (1 - np.exp(-(distance**2) / 5)))
    return np.concatenate([coordinates, np.zeros_like(coordinates)], dtype=np.float32)


def follow(radius: int, charge: int | None) -> pd.DataFrame:
    """The loop's radius r against the time t, both over R, and the energy."""
    field = loop_field(radius, charge)
    start = axiloom.import_field(field, tau=START, ms_a=1, charge=charge, expansion=0)
    series = axiloom.run(
        {
            "initial": {"from": start},
            "strings": {"until_ms_tau": START + 2 * radius},
            "measure": {"per_doubling": 0, "every_ms_tau": 0.5},
            "store": {"keep": "none"},
        }
    ).series
    # A circle in a plane of the lattice pierces 8 plaquettes for each unit of radius.
    r = series["plaquettes"] / 8 / radius
    t = (series["tau"] - START) / radius
    return pd.DataFrame({"t": t, "r": r, "energy": series["energy"]})


def lifetime(history: pd.DataFrame) -> float:
    """When the loop is smallest before it first rebounds, over πR/2."""
    rebound = (history["r"] - history["r"].cummin()).cummax()
    falling = history[rebound < 0.1]
    return float(falling["t"].to_numpy()[falling["r"].argmin()] / (np.pi / 2))


def deviation(history: pd.DataFrame) -> float:
    """The root mean square of r − cos t, until a string of pure tension collapses."""
    early = history[history["t"] < np.pi / 2]
    return float(np.sqrt(np.mean((early["r"] - np.cos(early["t"])) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description="Follow a circular loop of string.")
    parser.add_argument("--radius", type=int, default=32, help="in units of 1/m_s")
    radius = parser.parse_args().radius
    histories = {"scalar": follow(radius, None), "charge 4": follow(radius, 4)}

    table = pd.DataFrame({name: h.set_index("t")["r"] for name, h in histories.items()})
    table.insert(0, "cos(t/R)", np.cos(table.index.to_numpy()).clip(0))
    print(table.iloc[:: max(radius // 2, 1)].rename_axis("t/R").round(3))
    for name, history in histories.items():
        print(
            f"{name}: collapses at {lifetime(history):.3f} × πR/2, "
            f"and is {deviation(history):.3f} R from R cos(t/R)"
        )


if __name__ == "__main__":
    main()
