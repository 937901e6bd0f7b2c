"""Material points, link centres, cusps and the best-tracing point, for linkages and for movers."""

import numpy as np
import pytest
from linkages import TURN, ZOO, four_bar, parallelograms, scenario
from numpy.testing import assert_allclose
from support import case, plane, run

from walkwheel.analysis.material_points import find_cusps, link_motion, point_motion
from walkwheel.analysis.tracing import best_point_for_curve, best_point_for_line
from walkwheel.sim import load_scenario
from walkwheel.sim.errors import InputError

ANGLES = np.linspace(0.1, 6.1, 41)
TRAMMEL = scenario(ZOO["trammel with a crank"])  # its bar is a circle of radius 1 that rolls inside one of radius 2


def test_an_unnamed_point_of_a_run_accelerates_as_its_velocity_changes():
    result = run("dc-start", {"run.duration": "0.1 s", "run.sample": "0.01 ms"})
    path = point_motion(result, ("30 mm", "-200 mm"), "leg0")
    for value, rate in ((path.position, path.velocity), (path.velocity, path.acceleration)):
        assert_allclose(np.gradient(value, result["time"], axis=0)[1:-1], rate[1:-1], atol=1e-4 * np.abs(rate).max())
    assert_allclose(point_motion(result, "sole0").position, result["mechanisms/drive/points/sole0/position"])


def test_curvature_is_that_of_the_ellipse_at_any_speed():
    path = point_motion(TRAMMEL, (0.9, 0.4), "bar", angles=ANGLES, speed="30 rpm", acceleration=3)
    (x, y), a, b = path.position.T, 1.5, 0.5
    assert_allclose(path.curvature, (x**2 / a**4 + y**2 / b**4) ** -1.5 / (a * b) ** 2, rtol=1e-8)


def test_a_couplers_velocity_centre_is_where_crank_and_rocker_meet():
    linkage = load_scenario("crank-rocker")
    centre = plane(link_motion(linkage, "coupler", angles=ANGLES).velocity_centre)
    a, b = (plane(point_motion(linkage, name, angles=ANGLES).position) for name in "AB")
    assert_allclose([(centre / a).imag, ((centre - 0.12) / (b - 0.12)).imag], 0, atol=1e-10)


def test_the_centres_of_a_rolling_circle_and_of_a_link_that_only_shifts():
    bar, pin = link_motion(TRAMMEL, "bar", angles=ANGLES), (0.6 + 0.8j) * np.exp(1j * ANGLES)
    assert_allclose(plane(bar.velocity_centre), 2 * pin, atol=1e-9)
    assert_allclose(bar.acceleration_centre, 0, atol=1e-8)
    assert np.isnan(link_motion(scenario(parallelograms(1)), "coupler0", angles=[0.1, 1]).velocity_centre).all()


def test_cusps_are_where_a_point_stops():
    drawn = np.angle(0.6 + 0.8j)
    assert_allclose(find_cusps(TRAMMEL, "P"), [np.pi - drawn, TURN - drawn], atol=1e-9)
    assert_allclose(find_cusps(TRAMMEL, "P", between=("-90 deg", "90 deg")), [-drawn], atol=1e-9)
    assert np.isnan(point_motion(TRAMMEL, "P", angles=np.pi - drawn).curvature).all()
    assert [len(find_cusps(TRAMMEL, *point)) for point in (("A",), ("O",), ((1.19, 0), "bar"))] == [0, 0, 0]


def test_a_point_that_becomes_the_velocity_centre_has_a_cusp_there():
    linkage = load_scenario("crank-rocker")
    coupler = link_motion(linkage, "coupler", angles=2.0)
    pin = plane(point_motion(linkage, "A", angles=[0, 2.0]).position)
    (drawn,) = pin[0] + (plane(coupler.velocity_centre) - pin[1]) * np.exp(-1j * coupler.angle)
    assert_allclose(find_cusps(linkage, (drawn.real, drawn.imag), "coupler"), [2.0], atol=1e-9)


def test_a_movers_sole_has_a_cusp_on_the_ground_at_mid_stance():
    rig = case("rig")
    assert_allclose(find_cusps(rig, "sole0", over_ground=True), [0], atol=1e-9)
    phi = np.linspace(-0.7, 0.7, 9)
    contact = link_motion(rig, "leg0", angles=phi, over_ground=True).velocity_centre
    assert_allclose(plane(contact), 0.32 * phi - 0.15 * np.sin(2 * phi), atol=1e-12)


def test_the_straightest_point_of_a_connecting_rod_is_its_slider():
    found = best_point_for_line(case("slider-crank"), "rod")
    assert found.point == pytest.approx((0.05 + np.sqrt(0.2**2 - 0.02**2), 0.02), abs=1e-9)
    assert found.error < 1e-10
    assert np.hypot(*np.diff(found.line, axis=0)[0]) == pytest.approx(0.100538, abs=1e-6)


def test_the_straightest_point_of_chebyshevs_coupler_is_near_his_own_and_no_worse():
    linkage, half = load_scenario("chebyshev"), ("90 deg", "270 deg")
    found = best_point_for_line(linkage, "coupler", between=half)
    his = point_motion(linkage, "M", angles=found.angles).position
    assert found.point == pytest.approx(point_motion(linkage, "M", angles=0).position[0], abs=0.01)
    assert found.rms_error <= his[:, 1].std()
    assert_allclose(point_motion(linkage, found.point, "coupler", angles=found.angles).position, found.path)


def test_a_trammel_traces_any_line_through_its_centre():
    found = best_point_for_line(TRAMMEL, "bar", [[0, 0], [1, 1]])
    assert found.point == pytest.approx((1.4, 1.4))
    assert found.error < 1e-10


def test_no_point_of_a_crank_beats_a_circular_arc():
    found = best_point_for_line(TRAMMEL, "crank", between=(0, 1))
    radius = np.hypot(*found.point)
    assert radius > 0.1
    assert found.error == pytest.approx(radius * (np.sin(0.5) / 0.5 - np.cos(0.5)), rel=0.01)


@pytest.mark.parametrize(("source", "link"), [(load_scenario("jansen"), "shin"), (case("rig"), "leg1")])
def test_a_point_is_found_again_from_its_own_path(source, link):
    even = point_motion(source, (0.31, -0.52), link, angles=np.linspace(1, 4, 30)).position
    timed = best_point_for_curve(source, link, even, between=(1, 4), timed=True)
    assert (*timed.point, timed.error) == pytest.approx((0.31, -0.52, 0), abs=1e-12)
    backwards = point_motion(source, (0.31, -0.52), link, angles=np.linspace(2, 1, 400) ** 2).position
    found = best_point_for_curve(source, link, backwards, between=(1, 4))
    assert (*found.point, found.error) == pytest.approx((0.31, -0.52, 0), abs=1e-4)


def test_the_error_counts_what_the_path_leaves_out():
    """A circle of radius 1 is asked of a quarter turn."""
    circle = np.exp(1j * np.linspace(0, TURN, 200))
    found = best_point_for_curve(TRAMMEL, "crank", np.column_stack([circle.real, circle.imag]), between=(0, np.pi / 2))
    assert found.error > 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: point_motion("jansen", "F", angles=0), "load_scenario"),
        (lambda: point_motion(case("step"), "hub", angles=0), "mechanism: is missing"),
        (lambda: point_motion(TRAMMEL, "Z", angles=0), "no point"),
        (lambda: point_motion(TRAMMEL, (0, 0), angles=0), "link: is missing"),
        (lambda: point_motion(TRAMMEL, "A"), "angles: is missing"),
        (lambda: point_motion(TRAMMEL, "A", angles=[0, np.nan]), "finite"),
        (lambda: point_motion(TRAMMEL, "A", angles=[0, 1], speed=[1, 2, 3]), "one for each angle"),
        (lambda: point_motion(TRAMMEL, "A", angles=0, over_ground=True), "level hub"),
        (lambda: point_motion(scenario(four_bar(3, 1, 3.2, 3.5)), "A", angles=3), "out of reach"),
        (lambda: link_motion(TRAMMEL, "barr", angles=0), 'Did you mean "bar"'),
        (lambda: find_cusps(TRAMMEL, "A", between=(2, 1)), "lower angle first"),
        (lambda: best_point_for_line(TRAMMEL, "bar", [[0, 0], [0, 0]]), "two different points"),
        (lambda: best_point_for_curve(TRAMMEL, "bar", [1, 2, 3]), "rows of finite x and y"),
        (lambda: best_point_for_curve(TRAMMEL, "bar", [[1, 2], [1, 2]]), "at one place"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
