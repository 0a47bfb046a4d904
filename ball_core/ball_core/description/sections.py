"""Every node's parameters. The defaults are the `default` profile."""

import math
from typing import Any, Literal

from ball_core.description.declaration import Section, parameter
from ball_core.description.devices import Gcs, Hxp, Moku, WallClock
from ball_core.description.file_options import MirrorResponse, RecordOptions
from ball_core.description.power_sensing import PowerSensing

Axis = Literal["h", "v"]
AXES: tuple[Axis, Axis] = ("h", "v")
RECEIVERS = ("in_loop", "out_of_loop")

_ASD = "rad/√Hz"
_GAINS = (-(2**47), 2**47 - 1)


class JitterAxis(Section):
    a0: float = parameter(2e-3, _ASD, "Spectrum: level below f0", (0, 1))
    f0: float = parameter(3e-3, "Hz", "Spectrum: knee of the attitude control", (1e-5, 1e3))
    floor: float = parameter(1e-7, _ASD, "Spectrum: white floor", (0, 1e-2))
    fmax: float = parameter(2.0, "Hz", "Spectrum: roll-off of the hexapod", (1e-4, 1e5))
    amplitude: float = parameter(1e-5, "rad", "Step, sine, scan: peak", (-0.1, 0.1), "run")
    jump: float = parameter(0.0, "rad", "Fault: a step on top of the source", (-0.1, 0.1), "run")
    frequency: float = parameter(0.1, "Hz", "Sine, scan: frequency", (1e-6, 1e5), "run")


class JitterInjector(Section):
    backend: Literal["simulated", "hxp"] = parameter(
        "simulated", "", "The hexapod: simulated, or on a Newport HXP", origin="run"
    )
    source: Literal["spectrum", "record", "step", "sine", "scan"] = parameter(
        "spectrum", "", "What the hexapod plays", origin="run"
    )
    file: str = parameter("", "", "Record: table of time, yaw and pitch", origin="run")
    scale: float = parameter(1.0, "", "Factor on whatever is played", (-1e3, 1e3), "run")
    ramp: float = parameter(5.0, "s", "Record, sine: time to fade in from home", (0, 1e4), "run")
    step_time: float = parameter(1.0, "s", "When the step, or the jump, comes", (0, 1e9), "run")
    read: RecordOptions = RecordOptions()
    hxp: Hxp = Hxp()
    h: JitterAxis = JitterAxis()
    v: JitterAxis = JitterAxis()


class ReceiverAxis(Section):
    noise_at_1mHz: float = parameter(4.8609e-7, _ASD, "Detector noise", (0, 1e-2), "fitted")
    noise_slope: float = parameter(1.1, "", "Detector noise falls as f^-slope", (0, 2), "fitted")
    noise_floor: float = parameter(1e-9, _ASD, "Detector noise: white floor", (0, 1e-4))
    offset: float = parameter(0.0, "rad", "What this diode reads of aligned beams", (-1e-3, 1e-3))
    gain_factor: float = parameter(
        1.0, "", "Simulated factor on the tilt at this diode; the model ignores it", (0.1, 10)
    )


class Stretch(Section):
    start: float = parameter(0.0, "s", "When the fault begins", (0, 1e9), "run")
    length: float = parameter(0.0, "s", "How long it lasts; 0 is no fault", (0, 1e9), "run")


class Faults(Section):
    blocked_beam: Stretch = Stretch()
    dead_quadrant: Stretch = Stretch()
    cycle_slip: Stretch = Stretch()
    quadrant: Literal["A", "B", "C", "D"] = parameter(
        "A", "", "The in-loop quadrant that dies or slips", origin="run"
    )
    kappa_per_kelvin: float = parameter(0.01, "1/K", "Relative drift of kappa", (-0.05, 0.05))
    temperature_swing: float = parameter(0.0, "K", "Peak of a sine in temperature", (0, 15), "run")
    temperature_period: float = parameter(1000.0, "s", "Its period", (1e-2, 1e9), "run")


class Receiver(Section):
    theta_t: float = parameter(0.03, "rad", "True roll of the diode", (-math.pi, math.pi))
    h: ReceiverAxis = ReceiverAxis()
    v: ReceiverAxis = ReceiverAxis(noise_at_1mHz=8.6117e-7)


class OpticalBench(Section):
    speed: float = parameter(
        1.0, "", "Simulated seconds per second; 0 is as fast as it goes", (0, 1e6), "run", live=True
    )
    detector: Literal["dws", "dps"] = parameter(
        "dws", "", "Differential wavefront sensing, or power sensing of one beam", origin="paper"
    )
    wavelength: float = parameter(1.064e-6, "m", "Laser wavelength", (1e-7, 2e-5), "paper")
    w_r: float = parameter(
        9.6299e-4, "m", "Radius of the local beam on the diode; 0 is flat-top", (0, 1), "fitted"
    )
    w_m: float = parameter(0.0, "m", "Radius of the received beam; 0 is flat-top", (0, 1), "paper")
    curvature_r: float = parameter(0.0, "1/m", "1/R of the local wavefront", (-100, 100))
    curvature_m: float = parameter(0.0, "1/m", "1/R of the received wavefront", (-100, 100))
    r_clip: float = parameter(1.0, "m", "Radius at which the received beam is clipped", (1e-6, 1))
    r_qpr: float = parameter(1e-3, "m", "Radius of the diodes", (1e-6, 0.1))
    gap: float = parameter(2e-5, "m", "Full width of the slits", (0, 1e-2))
    m: float = parameter(1.5, "", "Angular magnification from mirror to diode", (1e-3, 1e3))
    theta_i: float = parameter(math.pi / 4, "rad", "Incidence on the mirror", (0, 1.5), "paper")
    theta_u: float = parameter(0.0, "rad", "Tilt of the incident beam about x", (-0.05, 0.05))
    theta_v: float = parameter(0.0, "rad", "Tilt of the incident beam about y", (-0.05, 0.05))
    theta_w: float = parameter(0.0, "rad", "Tilt of the incident beam about z", (-0.05, 0.05))
    phase_drift: float = parameter(
        3.137, "cycles/s", "Drift of the longitudinal phase, common to all quadrants", (-1e6, 1e6)
    )
    power_sensing: PowerSensing = PowerSensing()
    faults: Faults = Faults()
    in_loop: Receiver = Receiver()
    out_of_loop: Receiver = Receiver(theta_t=-0.02)


class Phasemeter(Section):
    backend: Literal["simulated", "moku"] = parameter(
        "simulated", "", "Reads the simulated optics, or real ones through a Moku", origin="run"
    )
    receivers: int = parameter(2, "", "Diodes that are read; 1 has no out-of-loop error", (1, 2))
    X: int = parameter(20, "bit", "Word length of phases, amplitudes and DWS", (8, 32))
    full_scale: float = parameter(
        2.0, "", "Amplitude that fills a word; aligned beams give 1", (1, 100)
    )
    moku: Moku = Moku()


class CalibratedAxis(Section):
    kappa: float = parameter(4529.2, "rad/rad", "Calibrated DWS gain", (1, 1e7), "fitted")


class Calibration(Section):
    theta_t: float = parameter(0.03, "rad", "Calibrated roll of the diode", (-math.pi, math.pi))
    h: CalibratedAxis = CalibratedAxis()
    v: CalibratedAxis = CalibratedAxis()


class DwsEstimator(Section):
    in_loop: Calibration = Calibration()
    out_of_loop: Calibration = Calibration(theta_t=-0.02)


class Gains(Section):
    g_p: int = parameter(2**19, "", "Proportional gain", _GAINS, live=True)
    g_i: int = parameter(2**16, "", "Integral gain", _GAINS, live=True)
    g_ii: int = parameter(2**9, "", "Double-integral gain", _GAINS, live=True)


class Controller(Section):
    closed: bool = parameter(
        True, "", "Whether the loop is closed; open, the DAC holds", origin="run", live=True
    )
    allow_unstable: bool = parameter(
        False, "", "Accept gains that the model finds unstable", origin="run", live=True
    )
    lpf_shift: int = parameter(1, "bit", "Low-pass stage: y += (x - y) / 2^lpf_shift", (0, 16))
    lpf_order: int = parameter(1, "", "Number of low-pass stages", (1, 8), "fitted")
    Y: int = parameter(24, "bit", "Bits of expansion in the servo", (8, 52), "fitted")
    gain_bits: int = parameter(32, "bit", "Word length of the gains, with the sign", (2, 48))
    # Above what is left where DWS wraps: 0.52 in the profiles.
    lock_amplitude: float = parameter(0.7, "", "Lock: least amplitude of each quadrant", (0.01, 1))
    lock_error: float = parameter(1e-4, "rad", "Lock: largest in-loop error", (1e-9, 0.1))
    lock_time: float = parameter(0.5, "s", "Lock: how long both must have held", (0, 1e3))
    dark_amplitude: float = parameter(1e-5, "", "Up to this a quadrant has no light", (0, 0.009))
    hold_time: float = parameter(120.0, "s", "How long to hold in the dark, then search", (0, 1e9))
    wall_clock: WallClock = WallClock()
    h: Gains = Gains()
    v: Gains = Gains()


class MirrorAxis(Section):
    gain: float = parameter(4e-4, "rad/V", "Tilt of the mirror per volt", (-1, 1))
    gain_factor: float = parameter(
        1.0, "", "Simulated factor on the gain; the model ignores it", (-1e3, 1e3)
    )
    f0: float = parameter(1000.0, "Hz", "Resonance frequency", (0.1, 1e6))
    zeta: float = parameter(0.5, "", "Damping ratio", (1e-3, 100))
    travel: float = parameter(2e-3, "rad", "End stop, either side of the centre", (1e-6, 0.1))
    noise_at_1mHz: float = parameter(3e-6, _ASD, "Steering noise, as a beam angle", (0, 1e-2))
    noise_slope: float = parameter(1.0, "", "Steering noise falls as f^-slope", (0, 2))
    noise_floor: float = parameter(1e-8, _ASD, "Steering noise: white floor", (0, 1e-4))
    hysteresis: float = parameter(
        0.0, "", "Simulated share of the stroke that has backlash; the model ignores it", (0, 0.9)
    )
    hysteresis_width: float = parameter(0.5, "V", "Half the width of that backlash", (0, 1e3))
    sensor_noise: float = parameter(2e-9, _ASD, "White noise of the position sensor", (0, 1e-4))


class FsmActuator(Section):
    backend: Literal["simulated", "gcs"] = parameter(
        "simulated", "", "The mirror: simulated, or on a PI controller", origin="run"
    )
    dac_bits: int = parameter(20, "bit", "Word length of the DAC", (4, 32))
    dac_span: float = parameter(10.0, "V", "Range of the DAC, centred on 0", (1e-3, 1e3))
    dac_fc: float = parameter(64.037, "Hz", "Pole of the analog low-pass", (0.01, 1e7), "fitted")
    dac_noise: float = parameter(
        0.0, "V/√Hz", "White DAC noise, beyond what the steering noise includes", (0, 1)
    )
    gcs: Gcs = Gcs()
    h: MirrorAxis = MirrorAxis()
    v: MirrorAxis = MirrorAxis()


class BodyAxis(Section):
    inertia: float = parameter(100.0, "kg m²", "Moment of inertia", (1e-3, 1e6))
    torque_limit: float = parameter(0.1, "N m", "Largest torque of the thrusters", (1e-9, 1e3))
    thruster_noise: float = parameter(1e-7, "N m/√Hz", "White torque noise", (0, 1))


class Dfacs(Section):
    rate: float = parameter(10.0, "Hz", "Its own sample rate, a divisor of the loop's", (0.01, 1e4))
    unity_gain: float = parameter(0.05, "Hz", "Unity-gain frequency", (1e-4, 100))
    lead: float = parameter(8.0, "", "The lead's zero and pole lie this factor from it", (1, 100))
    integrator: float = parameter(1e-3, "Hz", "Corner of the integrator", (0, 100))
    search_range: float = parameter(
        6e-3, "rad", "How far it searches without a mirror", (1e-5, 0.1)
    )
    h: BodyAxis = BodyAxis()
    v: BodyAxis = BodyAxis()


class CouplingAxis(Section):
    misalignment: float = parameter(1e-3, "m/rad", "Path length per misalignment", (-10, 10))
    deflection: float = parameter(1e-4, "m/rad", "Path length per tilt of the mirror", (-10, 10))


class TiltToLength(Section):
    h: CouplingAxis = CouplingAxis()
    v: CouplingAxis = CouplingAxis()


def _spectrum_file(source: str) -> Any:
    return parameter("", "", f"Measured ASD of the {source}, for the model alone", origin="run")


class MeasuredAxis(Section):
    jitter: str = _spectrum_file("jitter")
    detector: str = _spectrum_file("in-loop detector")
    low_pass: str = _spectrum_file("low-pass noise")
    servo: str = _spectrum_file("servo noise")
    dac: str = _spectrum_file("DAC noise")
    steering: str = _spectrum_file("steering noise")
    second_diode: str = _spectrum_file("out-of-loop detector")


class Measured(Section):
    h: MeasuredAxis = MeasuredAxis()
    v: MeasuredAxis = MeasuredAxis()


class Requirement(Section):
    asd: float = parameter(1e-5, _ASD, "Largest out-of-loop error allowed", (1e-15, 1), "paper")
    low: float = parameter(2e-4, "Hz", "From this frequency", (1e-6, 1e5), "paper")
    high: float = parameter(1.0, "Hz", "To this one", (1e-6, 1e6), "paper")


class FusedLoop(Section):
    decimation_stages: int = parameter(
        6, "", "The telemetry's rate is halved this many times", (1, 12), "run"
    )


class Monitor(Section):
    tilt_to_length: TiltToLength = TiltToLength()
    measured: Measured = Measured()
    mirror_response: MirrorResponse = MirrorResponse()
    requirement: Requirement = Requirement()
    decimation_stages: int = parameter(
        6, "", "The rate of monitor_telemetry is halved this many times", (1, 12), "run"
    )
    f_min: float = parameter(1e-4, "Hz", "Lowest frequency of the spectra", (2e-5, 1e3), "run")
    settle: float = parameter(
        2.0, "s", "Left out of the spectra after the start, a change or a relock", (0, 1e6), "run"
    )
    tolerance: float = parameter(
        0.1, "", "Relative ASD difference that still agrees with the model", (0.01, 0.5), "run"
    )
    out: str = parameter("", "", "Folder for the results; empty is runs/DATE-TIME", origin="run")
    overwrite: bool = parameter(False, "", "Replace results that `out` holds", origin="run")
