"""The model against two built rigs."""

import numpy as np
import pytest
from measurements import FOLDER, fit_pendulum, in_soil_bin, soil_bin_rows
from pytest import approx

pytestmark = pytest.mark.skipif(FOLDER is None, reason="WALKWHEEL_MEASURED doesn't name the folder of measurements")


def test_the_fitted_pendulum_follows_the_measured_one_for_55_s():
    found = fit_pendulum(start="0 s")
    assert np.degrees(found.rms_error) < 1.2
    assert found.comparison.time[-1] == approx(55)


def test_the_soil_bin_from_a_slight_skid_to_a_slip_of_nine_tenths():
    rows = [row for row in soil_bin_rows() if row["slip"] > -0.3]
    assert len(rows) == 18
    for row in rows:
        sinkage, pull = in_soil_bin(row)
        assert sinkage == approx(row["sinkage_mm"], abs=4), row
        assert pull == approx(row["drawbar_N"], abs=5), row
