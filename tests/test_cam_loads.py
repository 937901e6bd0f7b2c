"""The loads on the cam mover's rollers and guides, against statics and dynamics worked by hand."""

import re

import numpy as np
import pytest
from support import drive, figures, plane, run

from walkwheel.analysis import summarize
from walkwheel.sim.results.result import recording_of

ROLLER, GUIDE = "mechanisms/drive/rollers/roller0/", "mechanisms/drive/guides/guide0/"
ROUND = {"cam__curvature": "0.02 /mm", "cam__growth": 0}
SLEEVE = {"from": "100 mm", "to": "180 mm", "friction": 0.1}
LEG_WEIGHT, WEIGHT = 1.8 * 9.81, 73.2 * 9.81


def on_stand(**keys):
    return run("cam", {"chassis": None, **drive(**keys)})


def crawl(phase, **keys):
    return run("cam", {"run.duration": "2 ms", **drive(phase=f"{phase} deg", motor__speed="0.001 rpm", **keys)})


def hertz(force, radius, other_radius, modulus=210e9):
    """√(F·E*/(π·b·R)) for a line contact, where E* = E / (2·(1 − ν²))"""
    return np.sqrt(force * modulus / (2 * (1 - 0.3**2)) / (np.pi * 0.015) * (1 / radius + 1 / other_radius))


def test_a_swinging_leg_obeys_newtons_law_along_and_across_its_guide():
    result = on_stand(motor__speed="60 rpm", spring__preload="100 N")
    p, speed, step = result["mechanisms/drive/carrier/angle"], 2 * np.pi, 1e-3
    distance = np.abs(plane(result["mechanisms/drive/points/roller0/position"]))
    outwards = np.gradient(distance, step)
    gamma, centre = np.arctan(outwards / speed / distance), distance + 0.15 * 1.75 / 1.8
    along = 1.8 * (np.gradient(outwards, step) - centre * speed**2)
    force = along - LEG_WEIGHT * np.cos(p) + 100 + 2000 * (distance - 0.05)
    across = -1.8 * 2 * outwards * speed - LEG_WEIGHT * np.sin(p) - force * np.tan(gamma)
    inner = slice(2, -2)
    assert result[ROLLER + "pressure_angle"][inner] == pytest.approx(gamma[inner], abs=1e-4)
    assert result[ROLLER + "force"][inner] == pytest.approx(force[inner], abs=0.02)
    assert result[ROLLER + "side_force"][inner] == pytest.approx(across[inner], abs=0.02)


def test_700_newtons_give_the_published_stress():
    result = crawl(0, spring=None, carrier__mass=f"{6 - (WEIGHT - LEG_WEIGHT - 700) / 9.81} kg")
    assert result[ROLLER + "force"][0] == pytest.approx(700)
    assert result[ROLLER + "stress"][0] == pytest.approx(436.18e6, abs=0.005e6)


def test_the_stress_away_from_mid_stance_takes_the_normal_force_and_both_moduli():
    result = crawl(30, roller__modulus="70 GPa")
    normal = result[ROLLER + "force"][0] / 0.981447  # cos γ and K are the published ones
    expected = hertz(normal, 0.01, 1 / 14.810 - 0.01, modulus=105e9)
    assert result[ROLLER + "stress"][0] == pytest.approx(expected, rel=1e-3)


def test_without_a_width_there_is_no_stress():
    assert "peak_contact_stress" not in summarize(crawl(0, cam__width=None))["mechanisms"]["drive"]


def test_the_roller_unrolls_the_cams_outline_in_a_turn():
    result = on_stand()
    outline = recording_of(result).machine.mounts["drive"].mechanism.parts()[0].outlines["CAM"][0]
    turned = np.trapezoid(result[ROLLER + "spin"], result["time"])
    assert -turned == pytest.approx(np.abs(np.diff(outline)).sum() / 0.01 + 2 * np.pi, rel=1e-5)


def test_on_a_round_cam_the_groove_takes_what_the_spring_cannot():
    result = on_stand(motor__speed="120 rpm", **ROUND)
    own = summarize(result)["mechanisms"]["drive"]
    needed = (1.75 * 0.2 + 0.05 * 0.05) * (4 * np.pi) ** 2 + LEG_WEIGHT
    assert (own["needed_preload"], own["peak_groove_force"]) == pytest.approx((needed, needed - 60))
    assert result[ROLLER + "stress"][0] == pytest.approx(hertz(needed - 60, 0.01, -0.06), rel=1e-3)
    assert result[ROLLER + "spin"][[0, 250]] == pytest.approx([20 * np.pi, -20 * np.pi])  # on the groove, on the cam


def test_the_warning_says_when_the_spring_lets_go_and_its_preload_cures_that():
    fast = drive(motor__speed="140 rpm")
    (warning,) = figures("cam", fast)["warnings"]
    preload = re.fullmatch(r"drive: .* s.* the groove carries .*spring\.preload of ([\d.]+) N .*", warning)[1]
    assert figures("cam", fast | drive(spring__preload=f"{preload} N"))["warnings"] == []
    assert figures("cam", fast | drive(spring__preload=f"{0.98 * float(preload)} N"))["warnings"]


def test_the_groove_warning_survives_the_impacts_of_sectors():
    gear = {"law": "sectors", "ratio": 2, "centre_distance": "150 mm", "teeth": 24}
    summary = figures("cam", drive(gear=gear, spring=None))
    assert summary["mechanisms"]["drive"]["peak_groove_force"] is None
    assert any("groove carries its roller. " in warning for warning in summary["warnings"])


@pytest.mark.parametrize("side", [1, -1])
def test_the_guides_reactions_balance_the_stance_leg(side):
    result, p = crawl(30 * side, guide=SLEEVE), np.radians(30 * side)
    distance, tan_gamma = 0.052972, side * 0.191732 / 0.981447  # from the published table
    friction = 0.0
    for _ in range(20):  # the leg slides out after mid-stance, and its friction adds to the force that causes it
        force = (WEIGHT - LEG_WEIGHT) * np.cos(p) + 60 + 2000 * (distance - 0.05) + side * friction
        total = (WEIGHT - LEG_WEIGHT) * np.sin(p) - force * tan_gamma
        # Clockwise moments about the hub: the ground's, the leg's weight and the cam's
        moment = WEIGHT * distance * tan_gamma * np.cos(p) - force * tan_gamma * distance
        moment -= 9.81 * (1.8 * distance + 1.75 * 0.15) * np.sin(p)
        inner, outer = np.linalg.solve([[1, 1], [0.1, 0.18]], [total, moment])
        friction = 0.1 * (abs(inner) + abs(outer))
    expected = {"inner_force": inner, "outer_force": outer, "friction": friction, "force_with_friction": force}
    assert {name: result[GUIDE + name][0] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert result[ROLLER + "force"][0] == pytest.approx(force, rel=1e-4)


def test_the_shaft_supplies_the_power_that_the_guides_friction_takes():
    smooth, rough = (run("cam", keys) for keys in ({}, drive(guide=SLEEVE)))
    own, taken = "mechanisms/drive/", 0.0
    for k in range(4):
        distance = np.abs(plane(rough[f"{own}points/roller{k}/position"] - rough[own + "points/hub/position"]))
        slope = distance * np.tan(rough[f"{own}rollers/roller{k}/pressure_angle"])
        taken += rough[f"{own}guides/guide{k}/friction"] * np.abs(slope)
    assert taken.max() > 1
    assert rough[own + "shaft/torque"] - smooth[own + "shaft/torque"] == pytest.approx(taken, abs=1e-6)


@pytest.mark.parametrize(("friction", "words"), [(0.05, None), (0.25, "near jamming in"), (0.5, "would jam")])
def test_a_short_guide_jams_at_the_critical_pressure_angle(friction, words):
    """tan γ = L / (μ·(2·overhang + L))"""

    def ratios(result):
        overhang = 0.2 - np.abs(plane(result["mechanisms/drive/points/roller0/position"]))
        return np.tan(result[ROLLER + "pressure_angle"]) / (0.025 / (friction * (2 * overhang + 0.025)))

    result = on_stand(guide={"from": "200 mm", "to": "225 mm", "friction": friction})
    summary = summarize(result)
    assert summary["mechanisms"]["drive"]["jamming_ratio"] == pytest.approx(ratios(on_stand()).max(), rel=1e-5)
    assert result.status == ("jammed" if words == "would jam" else "complete")
    assert result.status == "complete" or ratios(result)[-1] == pytest.approx(1, abs=0.021)
    jamming = [warning for warning in summary["warnings"] if "cam's push" in warning]
    assert [words in warning for warning in jamming] == [True] * bool(words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"guide": SLEEVE | {"friction": 0.8}}, "the groove must pull it in"),
        ({"guide": SLEEVE | {"from": "80 mm"}}, "rollers run into their guides"),
        ({"guide": SLEEVE | {"to": "250 mm"}}, "shoes run into their guides"),
        ({"cam__curvature": "0.021 /mm", "cam__growth": 0}, "shoes overlap"),
    ],
)
def test_parts_that_stick_or_collide_are_warned_of(keys, words):
    assert any(words in warning for warning in figures("cam", drive(**keys))["warnings"])
    assert figures("cam", drive(guide=SLEEVE))["warnings"] == []
