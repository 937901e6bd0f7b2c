import numpy as np
import pytest
from support import drive, run

from walkwheel.analysis import summarize
from walkwheel.analysis.harmonics import measured_strides, speed_harmonics
from walkwheel.analysis.summary.span import measured_span


def series(orders, height, crank, rate):
    """Of v = φ̇·(Y₀ + 3b cos πs) for |s| ≤ ½, from cos πs = 2/π + (4/π)·Σ (−1)ⁿ⁺¹ cos 2πns / (4n² − 1)"""
    return rate * (height + 6 * crank / np.pi), rate * 12 * crank / np.pi * (-1.0) ** (orders + 1) / (4 * orders**2 - 1)


@pytest.mark.parametrize(
    ("changes", "height", "crank", "rate"),
    [
        ({}, 0.32, 0.1, np.pi / 2),
        ({"run.duration": "3.3217 s", "run.settle": "0.2 s", **drive(phase="17 deg")}, 0.32, 0.1, np.pi / 2),
        (drive(crank__length="70 mm", gear__ratio=3, motor__speed="-41 rpm"), 0.35, 0.07, -41 * np.pi / 90),
    ],
)
def test_circular_law_has_the_fourier_series_of_its_closed_form(changes, height, crank, rate):
    found = speed_harmonics(run("rig", drive(gear__law="circular") | changes))
    mean, cosines = series(np.arange(1, 13), height, crank, rate)
    assert list(found.orders) == list(range(1, 13))
    assert found.mean == pytest.approx(mean, rel=1e-6)
    assert found.amplitudes * np.exp(1j * found.phases) == pytest.approx(cosines, rel=1e-3)
    assert found.amplitudes[0] == pytest.approx(abs(cosines[0]), rel=1e-5)


def test_uniform_law_has_no_harmonics():
    assert speed_harmonics(run("rig")).amplitudes.max() < 1e-8


def test_orders_that_the_samples_cannot_show_are_left_out():
    assert list(speed_harmonics(run("rig", {"run.sample": "50 ms"})).orders) == [1, 2, 3, 4, 5]
    assert not len(speed_harmonics(run("rig", {"run.sample": "4 s"})).orders)


def test_less_than_a_stride_has_no_harmonics():
    assert speed_harmonics(run("rig", {"run.duration": "0.9 s"})) is None


@pytest.mark.parametrize("sense", [1, -1])
def test_speed_against_phase_is_the_closed_form(sense):
    result = run("rig", drive(gear__law="circular", phase="11 deg", motor__speed=f"{30 * sense} rpm"))
    profile = measured_strides(result, measured_span(result)).profile()
    exact = sense * np.pi / 2 * (0.32 + 0.3 * np.cos(np.pi * profile.phase))
    for curve in (profile.least, profile.mean, profile.most):
        assert curve == pytest.approx(exact, abs=1e-3)


def test_strides_of_a_start_differ_by_the_start():
    result = run("rig", drive(motor__schedule=[["0 s", "30 rpm"], ["1 s", "30 rpm"], ["2 s", "60 rpm"]]))
    profile = measured_strides(result, measured_span(result)).profile()
    assert (profile.least.min(), profile.most.max()) == pytest.approx((0.802655, 2 * 0.802655), rel=1e-5)


def test_in_space_the_speed_is_that_along_the_heading():
    result = run("turn", {"run.duration": "12 s", "run.sample": "10 ms"})
    assert speed_harmonics(result).mean == pytest.approx(summarize(result)["mean_speed"], rel=0.01)
