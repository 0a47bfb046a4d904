import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ball_core import mirror_exact, mirror_linear
from reference import cases


@pytest.mark.parametrize(("given", "expected"), cases("mirror_exact"))
def test_exact_reflection(given, expected):
    assert mirror_exact(**given) == pytest.approx(expected, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize("size", [0.0049, 0.007, 0.0099, 0.0101, 0.09])
def test_the_series_for_small_angles_joins_the_plain_formula(size):
    normal = Rotation.from_euler("ZY", [size, -size]).apply([1, 0, 0])
    incident = np.array([-np.cos(0.6), np.sin(0.6), 0])
    x, y, z = incident - 2 * (incident @ normal) * normal
    expected = np.arctan2(y, x) - 0.6, -np.arcsin(z)
    assert mirror_exact(0.6, size, -size) == pytest.approx(expected, rel=0, abs=1e-15)


@pytest.mark.parametrize(("given", "expected"), cases("mirror_linear"))
def test_first_order(given, expected):
    assert mirror_linear(**given) == pytest.approx(expected, rel=1e-12)
