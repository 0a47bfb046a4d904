import json

import control
import numpy as np
import pytest

from programs import ball_json


def test_kappa(tmp_path):
    options = "--w-r 8e-4 --w-m 1.3e-3 --curvature-r 0.5 --curvature-m -5e-2 --gap 0 --out out"
    summary = ball_json("kappa", *options.split(), cwd=tmp_path)
    assert (summary["kappa"], summary["kappa_exact"]) == pytest.approx((3867.80178,) * 2)
    assert (
        "series"
        in ball_json("kappa", "--curvature-r", 0.5, "--r-qpr", 5e-3, cwd=tmp_path)["warnings"][0]
    )
    assert (tmp_path / "out/dws.png").exists()
    uniform = ball_json("kappa", "--w-r", "inf", "--gap", 0, "--out", "flat", cwd=tmp_path)
    assert (uniform["kappa"], uniform["wrap_angle_rad"]) == pytest.approx((5012.5313, 6.488644e-4))


def test_a_calibration_loads_as_it_is(tmp_path):
    untold = ("--set", "optical_bench.theta_t=0.3", "--set", "optical_bench.v.gain_factor=0.7")
    assert (
        ball_json("calibrate", *untold, "--out", "cal", cwd=tmp_path)["in_loop"]["cross_coupling"]
        > 0.1
    )
    run = ball_json("simulate", "--profile", "cal/parameters.yaml", "--duration", 200, cwd=tmp_path)
    assert (run["agreement"], run["warnings"]) == ("agrees", [])


def test_optimised_gains_load_as_they_are_and_export(tmp_path):
    best = ball_json("optimise", "--out", "best", cwd=tmp_path)
    model = ball_json("model", "--profile", "best/parameters.yaml", "--out", "m", cwd=tmp_path)
    assert best["v"]["g_ii"] == 1024
    assert {key: best["v"][key] for key in model["v"]} == model["v"]
    G = control.ss(*json.loads((tmp_path / "m/state_space.json").read_text())["v"])
    assert abs(G(np.exp(2j * np.pi * model["v"]["unity_gain_hz"] / 1e3))) == pytest.approx(
        1, abs=1e-3
    )


def test_sweep_and_separate_write_their_data(tmp_path):
    swept = ball_json("sweep", "--low", 2, "--points", 4, "--out", "g", cwd=tmp_path)
    assert swept["h"]["delay_s"] == pytest.approx(0.0105, abs=5e-5)
    table = np.genfromtxt(tmp_path / "g/sweep.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["phase_deg"], table["model_phase_deg"], atol=1)
    ball_json("separate", "--duration", 200, "--out", "n", cwd=tmp_path)
    model = ball_json("model", "--noise", "steering=n/noise.csv", "--band", 10, 100, cwd=tmp_path)
    assert model["h"]["shares"]["steering"] > 0.9
    assert any("steering noise on h is measured" in warning for warning in model["warnings"])
