import axiloom
import numpy as np
import pytest

TIME = {"tau": 40.0, "ms_a": 1.0, "ms_tau0": 20.0}


def network(components, shape):
    noise = np.random.default_rng(1).normal(size=(components, *shape))
    noise[:4] *= 0.85
    return noise.astype("f4")


def layouts(array):
    last = np.moveaxis(array, 0, -1)
    reversed_ = np.ascontiguousarray(array[..., ::-1])[..., ::-1]
    spaced = np.repeat(array, 2, axis=-1)[..., ::2]
    unaligned = np.frombuffer(b"\0" + array.tobytes(), "f4", offset=1).reshape(
        array.shape
    )
    yield from [last, np.ascontiguousarray(last), np.asfortranarray(array)]
    yield from [reversed_, spaced, unaligned, array.astype(">f4")]
    if len(array) == 4:
        yield (array[::2] + 1j * array[1::2]).astype("c8")
        yield np.ascontiguousarray(last).view("c8")


@pytest.mark.parametrize(
    ("components", "shape", "charge"),
    [(4, (9, 20), None), (4, (5, 7, 18), None), (12, (9, 20), 3), (14, (5, 7, 18), 4)],
)
def test_every_layout_gives_what_the_command_finds_in_the_file(
    command, components, shape, charge
):
    array = network(components, shape)
    np.save("field.npy", array)
    flags = ["--tau", 40, "--ms-a", 1, "--ms-tau0", 20] + ["--charge", charge] * bool(
        charge
    )
    analysed = command("analyze", "field.npy", "--radial", "--loops", *flags)
    counted = command("count", "field.npy", *flags)
    hash = command("import", "field.npy", *flags)["hash"]
    for field in [array, "field.npy", *layouts(array)]:
        described = TIME | {"charge": charge}
        assert axiloom.analyze(field, radial=True, loops=True, **described) == analysed
        assert axiloom.count(field, **described) == counted
        assert axiloom.import_field(field, **described) == hash
    double = axiloom.analyze(array.astype("f8"), charge=charge, **TIME)
    assert double["kinetic"] == pytest.approx(analysed["kinetic"], rel=1e-6)


def test_a_broadcast_field_has_the_axions_of_a_uniform_angle():
    uniform = np.broadcast_to(np.array([np.exp(0.01j), 0])[:, None, None], (2, 64, 64))
    found = axiloom.count(uniform, tau=200, ms_a=1, ms_tau0=100, method="laplace")
    ma = 2**4.5 / 100
    assert found["n_ax"] == pytest.approx(ma * (0.01 / (1 - ma**2)) ** 2 / 2, rel=0.02)


def test_an_own_start_is_evolved():
    start = axiloom.import_field(network(4, (64, 64)), tau=5, ms_a=1.0)
    study = axiloom.run({"initial": {"from": start}, "strings": {"until_ms_tau": 8}})
    again = axiloom.run({"initial.from": study.snapshots, "strings.until_ms_tau": 10})
    assert list(again.series["ms_tau"].iloc[[0, -1]]) == [8, 10]


@pytest.mark.parametrize(
    ("field", "options", "advice"),
    [
        (network(4, (8, 8)), {}, "`tau`"),
        (network(4, (8, 8)), TIME | {"charge": -1}, "charge"),
        (network(4, (8, 8)), TIME | {"mask": "tophat"}, "modulus2"),
        (network(12, (8, 8)), TIME, "`charge`"),
        (network(5, (8, 8)), TIME, "shape"),
        (np.zeros((4, 0, 8)), TIME, "side"),
        (np.full((4, 8, 8), np.nan), TIME, "NaN|finite"),
        (np.ones((4, 8, 8), int), TIME, "float"),
        (np.ones((4, 8, 8), "M8[s]"), TIME, "float"),
        ([[1.0], [1.0, 2.0]], TIME, "not an array"),
        (None, TIME, "float"),
        (1.5, TIME, "shape|float"),
        ("absent.npy", TIME, "absent.npy"),
        ("abc123", {}, "abc123"),
    ],
)
def test_a_bad_field_is_an_input_error(field, options, advice):
    with pytest.raises(axiloom.InputError, match=advice):
        axiloom.analyze(field, **options)


def test_other_units_warn_and_a_misspelt_argument_is_named():
    with pytest.warns(axiloom.AxiloomWarning, match="other units"):
        axiloom.analyze(9 * network(4, (8, 8)), **TIME)
    with pytest.raises(TypeError, match="ms_tau"):
        axiloom.analyze(network(4, (8, 8)), tau=1, ms_tau=3)


def test_estimates_are_the_commands(command):
    assert axiloom.estimate(8, k_error=0.5, cosmology="paper") == command(
        "estimate", "--k", 8, "--k-error", 0.5, "--cosmology", "paper"
    )
    assert axiloom.estimate(m_a_ev=1e-6, f_a_gev=1e12, n=2) == command(
        "estimate", "--m-a-ev", 1e-6, "--f-a-gev", 1e12, "--n", 2
    )
    with pytest.warns(axiloom.CaveatWarning, match="cosmology"):
        axiloom.estimate(8, n=2)
    for arguments in [
        {},
        {"k": -1},
        {"k": 8, "f_a_gev": 1e12},
        {"k": 8, "g_table": "no"},
    ]:
        with pytest.raises(axiloom.InputError):
            axiloom.estimate(**arguments)
