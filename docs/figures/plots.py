"""Draws the manual's plots from the tables in data/: python plots.py FOLDER"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

DATA = Path(__file__).parents[2] / "data"
#: The first colours of a report's plots.
BLUE, RED, GREEN, PINK = COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"]
GREY = "#555555"
MS_TAU, MS_TAU0 = r"$m_s\tau$", r"$m_s\tau_0$"


def table(name: str, only: dict[str, Any] | None = None) -> pd.DataFrame:
    """The rows of a table in data/validation that have the values in `only`."""
    rows = pd.read_csv(DATA / "validation" / f"{name}.csv")
    for column, value in (only or {}).items():
        rows = rows[rows[column] == value]
    return rows


def measured(axes: Axes, rows: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """Markers with their errors. One seed gives no error, and gets an open marker."""
    style = {"marker": "o", "markersize": 4.5, "linestyle": "", **style}
    axes.errorbar(rows[x], rows[y], rows[f"{y}_error"], capsize=2, **style)
    lone = rows[rows["seeds"] == 1]
    if len(lone):
        look: dict[str, Any] = {"mec": style["color"], "mfc": "white", "zorder": 3}
        axes.plot(lone[x], lone[y], "o", label="one seed: no error", **look)


def logarithmic_x(axes: Axes, label: str, ticks: list[int]) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.minorticks_off()


def history(figure: Figure) -> None:
    rows = table("tension-k-3d-large")
    strings, count = figure.subplots(1, 2)
    strings.plot(rows["tau_over_tau0"], rows["xi"], "o-", color=BLUE, markersize=3)
    strings.set(title="The strings hold their density, then go", ylabel=r"$\xi$")
    count.plot(rows["tau_over_tau0"], rows["K"], "o-", color=RED, markersize=3)
    count.set(title="The count settles once they have gone", ylabel="$K$")
    last = rows.iloc[-1]
    count.text(last["tau_over_tau0"], 1.7 * last["K"], f"{last['K']:.1f}", ha="center")
    for axes in (strings, count):
        axes.set(xlabel=r"$\tau/\tau_0$", xlim=(0, None), ylim=(0, None))


def scalar_k(figure: Figure) -> None:
    axes = figure.subplots()
    measured(axes, table("k-2d"), "ms_tau0", "K", color=BLUE, label="2D")
    measured(axes, table("k-3d"), "ms_tau0", "K", color=RED, label="3D")
    axes.axhline(16.03, color=GREY, linestyle=":", label="misalignment alone")
    axes.axhline(8, color=GREY, linestyle="--", label="Fleury and Moore, about 8")
    logarithmic_x(axes, MS_TAU0, [75, 150, 225, 300, 450, 900, 1800])
    axes.set(ylabel="$K$", ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def scalar_xi(figure: Figure) -> None:
    density, lorentz = figure.subplots(1, 2)
    rows = table("xi-3d").query("ms_tau > 15")
    density.plot(
        rows["ms_tau"], rows["xi"], color=GREY, label="1.5, four seeds of 560³"
    )
    for spacing, color in zip([1.5, 1, 0.75], COLORS, strict=False):
        rows = table("xi-spacing", {"lattice.ms_a": spacing, "lattice.steps_per_a": 3})
        label = f"$m_s a$ = {spacing}"
        measured(density, rows, "ms_tau", "xi", color=color, label=label)
        measured(lorentz, rows, "ms_tau", "gamma", color=color, linestyle="-")
    density.plot(403, 1.15, "k*", markersize=9, label="Fleury and Moore")
    logarithmic_x(density, MS_TAU, [16, 32, 64, 128, 403])
    logarithmic_x(lorentz, MS_TAU, [16, 32, 64, 128])
    density.set(title="The density hardly feels the spacing", ylabel=r"$\xi$")
    lorentz.set(title="The Lorentz factor does", ylabel=r"$\langle\gamma\rangle$")
    density.legend(fontsize=8)


def attractor(figure: Figure) -> None:
    axes = figure.subplots()
    starts = table("xi-attractor").groupby("initial.at_ms_tau")
    for (_, rows), color in zip(starts, COLORS, strict=False):
        rows = rows.assign(log=np.log(rows["ms_tau"]))
        label = f"Axiloom, started at {rows['log'].min():.0f}"
        measured(axes, rows, "log", "xi_rest", color=color, label=label)
    log = np.linspace(3, 5, 21)
    fit = (249.48 + 38.8431 * log + 1086.06 * log**2) / (21775.3 + 3665.11 * log)
    axes.plot(log, fit, color=GREY, label="jaxions' fit")
    axes.set(xlabel=r"$\ln(m_s\tau)$", ylabel=r"$\xi_\mathrm{rest}$")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def emission_index(figure: Figure) -> None:
    axes = figure.subplots()
    choice = ["analyze.mask", "analyze.q_from_x", "analyze.q_to_k_over_ms"]
    for core, color, shift in [("fat", BLUE, -0.1), ("physical", RED, 0.1)]:
        rows = table("emission-index", {"strings.core": core})
        rows = rows.assign(place=np.arange(len(rows)) + shift)
        measured(axes, rows, "place", "q", color=color, label=f"{core} cores")
    names = [f"{mask}\n{x} to {k}" for mask, x, k in rows[choice].to_numpy()]
    axes.set_xticks(range(len(names)), names, fontsize=8)
    axes.axhline(1, color=GREY, linestyle="--")
    axes.set(xlabel="the mask, and the fit's range from $x$ to $k/m_s$", ylabel="$q$")
    axes.legend(loc="upper left", ncols=2)


def mesh_log(figure: Figure) -> None:
    density, index = figure.subplots(1, 2)
    series = table("mesh-log-8")
    log, xi, error = series["log"], series["xi_rest"], series["xi_rest_error"]
    density.plot(log, xi, color=BLUE, label="4480³")
    density.fill_between(log, xi - error, xi + error, color=BLUE, alpha=0.2)
    measured(index, table("mesh-log-8-q"), "log", "q", color=BLUE)
    for start, color, shift in [(0.3094, RED, -0.05), (0.15, GREEN, 0.05)]:
        only = {"initial.xi_rest": start, "mesh.margin": 14}
        for axes, name, y in [
            (density, "mesh-log-7", "xi_rest"),
            (index, "mesh-log-7-q", "q"),
        ]:
            rows = table(name, only)
            rows = rows.assign(log=rows["log"] + shift)
            label = f"1664³, from {start:.2f}"
            measured(axes, rows, "log", y, color=color, label=label)
    index.axhline(1, color=GREY, linestyle="--")
    density.set(title="The string density", ylabel=r"$\xi_\mathrm{rest}$")
    index.set(title="The index of the emission", ylabel="$q$")
    for axes in (density, index):
        axes.set(xlabel=r"$\ln(m_s\tau)$")
    density.legend(fontsize=8)


def tension_mass(figure: Figure) -> None:
    axes = figure.subplots()
    usual = {
        "initial.xi_rest": 3,
        "estimate.chi_table": "borsanyi",
        "tension.charge": 4,
        "walls.ma_a_max": 0.4,
    }
    rows = table("tension-k-3d", usual)
    rows = rows[rows["lattice.size"] == 2.5 * rows["ms_tau0"]]
    larger = table("tension-k-3d-200", {"initial.xi_rest": 3, "walls.ma_a_max": 0.4})
    rows = pd.concat([rows, larger, table("tension-k-3d-large-count")])
    measured(axes, rows, "ms_tau0", "m_a_uev", color=BLUE, label="Axiloom, 3D")
    theirs = pd.read_csv(DATA / "published-masses.csv").iloc[0]
    ends = theirs["low_uev"], theirs["high_uev"]
    axes.axhspan(*ends, color=GREY, alpha=0.15, linewidth=0, label=theirs["source"])
    logarithmic_x(axes, MS_TAU0, sorted(set(rows["ms_tau0"])))
    axes.set(ylabel="$m_a$ [µeV]", ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def tension_kappa(figure: Figure) -> None:
    count, density = figure.subplots(1, 2)
    rows = table("tension-k-2d-quick")
    measured(count, rows, "kappa", "K", color=BLUE, linestyle="-")
    count.set(title="Axions in 2D", ylabel="$K$")
    for start, xi_rest, color in [("dense", 6, RED), ("sparse", 1.5, GREEN)]:
        rows = table("tension-xi-3d", {"ms_tau": 256, "initial.xi_rest": xi_rest})
        label = f"from a {start} start"
        density.plot(rows["kappa"], rows["xi"], "o-", color=color, label=label)
    density.set(title="String density in 3D", ylabel=r"$\xi$")
    for axes in (count, density):
        axes.axvspan(60, 70, color=GREY, alpha=0.15, linewidth=0, label="physical")
        axes.set(xlabel=r"tension $\kappa$", xlim=(0, None), ylim=(0, None))
    density.legend(loc="lower left")


def tension_cap(figure: Figure) -> None:
    axes = figure.subplots()
    for charge, color in zip([5, 4, 3, 2], COLORS, strict=True):
        only = {"walls.ms_tau0": 100, "tau_over_tau0": 4.5, "tension.charge": charge}
        style = {"color": color, "linestyle": "-", "label": f"charge {charge}"}
        measured(axes, table("tension-cap", only), "walls.ma_a_max", "K", **style)
    axes.axvline(0.4, color=GREY, linestyle="--", label="the default")
    axes.set(xlabel="$m_a/m_s$ at the cap", ylabel="$K$", ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def minicluster_spectrum(figure: Figure) -> None:
    axes = figure.subplots()
    spectra = table("tension-miniclusters-spectrum")
    is_scalar = spectra["tension.charge"].isna()
    for rows, color, label in [
        (spectra[is_scalar], BLUE, "scalar"),
        (spectra[~is_scalar], RED, "charge 4"),
    ]:
        k, delta2, error = rows["k_l1"], rows["delta2"], rows["delta2_error"]
        axes.plot(k, delta2, color=color, label=label)
        axes.fill_between(k, delta2 - error, delta2 + error, color=color, alpha=0.2)
    spoiled = spectra.loc[spectra["spoiled"], "k_l1"]
    axes.axvspan(spoiled.min(), spoiled.max(), color=GREY, alpha=0.15, label="axitons")
    axes.set(xscale="log", yscale="log", xlabel="$kL_1$", ylabel=r"$\Delta^2$")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def speed(figure: Figure) -> None:
    axes = figure.subplots()
    rows = table("speed").dropna(subset="over_one_step_a_pass")
    places, tiled = np.arange(len(rows)), rows["billion_updates_per_second"]
    plain = tiled / rows["over_one_step_a_pass"]
    axes.barh(places - 0.2, tiled, 0.4, color=BLUE, label="several steps a pass")
    axes.barh(places + 0.2, plain, 0.4, color=GREY, label="one step a pass")
    axes.set_yticks(places, rows["box"] + " " + rows["options"].fillna(""))
    axes.invert_yaxis()
    axes.set(xlabel="$10^9$ site updates a second, on two cores")
    axes.legend(loc="lower right")


PLOTS: list[Callable[[Figure], None]] = [
    history,
    scalar_k,
    scalar_xi,
    attractor,
    emission_index,
    mesh_log,
    tension_mass,
    tension_kappa,
    tension_cap,
    minicluster_spectrum,
    speed,
]


def draw(folder: Path) -> None:
    # With fixed settings and no date, the same tables give the same bytes.
    mpl.rcdefaults()
    mpl.rc("svg", hashsalt="axiloom")
    mpl.rc("axes", titlesize=10)
    mpl.rc("legend", frameon=False)
    for plot in PLOTS:
        figure = Figure(figsize=(7.5, 3), layout="constrained")
        plot(figure)
        name = plot.__name__.replace("_", "-")
        figure.savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
