import runpy
import sys
import types
from pathlib import Path

import axiloom
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
PIPELINE = """
[lattice]
dimensions = 3
size = 48
steps_per_a = 3
[walls]
ms_tau0 = 10
n = 0
domain_walls = 2
bias = 1
until_tau0 = 5
[gravitational_waves]
[estimate]
m_a_ev = 1e9
f_a_gev = 1e7
bias = 1e-20
"""


@pytest.mark.filterwarnings("ignore")
def test_the_example_hands_todays_spectrum_on_in_ptarcades_form(tmp_path, monkeypatch):
    (tmp_path / "waves.toml").write_text(PIPELINE)
    study = axiloom.run(tmp_path / "waves.toml", out=tmp_path, store=tmp_path / "store")
    today, walls = study.table("waves_today"), study.table("walls").iloc[0]
    assert study.spectra["gravitational"].max() > 0 and today["simulated"].any()

    # PTArcade itself needs a pulsar-timing stack, so a stand-in takes its priors.
    utilities = types.SimpleNamespace(prior=lambda *arguments: arguments)
    monkeypatch.setitem(sys.modules, "ptarcade", types.ModuleType("ptarcade"))
    monkeypatch.setitem(sys.modules, "ptarcade.models_utils", utilities)
    monkeypatch.setenv("AXILOOM_RESULTS", str(tmp_path))
    model = runpy.run_path(ROOT / "examples/ptarcade_model.py")
    hotter_and_heavier = np.log10([2 * walls["t_decay_gev"], 3 * walls["wall_share"]])
    values = dict(zip(model["parameters"], hotter_and_heavier, strict=True))
    found = model["spectrum"](2 * today["f_hz"].to_numpy(), **values)
    np.testing.assert_allclose(found, 9 * today["omega_h2"], rtol=1e-9)

    # Its mode `ceffyl` passes a column of frequencies, and each parameter as an array.
    arrays = {name: np.array([value]) for name, value in values.items()}
    column = model["spectrum"](2 * today[["f_hz"]].to_numpy(), **arrays)
    np.testing.assert_array_equal(column, found[:, np.newaxis])
