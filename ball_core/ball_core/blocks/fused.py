"""All blocks in one compiled loop, from the same steps that the nodes use."""

from typing import NamedTuple

import numpy as np

from ball_core.arrays import Floats, Words
from ball_core.blocks import controller, dws_estimator, fsm_actuator, optical_bench, phasemeter
from ball_core.blocks.controller import controller_step
from ball_core.blocks.dws_estimator import estimator_step
from ball_core.blocks.fsm_actuator import actuator_step
from ball_core.blocks.optical_bench import bench_step
from ball_core.blocks.phasemeter import phasemeter_step
from ball_core.blocks.telemetry import Telemetry
from ball_core.compiled import kernel
from ball_core.description.instrument import Instrument


class _Coefficients(NamedTuple):
    actuator: fsm_actuator.Coefficients
    bench: optical_bench.Coefficients
    phasemeter: phasemeter.Coefficients
    estimator: dws_estimator.Coefficients
    controller: controller.Coefficients


class _State(NamedTuple):
    actuator: Floats
    controller: controller.State
    codes_under_way: Words
    # One sample of what the nodes would pass on as messages.
    angle: Floats
    amplitude: Floats
    phase: Floats
    amplitude_word: Words
    phase_word: Words


@kernel
def _loop(
    c: _Coefficients, s: _State, first: int, mirror_noise: Floats, noise: Floats, out: Telemetry
) -> None:
    slot = first % len(s.codes_under_way)
    for n in range(len(out.attitude)):
        code = s.codes_under_way[slot]
        actuator_step(c.actuator, s.actuator, code, mirror_noise[n], s.angle, out.position[n])
        bench_step(c.bench, first + n, out.attitude[n], s.angle, noise[n], s.amplitude, s.phase)
        phasemeter_step(c.phasemeter, s.amplitude, s.phase, s.amplitude_word, s.phase_word)
        estimator_step(c.estimator, s.amplitude_word, s.phase_word, out.amplitude[n], out.error[n])
        controller_step(c.controller, s.controller, first + n, out.error[n, 0], code)
        out.code[n, 0], out.code[n, 1] = code[0], code[1]
        slot = slot + 1 if slot + 1 < len(s.codes_under_way) else 0


class FusedLoop:
    def __init__(self, instrument: Instrument) -> None:
        self.controller = controller.Controller(instrument)
        self._actuator = fsm_actuator.FsmActuator(instrument)
        self._bench = optical_bench.OpticalBench(instrument)
        self._phasemeter = phasemeter.Phasemeter(instrument)
        self._estimator = dws_estimator.DwsEstimator(instrument)
        self._samples = 0
        self._state = _State(
            self._actuator.state,
            self.controller.state,
            np.zeros((instrument.delay_samples, 2), np.int32),
            np.zeros(2),
            np.zeros((2, 4)),
            np.zeros((2, 4)),
            np.zeros((2, 4), np.int32),
            np.zeros((2, 4), np.int32),
        )

    def process(self, attitude: Floats) -> Telemetry:
        """Run the loop over the next rows of yaw and pitch."""
        count = len(attitude)
        out = Telemetry(
            attitude,
            np.empty((count, 2), np.int32),
            np.empty((count, 2, 2), np.int32),
            np.empty((count, 2), np.int32),
            np.empty((count, 2)),
        )
        coefficients = _Coefficients(
            self._actuator.coefficients,
            self._bench.coefficients,
            self._phasemeter.coefficients,
            self._estimator.coefficients,
            self.controller.coefficients,
        )
        noises = self._actuator.noise.take(count), self._bench.noise.take(count)
        _loop(coefficients, self._state, self._samples, *noises, out)
        self._samples += count
        return out
