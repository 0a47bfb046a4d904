import numpy as np
import pytest

from ball_core import (
    Choices,
    InputError,
    NoiseBudget,
    read_attitude_record,
    read_series,
    series_spectrum,
)
from instruments import instrument
from lab_files import ball, said, table
from reference import real_file

N = np.arange(40)
VOLTS = np.round(np.sin(N), 3)
TIMED = "".join(f"{n * 1e-3 - 0.01:e},{v}\n" for n, v in zip(N, VOLTS, strict=True))
_SETTINGS = ["Record Length,40", "Sample Interval,1e-3", "Source,CH1", "Vertical Units,V"]
SCOPES = {
    "GW Instek": "Memory Length,40,\nSource,CH1,\nVertical Units,V,\nHorizontal Units,S,\n"
    "SincET Mode,Real Time,\nSampling Period,1.000E-03,\nWaveform Data,\n" + TIMED,
    "Keysight": "x-axis,1\nsecond,Volt\n" + TIMED,
    "PicoScope": "Time,Channel A\n(s),(V)\n\n" + TIMED,
    "Rigol": "X,CH1,Start,Increment,\nSequence,Volt,-1e-2,1e-3\n"
    + "".join(f"{n},{v},\n" for n, v in zip(N, VOLTS, strict=True)),
    "Siglent": "Record Length,Analog:40\nSample Interval,CH1:1E-3\nVertical Units,CH1:V\n"
    "Source,CH1\nSecond,Volt\n" + TIMED,
    "Tektronix": "Model,MSO\nHorizontal Units,s\nSample Interval,1e-3\nVertical Units,V\n,\n"
    "TIME,CH1\n" + TIMED,
    "Tektronix TDS": "".join(
        f"{setting},,{row},\n"
        for setting, row in zip(_SETTINGS + [","] * 36, TIMED.split(), strict=True)
    ),
}


@pytest.mark.parametrize("make", SCOPES)
def test_an_oscilloscopes_export(make, tmp_path):
    (tmp_path / "a").write_text(SCOPES[make])
    series = read_series(tmp_path / "a")
    assert (series.rate, series.unit, series.warnings) == (pytest.approx(1000), "V", [])
    np.testing.assert_array_equal(series.stretches, [VOLTS])


def test_an_export_without_times_has_its_rate_in_the_settings_and_no_volts(tmp_path):
    (tmp_path / "a").write_text(SCOPES["GW Instek"].replace(TIMED, "".join(f"{n},\n" for n in N)))
    series = read_series(tmp_path / "a")
    assert (series.rate, series.unit) == (1000, "counts")
    np.testing.assert_array_equal(series.stretches, [N])


def test_a_mokus_phases_give_yaw_and_pitch_whatever_whole_cycles_they_hold(tmp_path):
    yaw, pitch, kappa = 1e-4 * np.sin(N), 5e-5 * np.cos(N), 4000
    # A and C lie on one side, A and B above.
    tilts = [h * yaw + v * pitch for h, v in ((1, 1), (-1, 1), (1, -1), (-1, -1))]
    cycles = [kappa * tilt / (4 * np.pi) + 0.3 * N + 7 * k for k, tilt in enumerate(tilts)]
    cycles[1][25:] += 1
    header = "% Moku:Pro Phasemeter\n% Time (s)" + "".join(
        f", Input {k} Phase (cyc)" for k in "1234"
    )
    path = table(tmp_path / "a", header, N / 10, *cycles[::-1], delimiter=", ")
    with pytest.raises(InputError, match="--quadrants"):
        read_attitude_record(path)
    record = read_attitude_record(path, Choices(quadrants="4,3,2,1", kappa=kappa))
    np.testing.assert_allclose(record.angles, np.column_stack([yaw, pitch]), atol=1e-13)
    assert said(record, "whole cycles", "line 28")


def test_arrays_of_any_shape_and_no_pickles(tmp_path):
    path, array = tmp_path / "a.npy", np.random.default_rng(0).normal(size=(40, 2, 3))
    np.save(path, np.asfortranarray(array.astype(">f8")))
    series = read_series(path, "[1, 2]", Choices(rate=5, unit="mrad"))
    np.testing.assert_allclose(series.stretches, [array[:, 1, 2] * 1e-3])
    with pytest.raises(InputError, match="--rate"):
        read_series(path, "0,0")
    np.save(path, np.rec.fromarrays([N, VOLTS], names=["time_s", "yaw_deg"]))
    np.testing.assert_allclose(read_attitude_record(path).angles[:, 0], np.radians(VOLTS))
    np.save(path, np.array([{}]))
    with pytest.raises(InputError, match="not a complete NumPy array of numbers"):
        read_series(path)


def test_an_sr785_spectrum_is_a_noise_source(tmp_path):
    header = '# SR785 Measurement\n# Measurement Group: "FFT" "FFT"\n# Unit: "Vrms/rtHz" "dBVpk"\n'
    header += "# [Freq(Hz) Display 0(Vrms/rtHz) ]"
    path = table(tmp_path / "a", header, [0, 1, 100], [1, 1e-6, 1e-8], delimiter="    ")
    budget = NoiseBudget(instrument({"monitor.measured.dac": str(path)}), "h")
    assert budget.sources([10.0])["dac"] == pytest.approx(1e-7)


@pytest.mark.parametrize(
    ("name", "kind", "rows", "units"),
    [
        ("moku/MokuPhasemeterData_MokuProTest.csv", "moku-phasemeter", 9986, "s Hz Hz cyc"),
        ("moku/RC-P13-14_200_1nF_20260519_172153_Traces.csv", "moku-freq", 128, "Hz dBm deg"),
        ("sr785/swept_sine_2024-04-17.txt", "sr785-sweep", 100, "Hz dB deg"),
        ("sr785/CM_OL.dat", "sr785-sweep", 101, "Hz dB deg"),
        ("sr785/SPSR785_23-01-2015_160556.txt", "sr785-spectrum", 801, "Hz Vrms/rtHz Vrms/rtHz"),
        ("scope/DS0025_60.2mA.CSV", "oscilloscope", 10000, "s V"),
        ("gracefo/LSM1B_2023-06-01_C_04.txt", "grace-fo-lsm1b", 100, "s  urad urad"),
        ("mirror/u_100mV_test.npy", "npy", 8192, " " * 17),
    ],
)
def test_real_files_are_recognised(name, kind, rows, units):
    summary = ball("inspect", real_file(name))
    assert summary["format"].startswith(kind)
    assert summary["rows"] == rows
    assert " ".join(column["unit"] for column in summary["columns"]).startswith(units)


def test_the_real_phasemeters_difference():
    path = real_file("moku/MokuPhasemeterData_MokuProTest.csv")
    summary = ball("asd", path, "--column", "Input 1 Phase", "--minus", "2 phase")
    assert summary["sample_rate_hz"] == pytest.approx(37.252902985, rel=1e-9)
    cycles = np.array([summary["mean"], summary["deviation"]]) / (2 * np.pi)
    np.testing.assert_allclose(cycles, [9.907e-6, 7.65e-7], rtol=1e-3)
    with pytest.raises(InputError, match="fits several columns; give --column"):
        ball("asd", path, "--column", "phase")


def test_the_real_multisine_ends_at_3_khz():
    series = read_series(real_file("mirror/u_100mV_test.npy"), "0,0,0", Choices(rate=6400))
    spectrum = series_spectrum(series)
    driven = (spectrum.frequency_hz > 100) & (spectrum.frequency_hz < 2900)
    assert spectrum.asd[driven].mean() == pytest.approx(0.1 / 3000**0.5, rel=0.05)
    assert spectrum.asd[-1] < spectrum.asd[driven].mean() / 30
