"""The optics as text and plots."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ball_core.optics.dws_range import dws_curve
from ball_core.optics.overlap import Beams, kappa_overlap
from ball_core.optics.summary import closed_forms
from ball_core.report.exhibit import Exhibit
from ball_core.report.figures import panels
from ball_core.report.text import angle

_FORMS = {
    "kappa_infinite": "infinite diode",
    "kappa_finite": "finite diode, series in ρ",
    "kappa_exact": "finite diode, exact",
    "kappa": "overlap integral, with slits",
}


def _power_cells(summary: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("κ of DPS, infinite diode", f"{summary['kappa_infinite']:.6g} /rad"),
        ("κ of DPS, with rim and slits", f"{summary['kappa']:.6g} /rad"),
        ("power on the quadrants", f"{summary['collected_share']:.1%}"),
        ("shot and amplifier noise", f"{angle(summary['noise_floor'])}/√Hz"),
        ("DPS linear within 1 % up to", angle(summary["linear_range_rad"])),
        ("the spot leaves the diode at", angle(summary["field_of_view_rad"])),
    ]


def _wavefront_cells(summary: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [(f"κ, {label}", summary[key], "{:.6g} rad/rad".format) for key, label in _FORMS.items()]
    rows += [
        ("w_eff", summary["w_eff_m"], "{:.5g} m".format),
        ("ρ", summary["rho"], "{:.4g}".format),
        ("η", summary["eta"], "{:.4g}".format),
    ]
    cells = [(label, "none" if value is None else show(value)) for label, value, show in rows]
    for label, key in (
        ("linear within 1 % up to", "linear_range_rad"),
        ("wraps at", "wrap_angle_rad"),
    ):
        cells.append((f"DWS {label}", "never" if summary[key] is None else angle(summary[key])))
    return cells


def kappa_text(summary: dict[str, Any]) -> str:
    cells = _power_cells(summary) if summary["detector"] == "dps" else _wavefront_cells(summary)
    mirror = summary["mirror"]
    cells.append(("K_BSM (h, v)", "{:.6g}, {:.6g}".format(*mirror["K_bsm"])))
    for label, key in (
        ("mirror yaw, pitch", "tilt"),
        ("  α, β linear", "linear"),
        ("  α, β exact", "exact"),
    ):
        cells.append((label, "{:.9g}, {:.9g} rad".format(*mirror[f"{key}_rad"])))
    return "\n".join(f"{label:34}{text}" for label, text in cells)


def dws_exhibit(beams: Beams) -> Exhibit:
    kappa = kappa_overlap(beams)
    tilts = np.linspace(-1, 1, 801) * 3 * math.pi / abs(kappa)
    dws, amplitude = dws_curve(beams, tilts)
    figure, (top, bottom) = panels(2, 1, "Model: DWS against the angle between the beams")
    top.plot(1e3 * tilts, dws, ".", ms=2, label="overlap integral")
    top.plot(1e3 * tilts, kappa * tilts, "k", lw=0.6, label=f"κ θ, κ = {kappa:.5g}")
    top.set(ylabel="DWS [rad]", ylim=(-3.5, 3.5))
    top.legend()
    bottom.plot(1e3 * tilts, amplitude)
    bottom.set(xlabel="angle [mrad]", ylabel="amplitude of a quadrant")
    return Exhibit("dws", figure, {"angle [rad]": tilts, "dws [rad]": dws, "amplitude": amplitude})


def diode_size_exhibit(beams: Beams) -> Exhibit:
    radii = np.linspace(0.15, 3, 58) * beams.radius
    sizes = [replace(beams, r_qpr=float(radius)) for radius in radii if radius > beams.gap]
    rows = [closed_forms(size) | {"kappa": kappa_overlap(size)} for size in sizes]
    columns = {"r_qpr [m]": [size.r_qpr for size in sizes]}
    figure, (axes,) = panels(1, 1, "Model: DWS gain against the diode's size")
    for (key, label), style in zip(_FORMS.items(), (":", "--", "-", "."), strict=True):
        columns[key] = [math.nan if (value := row[key]) is None else value for row in rows]
        axes.plot(1e3 * np.array(columns["r_qpr [m]"]), columns[key], style, label=label)
    axes.set(xlabel="radius of the diode [mm]", ylabel="κ [rad/rad]")
    axes.legend()
    return Exhibit("kappa", figure, columns)
