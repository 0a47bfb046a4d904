import pytest

from ball_core.optics.reflection import incidence, reflect
from ball_core.optics.sensitivity import mirror_linear
from reference import cases


@pytest.mark.parametrize(("given", "expected"), cases("mirror_exact"))
def test_exact_reflection(given, expected):
    ray = incidence(given["theta_i"], *(given.get(name, 0.0) for name in "uvw"))
    angles = reflect(ray, given.get("yaw", 0.0), given.get("pitch", 0.0))
    assert angles == pytest.approx(expected, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize(("given", "expected"), cases("mirror_linear"))
def test_first_order(given, expected):
    assert mirror_linear(**given) == pytest.approx(expected, rel=1e-12)
