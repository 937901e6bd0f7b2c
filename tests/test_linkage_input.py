"""What a linkage's table may say, and how it is refused when it can't be used."""

import numpy as np
import pytest
from linkages import build, four_bar, parallel_cranks, table, triad
from support import CASES, case

from walkwheel.sim.errors import InputError
from walkwheel.sim.inputs.bounds import MAX_LINKS, MAX_POINTS

FOUR = {"O": 0, "C": 3, "A": 1j, "B": 2.5 + 2j}
BARS = {"crank": "O A", "coupler": "A B", "rocker": "C B"}


def press(**keys):
    overrides = {"mechanisms.press." + key.replace("__", "."): value for key, value in keys.items()}
    return case("slider-crank", overrides)._spec.mechanisms["press"].build()


def uneven_cranks():
    linkage = parallel_cranks()
    linkage["points"]["D"] = [4.1, 0]
    return linkage


@pytest.mark.parametrize(
    ("linkage", "words", "not_named"),
    [
        (table({"O": 0, "C": 2, "A": 1 + 1j}, {"crank": "O A", "strut": "C A"}), "no freedom|crank and strut", ""),
        (table({"O": 0, "C": 2}, {"crank": "O C"}), "no freedom|crank", ""),
        (table(FOUR, BARS | {"brace": "O B"}), "no freedom|coupler|brace", ""),
        (uneven_cranks(), "no freedom|third", ""),
        (table({"O": 0, "C": 3, "A": 1, "B": 2}, BARS), "no freedom|crank, coupler and rocker", ""),
        (triad() | {"links": triad()["links"] | {"brace": {"points": ["O", "R"]}}}, "no freedom|brace", ""),
        (
            table(FOUR | {"D": 1 + 3j}, {"crank": "O A", "left": "A D", "right": "D B", "rocker": "C B"}),
            "2 degrees of freedom|left, right and rocker",
            "crank",
        ),
        (table(FOUR | {"D": 4j}, BARS | {"tail": "B D"}), "2 degrees of freedom|tail", "rocker"),
        (table(FOUR | {"D": 4j, "E": 5j}, BARS | {"stray": "D E"}), "4 degrees of freedom|stray", "rocker"),
        (four_bar(1, 1, 1, 5), "coupler and rocker can't close|by 2.54 m", "crank"),
        (table({"O": 0, "C": 1, "A": 1, "B": 2 + 2j}, BARS), "coupler and rocker can swing", "crank"),
        (four_bar(1, 6, 1, 2), "coupler and rocker can't close", "crank"),
        (triad(lengths={"A-P": 30}), "rod, plate, lower and upper can't close", "crank"),
        (triad(lengths={"P-Q": 1, "Q-R": 1, "P-R": 3}), "can't close a triangle on plate", "rod"),
        (parallel_cranks() | {"lengths": {"D-E": 1.1}}, "third can't close", ""),
    ],
)
def test_a_linkage_that_cannot_work_is_refused_naming_its_links(linkage, words, not_named):
    with pytest.raises(InputError) as refusal:
        build(linkage)
    for expected in words.split("|"):
        assert expected in str(refusal.value)
    assert not (not_named and not_named in str(refusal.value))


@pytest.mark.parametrize(
    ("keys", "where", "words"),
    [
        ({"unit": "kg"}, "unit", "wrong kind"),
        ({"unit": 1}, "unit", "unit of length"),
        ({"frame": ["O", "G", "Hh"]}, "frame", 'Did you mean "H"'),
        ({"input": "crnk"}, "input", 'Did you mean "crank"'),
        ({"input": "rod"}, "input", "no point on the frame"),
        ({"input": "ram"}, "input", "is a slider"),
        ({"points__Z": [1, 1]}, "points.Z", "on no link"),
        ({"points__A": [1, 2, 3]}, "points.A", "two values"),
        ({"points__A": [float("nan"), 2]}, "points.A.0", "should be a number"),
        ({"points__A": [True, 2]}, "points.A.0", "should be a number"),
        ({"points__A": [1e12, 2]}, "points.A", "Check the unit"),
        ({"points__H": [0, 20]}, "sliders.ram.line", "make no line"),
        ({"points__B": [50, 0]}, "points.B", "no direction"),
        ({"lengths__A-B": -200}, "lengths.A-B", "out of range"),
        ({"lengths__A-B": 10}, "lengths", "rod and ram can't close"),
        ({"lengths__B-A": 201}, "lengths.B-A", "other way round"),
        ({"lengths__O-B": 200}, "lengths.O-B", "not on one link"),
        ({"lengths__A-X": 200}, "lengths.A-X", 'no point "X"'),
        ({"lengths__AB": 200}, "lengths.AB", "hyphen"),
        ({"links__frame": ["A", "B"]}, "links.frame", "Rename"),
        ({"links__ram": ["A", "B"]}, "sliders.ram", "Rename"),
        ({"links__rod__points": ["A", "A"]}, "links.rod.points", "twice"),
        ({"links__rod__points": []}, "links.rod.points", "empty"),
        ({"links__rod__centre": "Z"}, "links.rod.centre", "no point"),
        ({"links__rod__centre": 3}, "links.rod.centre", "[x, y]"),
        ({"sliders__ram__line": ["G", "A"]}, "sliders.ram.line", "not on one link"),
        ({"sliders__ram__line": ["A", "B"]}, "sliders.ram.point", "can't slide"),
        ({"springs__s": {"between": ["A", "Z"], "stiffness": "1 N/m"}}, "springs.s.between", "no point"),
        ({"springs__s": {"between": ["A", "G"], "stiffnes": "1 N/m"}}, "springs.s.stiffnes", "Did you mean"),
        ({"springs__s": {"between": ["A", "G"], "ends": ["A", "H"]}}, "springs.s.ends", "twice"),
        ({"loads__w": {"point": "B"}}, "loads.w", "needs a force or a torque"),
        ({"loads__w": {"torque": "1 N m"}}, "loads.w", "needs a `point`"),
        ({"loads__w": {"point": "A", "force": "1 N"}}, "loads.w.force", "no direction"),
        ({"loads__w": {"point": "A", "force": [1, 2]}}, "loads.w.force", "no unit"),
        ({"loads__w": {"point": "A", "torque": "1 N m"}}, "loads.w.link", "crank and rod meet"),
        ({"loads__w": {"point": "G", "force": ["1 N", "1 N"]}}, "loads.w.point", "frame only"),
        ({"loads__w": {"link": "rod", "force": ["1 N", "1 N"]}}, "loads.w.point", "A, B"),
        ({"feet": "Z"}, "feet.Z", "no point"),
        ({"feet": 3}, "feet", "list of points"),
        ({"feet__B": {"link": "crank"}}, "feet.B.link", "not a point of crank"),
        ({"trace": ["Z"]}, "trace", "no point"),
        ({"points": {f"P{k}": [k, 0] for k in range(MAX_POINTS + 1)}}, "points", "limit"),
        ({"links": {f"L{k}": ["O", "A"] for k in range(MAX_LINKS)}}, "links", "limit"),
    ],
)
def test_bad_input_names_its_key_and_the_fix(keys, where, words):
    with pytest.raises(InputError) as refusal:
        press(**keys)
    assert refusal.value.key.removeprefix("mechanisms.press.") == where
    assert words in refusal.value.problem


def test_a_refusal_is_one_message_and_touches_no_file(cli, tmp_path):
    outcome = cli("run", CASES / "jansen.toml", "--set", "mechanisms.leg.lengths.A-B=5", "-o", "leg.h5")
    assert outcome.code == 2
    assert "mechanisms.leg.lengths: upper and hip can't close" in " ".join(outcome.err.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "feet",
    [
        {"A": {"radius": "9 mm"}},
        {"toe": {"point": "A", "radius": "9 mm"}},
        {"points": ["A"], "radius": "9 mm"},
        {"point": "A", "radius": "9 mm"},
        [{"point": "A", "radius": "9 mm"}],
    ],
)
def test_feet_may_be_written_in_several_ways(feet):
    (foot,) = press(feet=feet).feet.values()
    assert (foot.link, foot.centre, foot.radius) == ("crank", pytest.approx(0.05), pytest.approx(0.009))


def test_feet_may_be_plain_names():
    assert [list(press(feet=feet).feet) for feet in ("A", ["A", "B"], [])] == [["A"], ["A", "B"], []]


def test_a_dimension_may_carry_its_own_unit():
    linkage = press(points__A=["4 cm", 0], **{"lengths__A-B": "0,25 m"})
    assert linkage.points["B"].drawn == pytest.approx(0.04 + np.sqrt(0.25**2 - 0.02**2) + 0.02j)


def test_a_mass_centre_moves_with_its_link_from_the_rough_drawing():
    for centre, share in (([150, 10], 0.5), ([50, 0], 0), ("B", 1), (None, 0.5)):
        linkage = press(
            links__rod={"points": ["A", "B"]} | ({"centre": centre} if centre else {}), **{"lengths__A-B": 170}
        )
        a, b = (linkage.points[name].drawn for name in "AB")
        assert linkage.links["rod"].centre == pytest.approx(a + share * (b - a), abs=1e-15)


def test_a_linkage_drawn_at_its_limit_runs_from_another_phase():
    linkage = build(table({"O": 0, "C": 2, "A": 2j, "B": 1 + 1j}, BARS))
    assert linkage.reach[1] == pytest.approx(0, abs=1e-12)
    assert linkage.reach[0] == pytest.approx(-np.pi)


def test_a_group_too_large_to_follow_is_refused():
    """A coupler that is a truss of 45 bars, held at its three corners."""
    points = {f"T{k}": k + 2j * (k % 2) + 5j for k in range(24)} | {"O": 0, "A": 1, "C": 9, "D": 30}
    links = {"crank": "O A", "rod": "A T0", "left": "C T12", "right": "D T23"}
    links |= {f"bar{k}+{step}": f"T{k} T{k + step}" for step in (1, 2) for k in range(24 - step)}
    with pytest.raises(InputError, match="all at once"):
        build(table(points, links, "O C D"))


def test_lengths_that_are_no_row_of_triangles_are_all_met():
    """No two lengths place D or E. The distance B-D follows only from the three that meet at F."""
    points = {"O": 0, "C": 5, "A": 1j, "B": 4.1 + 1j, "D": 0.1 + 3.9j, "E": 4 + 4.2j, "F": 2.1 + 6j}
    lengths = {"A-B": 4, "A-D": 3, "B-E": 3, "D-E": 4, "B-F": 5.4, "D-F": 2.9, "E-F": 2.8}
    linkage = build(table(points, {"crank": "O A", "coupler": "A B D E F", "rocker": "C B"}, lengths=lengths))
    found = {pair: abs(linkage.points[pair[0]].drawn - linkage.points[pair[2]].drawn) for pair in lengths}
    assert found == pytest.approx(lengths)
