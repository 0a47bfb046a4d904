"""The figures of `ball kappa`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ball_core.description.sections import OpticalBench
from ball_core.optics import kappa
from ball_core.optics.detectors import Power
from ball_core.optics.dws_range import linear_range, wrap_angle
from ball_core.optics.overlap import Beams, kappa_overlap
from ball_core.optics.reflection import mirror_exact
from ball_core.optics.sensitivity import mirror_linear
from ball_core.optics.spot import Spot, collected_share, power_signal


def closed_forms(beams: Beams) -> dict[str, float | None]:
    """They know no slits, and take the clip for the diode's edge where it is the smaller."""
    radius = min(beams.r_qpr, beams.r_clip)
    if math.isinf(beams.w_r) and math.isinf(beams.w_m):
        none = dict.fromkeys(("w_eff_m", "rho", "eta", "kappa_infinite", "kappa_finite"))
        return none | {"kappa_exact": kappa_overlap(replace(beams, gap=0.0))}
    w_eff, rho = kappa.effective_beam(beams.wavelength, beams.w_r, beams.w_m, beams.R_r, beams.R_m)
    return {
        "w_eff_m": w_eff,
        "rho": rho,
        "eta": math.sqrt(2) * radius / w_eff,
        "kappa_infinite": kappa.kappa_infinite(beams.wavelength, w_eff, rho),
        "kappa_finite": kappa.kappa_finite(beams.wavelength, w_eff, rho, radius),
        "kappa_exact": kappa.kappa_exact(beams.wavelength, w_eff, rho, radius),
    }


def optics_summary(bench: OpticalBench, tilt: tuple[float, float]) -> dict[str, Any]:
    summary = _power_figures(bench) if bench.detector == "dps" else _wavefront_figures(bench)
    geometry = (bench.theta_i, *tilt, bench.theta_u, bench.theta_v, bench.theta_w)
    summary["mirror"] = {
        "K_bsm": mirror_linear(bench.theta_i, 1.0, 1.0),
        "tilt_rad": tilt,
        "linear_rad": mirror_linear(*geometry),
        "exact_rad": mirror_exact(*geometry),
    }
    return summary | {"detector": bench.detector}


def _power_figures(bench: OpticalBench) -> dict[str, Any]:
    spot = Spot.on(bench)
    detector, width = Power(spot, bench.power_sensing), spot.w / spot.focal_length

    def shortfall(tilt: float) -> float:
        return 0.99 - float(power_signal(spot, np.array([tilt]))[0]) / (detector.kappa * tilt)

    return {
        "kappa_infinite": math.sqrt(8 / math.pi) / width,
        "kappa": detector.kappa,
        "collected_share": collected_share(spot),
        "noise_floor": detector.noise(bench.in_loop.h)[2],
        "linear_range_rad": float(brentq(shortfall, 1e-3 * width, width, xtol=1e-15)),
        "field_of_view_rad": spot.r_qpr / spot.focal_length,
        "warnings": [],
    }


def _wavefront_figures(bench: OpticalBench) -> dict[str, Any]:
    beams = Beams.on(bench)
    summary: dict[str, Any] = closed_forms(beams)
    summary["kappa"] = kappa_overlap(beams)
    summary["linear_range_rad"], summary["wrap_angle_rad"] = linear_range(beams), wrap_angle(beams)
    series, exact = summary["kappa_finite"], summary["kappa_exact"]
    summary["warnings"] = []
    if series is not None and abs(series / exact - 1) > 0.01:
        summary["warnings"].append(
            f"at ρ = {summary['rho']:.2g} the paper's series is {series / exact - 1:+.0%} off"
        )
    return summary
