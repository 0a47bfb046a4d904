import math

import pytest

import ball_core
from ball_core import (
    Beams,
    InputError,
    dws_overlap,
    kappa_exact,
    kappa_overlap,
    linear_range,
    wrap_angle,
)
from reference import VALUES, cases

CLOSED_FORMS = ["effective_beam", "kappa_infinite", "F0", "F2", "kappa_finite", "kappa_exact"]
CLOSED_FORMS += ["kappa_uniform", "dws_infinite"]


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms_match_the_reference(name):
    for given, expected in cases(name):
        assert getattr(ball_core, name)(**given) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(("given", "expected"), cases("wrap_angle"))
def test_wrap_angle_matches_the_reference(given, expected):
    assert wrap_angle(Beams(**given)) == pytest.approx(expected, rel=1e-8, abs=0)


def test_no_function_of_the_reference_goes_untested():
    elsewhere = {"kappa_overlap", "dws_overlap", "wrap_angle", "dws_matrix", "correction_matrix"}
    elsewhere |= {"mirror_exact", "mirror_linear", "quantisation_asd"}
    groups = [group for group in VALUES.values() if isinstance(group, list)]
    assert {case["function"] for group in groups for case in group} == {*CLOSED_FORMS, *elsewhere}


def test_f2_keeps_its_digits_for_a_small_diode():
    # For η → 0 the weight is 2u/η², and the cumulant is 2η⁵/315 with the opposite sign.
    assert ball_core.F2(1e-3) == pytest.approx(
        math.sqrt(2) / math.pi * 1e-15 / 315, rel=1e-4, abs=0
    )


def test_the_exact_form_is_the_integral_even_for_strong_curvature():
    beams = Beams(1.064e-6, 1e-3, 1e-3, 8e-4, R_r=0.5)
    w_eff, rho = ball_core.effective_beam(1.064e-6, 1e-3, 1e-3, 0.5)
    assert kappa_exact(1.064e-6, w_eff, rho, 8e-4) == pytest.approx(kappa_overlap(beams), rel=1e-8)


def test_dws_on_an_infinite_diode_never_wraps_and_bends_where_stated():
    beams = Beams(1.064e-6, 1e-3, 1e-3, math.inf)
    assert wrap_angle(beams) is None
    tilt = linear_range(beams)
    assert dws_overlap(beams, tilt, 0)[0] == pytest.approx(0.99 * 4711.707283 * tilt, rel=1e-7)


@pytest.mark.parametrize(
    "sizes", [(0, 1e-3, 1e-3), (math.inf,) * 3, (1e-3, 1e-3, 1e-3, 2e-3), (math.nan, 1, 1)]
)
def test_beams_that_cannot_be_are_refused(sizes):
    with pytest.raises(InputError):
        Beams(1e-6, *sizes)
