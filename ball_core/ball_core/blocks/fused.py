"""All blocks in one compiled loop, from the same steps that the nodes use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ball_core.arrays import Floats, Words
from ball_core.blocks import controller, dws_estimator, fsm_actuator, optical_bench, phasemeter
from ball_core.blocks.controller import controller_step
from ball_core.blocks.dws_estimator import estimator_step
from ball_core.blocks.fsm_actuator import Output, actuator_step
from ball_core.blocks.hexapod import Hexapod
from ball_core.blocks.optical_bench import bench_step
from ball_core.blocks.phasemeter import phasemeter_step
from ball_core.blocks.stimulus import Stimulus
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
    amplitude: Floats
    phase: Floats
    amplitude_word: Words
    phase_word: Words


class Inputs(NamedTuple):
    """All that does not depend on the loop, and so can be made ahead of it."""

    attitude: Floats
    mirror_noise: Floats
    tone: Floats
    bench_noise: Floats


@kernel
def _loop(
    c: _Coefficients, s: _State, first: int, given: Inputs, mirror: Output, out: Telemetry
) -> None:
    slot = first % len(s.codes_under_way)
    for n in range(len(given.attitude)):
        code = s.codes_under_way[slot]
        actuator_step(c.actuator, s.actuator, code, given.mirror_noise[n], given.tone[n], mirror, n)
        attitude, noise = given.attitude[n], given.bench_noise[n]
        bench_step(c.bench, first + n, attitude, mirror.angle[n], noise, s.amplitude, s.phase)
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
            np.zeros((2, 4)),
            np.zeros((2, 4)),
            np.zeros((2, 4), np.int32),
            np.zeros((2, 4), np.int32),
        )

    def stimulate(self, stimulus: Stimulus) -> None:
        self.controller.stimulate(stimulus)
        self._actuator.stimulate(stimulus)

    def process(self, attitude: Floats) -> Telemetry:
        """Run the loop over the next rows of yaw and pitch."""
        return self.run(self._inputs_for(attitude))

    def inputs(self, hexapod: Hexapod, size: int) -> Iterator[Inputs]:
        while not hexapod.finished:
            yield self._inputs_for(hexapod.take(size))

    def _inputs_for(self, attitude: Floats) -> Inputs:
        count, actuator = len(attitude), self._actuator
        noise = self._bench.noise.take(count)
        return Inputs(attitude, actuator.noise.take(count), actuator.tone(count), noise)

    def run(self, inputs: Inputs) -> Telemetry:
        count = len(inputs.attitude)
        mirror = fsm_actuator.empty_output(count)
        words = (np.empty(shape, np.int32) for shape in ((count, 2), (count, 2, 2), (count, 2)))
        amplitude, error, code = words
        out = Telemetry(inputs.attitude, amplitude, error, code, mirror.position, mirror.voltage)
        coefficients = _Coefficients(
            self._actuator.coefficients,
            self._bench.coefficients,
            self._phasemeter.coefficients,
            self._estimator.coefficients,
            self.controller.coefficients,
        )
        _loop(coefficients, self._state, self._samples, inputs, mirror, out)
        self._samples += count
        return out
