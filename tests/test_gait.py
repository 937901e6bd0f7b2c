import numpy as np
import pytest
from support import drive, run

from walkwheel.analysis.gait import gait_diagram

WEIGHTLESS = {"run.gravity": "0 m/s^2"}


@pytest.mark.parametrize("changes", [{}, {"run.duration": "5.3 s"}, drive(motor__speed="-30 rpm"), WEIGHTLESS])
def test_each_of_four_feet_stands_for_a_quarter_of_its_cycle(changes):
    feet = gait_diagram(run("rig", changes))
    assert [foot.foot for foot in feet] == ["shoe0", "shoe1", "shoe2", "shoe3"]
    assert [foot.duty_factor for foot in feet] == pytest.approx([0.25] * 4, abs=5e-4)
    assert {foot.cycles for foot in feet} == {1}


@pytest.mark.parametrize(("model", "within"), [("ideal", 0.00051), ("contact", 0.03)])
def test_feet_hand_over_half_a_stride_from_mid_stance(model, within):
    feet = gait_diagram(run("rig", {"run.model": model}))
    expected = [[[0, 0.5], [3.5, 4]], [[0.5, 1.5]], [[1.5, 2.5]], [[2.5, 3.5]]]
    for foot, stances in zip(feet, expected, strict=True):
        assert foot.stances == pytest.approx(np.array(stances), abs=within)


def test_less_than_a_cycle_is_measured_over_what_there_is():
    feet = gait_diagram(run("rig", {"run.duration": "2 s"}))
    assert [foot.duty_factor for foot in feet] == pytest.approx([0.25, 0.5, 0.25, 0], abs=1e-3)
    assert {foot.cycles for foot in feet} == {0}


def test_a_stand_has_no_gait():
    assert gait_diagram(run("rig", {"chassis": None, "run.duration": "0.1 s"})) == []
