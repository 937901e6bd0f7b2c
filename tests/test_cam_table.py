"""Cams from a user's table."""

import io
import re

import numpy as np
import pytest
from support import CASES, REFERENCE, case, drive, figures

from walkwheel.analysis import summarize
from walkwheel.sim import InputError, open_result, simulate

STANCE = np.linspace(-np.pi / 4, np.pi / 4, 181)


@pytest.fixture
def cam(tmp_path):
    """The overrides that give the case a table."""

    def write(header, *columns, formats="%.12g", **keys):
        path = tmp_path / "cam.csv"
        np.savetxt(path, np.column_stack(columns), formats, ",", header=header, comments="")
        return drive(cam={"table": str(path), "width": "15 mm", **keys})

    return write


def build(overrides):
    return case("cam", overrides)._spec.mechanisms["drive"].build()


def wave(p):
    """H, H′ and H″ in millimetres."""
    return 54 - 4 * np.cos(2 * p), 8 * np.sin(2 * p), 16 * np.cos(2 * p)


@pytest.mark.parametrize("step", [5, 1, 0.05])
@pytest.mark.parametrize(("decimals", "error"), [(2, 2.5), (3, 0.7), (6, 0.05)])
def test_rounded_radii_do_not_disturb_the_second_derivative(cam, step, decimals, error):
    degrees = np.arange(0, 45.01, step)
    built = build(cam("phi_deg,H_mm", degrees, wave(np.radians(degrees))[0], formats=f"%.{decimals}f"))
    lift = built.path.at(STANCE)
    assert 1e3 * lift.radius == pytest.approx(wave(STANCE)[0], abs=max(10.0**-decimals, 3e-5))
    assert 1e3 * lift.bend == pytest.approx(wave(STANCE)[2], abs=error)
    assert built.geometry()["table_deviation"] <= 1e-3 * 10.0**-decimals


def test_rounded_radians_and_measuring_noise_do_not_either(cam):
    p = np.linspace(-np.pi / 4, np.pi / 4, 181)
    measured = wave(p)[0] + np.random.default_rng(1).normal(0, 0.003, len(p))
    lift = build(cam("phi [rad],H [m]", p, measured / 1e3, formats=("%.3f", "%.7f"))).path.at(STANCE)
    assert 1e3 * lift.bend == pytest.approx(wave(STANCE)[2], abs=1.5)


def test_a_table_gives_the_stride_of_its_closed_form_and_keeps_the_ledger(cam, tmp_path):
    degrees = np.arange(0, 61, 2.0)
    overrides = cam("angle [deg],rho [mm]", degrees, wave(np.radians(degrees))[0])
    simulate(case("cam", overrides | drive(motor={"kind": "torque", "torque": "8 N m"})), tmp_path / "run.h5")
    (tmp_path / "cam.csv").unlink()  # the result stands alone
    summary = summarize(open_result(tmp_path / "run.h5"))
    stride = 0.32 * np.pi / 2 + 0.008 * 4 / 3 * np.sin(np.pi / 4) ** 3  # ∫(Y₀ + H′ sin φ) dφ
    assert summary["mechanisms"]["drive"]["stride"] == pytest.approx(stride, rel=1e-8)
    assert summary["energy_error"] < 1e-6


@pytest.mark.parametrize(("legs", "stride"), [(4, 0.508334), (3, 0.680697)])
@pytest.mark.parametrize("source", ["published", "curve", "part", "curvatures"])
def test_each_table_of_the_cases_cam_gives_its_stride(cam, cli, tmp_path, source, legs, stride):
    if source == "part":
        table = build(drive(legs=legs)).parts()[0].table
        overrides = cam(",".join(table), *table.values(), formats="%.6f")
    elif source == "curvatures":
        degrees = np.arange(0, 61, 5)
        curvatures = 0.01 * np.exp(0.75 * np.radians(degrees))
        overrides = cam("phi_deg,K [1/mm]", degrees, curvatures, formats="%.6f", start_radius="50 mm")
    else:
        text = cli("curve", CASES / "cam.toml", "--to", "90 deg").out
        (tmp_path / "own.csv").write_text(text if source == "curve" else (REFERENCE / "cam_curve.csv").read_text())
        overrides = drive(cam={"table": str(tmp_path / "own.csv"), "width": "15 mm"})
    own = figures("cam", {"run.duration": "2 ms", **overrides, **drive(legs=legs, motor__speed="0.001 rpm")})
    own = own["mechanisms"]["drive"]
    assert own["stride"] == pytest.approx(stride, abs=2e-6)
    assert own["peak_pressure_angle"] == pytest.approx(0.21658, abs=1e-4)
    if legs == 4:
        assert own["peak_contact_stress"] == pytest.approx(454.62e6, rel=1e-3)


def test_a_gear_table_of_the_travel_rate_gives_a_steady_speed(cam, tmp_path):
    p = np.radians(np.arange(-45, 46.0))
    rows = np.column_stack([p, 320 + wave(p)[1] * np.sin(p)])
    np.savetxt(tmp_path / "gear.csv", rows / [1, rows[:, 1].mean()], "%.12g", ",", header="phi_rad,U", comments="")
    gear = drive(gear={"law": "table", "file": str(tmp_path / "gear.csv")})
    summary = figures("cam", cam("phi_rad,H_mm", p, wave(p)[0]) | gear)
    assert max(summary["speed_ripple"], summary["energy_error"]) < 1e-6


def test_a_step_in_curvature_is_kept_without_overshoot(cam):
    degrees = np.arange(0, 46, 1.0)
    steps = np.where(degrees < 20, 0.01, 0.02)
    overrides = cam("phi_deg,K [1/mm]", degrees, steps, start_radius="50 mm")
    path = build(overrides).path
    assert path.at(np.radians(degrees)).curvature == pytest.approx(1e3 * steps, rel=1e-8)
    assert np.abs(path.at(STANCE).curvature - 15).max() < 5 + 1e-7
    assert figures("cam", overrides | drive(gear__law="balanced"))["energy_error"] < 1e-6


def test_the_curve_of_a_table_has_consistent_derivatives(cam, cli, tmp_path):
    degrees = np.arange(0, 46, 1.0)
    cam("phi_deg,H_mm", degrees, wave(np.radians(degrees))[0])
    arguments = ("curve", CASES / "cam.toml", "--set", f"mechanisms.drive.cam={{ table = '{tmp_path / 'cam.csv'}' }}")
    table = np.genfromtxt(io.StringIO(cli(*arguments, "--step", "0.1 deg").out), delimiter=",", names=True)[:-1]
    p = np.radians(table["phi_deg"])
    assert table["rho_mm"] == pytest.approx(wave(p)[0], abs=1e-6)
    for lower, higher in (("eta", "d_eta"), ("d_eta", "dd_eta")):
        assert np.gradient(table[lower], p, edge_order=2) == pytest.approx(table[higher], abs=1e-4)
    assert "--series: needs cam.curvature" in cli(*arguments, "--series", 20).err


@pytest.mark.parametrize("legs", [3, 4])
def test_a_table_that_makes_a_shoe_scuff_is_refused_with_the_true_depth(cam, legs, monkeypatch):
    share = np.linspace(0, 1, 46)
    overrides = cam("phi_deg,H_mm", share * 180 / legs, 150 - 100 * share**5) | drive(legs=legs)
    with pytest.raises(InputError, match=r"cam\.table: makes the swinging shoe scuff") as refusal:
        build(overrides)
    monkeypatch.setattr("walkwheel.sim.mechanisms.cam_mover.mover.check_design", lambda *_: None)
    built = build(overrides)
    sole = built.poses(np.radians(np.arange(360)))["leg0"].position(built.feet["shoe0"].sole[:, None])
    depth = -1e3 * (built.gait.hub_height + sole.imag.min())
    assert float(re.search(r"goes (\S+) mm", str(refusal.value))[1]) == pytest.approx(depth, rel=0.01)


DEGREES = np.arange(0, 46, 1.0)
RADII = wave(np.radians(DEGREES))[0]


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (("phi_deg,H_mm", DEGREES[:41], RADII[:41]), {}, r"cam\.table: .*line 42: the table ends at 40°"),
        (("phi_deg,H_mm", DEGREES[5:], RADII[5:]), {}, r"line 2: the table starts at 5°"),
        (("phi_deg,H_mm", [0, 45], [50, 55]), {}, r"too few rows"),
        (("phi_deg,H_mm", [-45, 0, 20, 45], [52.5, 50, 51, 55]), {}, r"line 5: H differs from that in line 2"),
        (("phi_deg,H_mm", DEGREES, RADII + (DEGREES == 20)), {}, r"line 22: H is 0\.\d+ mm off"),
        (("phi_deg,H_mm", DEGREES, RADII - 50), {}, r"line 2: H is too small"),
        (("phi_deg,H_mm", DEGREES, RADII * 1e-300), {}, r"line 2: H is too small"),
        (("phi_deg,mass_kg,width_mm", DEGREES, RADII, RADII), {}, r"no column of H or K"),
        (("phi_deg,H_mm", DEGREES, RADII), {"start_radius": "60 mm"}, r"cam\.start_radius: 60 mm is not"),
        (("phi_deg,H_mm", DEGREES, RADII), {"growth": 0.5}, r"cam\.growth: can't be given with `table`"),
        (("phi_deg,K [1/mm]", [0, 45], [0.01, 0.02]), {}, r"cam\.start_radius: is missing"),
        (("phi_deg,K [1/mm]", [0, 45], [0.06, 0.06]), {"start_radius": "50 mm"}, r"cam\.table: .* inwards at 30°"),
    ],
)
def test_a_bad_table_is_refused_with_its_line_or_key(cam, table, keys, words):
    with pytest.raises(InputError, match=words):
        build(cam(*table, **keys))
