"""Each noise source's path to the errors (Sec. 2.3 of the paper)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import simpson

from ball_core.arrays import Complexes, Floats
from ball_core.description.instrument import Instrument
from ball_core.description.sections import Axis
from ball_core.errors import InputError
from ball_core.model.loop import LoopModel
from ball_core.model.measured import measured_sources
from ball_core.noise import levels

Reading = Literal["in_loop", "out_of_loop", "true"]
READINGS: tuple[Reading, ...] = ("in_loop", "out_of_loop")


class NoiseBudget:
    """The noise of one axis, for a stable loop, or for an open one if the controller is open.

    A `reading` is "in_loop", "out_of_loop", or "true": the misalignment itself, which is the
    out-of-loop reading without the second diode's noise.
    """

    def __init__(self, instrument: Instrument, axis: Axis) -> None:
        self._loop = LoopModel(instrument, axis)
        self._measured = measured_sources(instrument, axis)

    def sources(self, f: ArrayLike) -> dict[str, Floats]:
        """Each source's ASD where it enters: in counts/√Hz, V/√Hz (dac) or rad/√Hz."""
        instrument, axis, f = self._loop.instrument, self._loop.axis, np.asarray(f, float)
        truncation = levels.quantisation_asd(instrument.sample_rate, "triangular")
        formulas = {
            "jitter": levels.jitter_asd(instrument, axis, f),
            "detector": levels.detector_asd(instrument, "in_loop", axis, f),
            "low_pass": np.full(f.shape, truncation),
            "servo": np.full(f.shape, truncation),
            "dac": np.full(f.shape, instrument.fsm_actuator.dac_noise),
            "steering": levels.steering_asd(instrument, axis, f),
            "second_diode": levels.detector_asd(instrument, "out_of_loop", axis, f),
        }
        return formulas | {name: s.over(f, formulas[name]) for name, s in self._measured.items()}

    def paths(self, f: ArrayLike, reading: Reading) -> dict[str, Complexes]:
        """The transfer function from each source to the reading."""
        if reading not in ("in_loop", "out_of_loop", "true"):
            raise InputError(f"the reading must be in_loop, out_of_loop or true, not {reading!r}")
        loop, closed = self._loop, self._loop.instrument.controller.closed
        G = closed * loop.G(f)
        E = 1 / (1 + G)
        # The paper divides H by the blocks before a source. This is equal, and safe at zero gain.
        from_code = -E * closed * loop.dac(f) * loop.mirror(f) * loop.delay(f)
        return {
            "jitter": E,
            "detector": E if reading == "in_loop" else -G * E,
            "low_pass": from_code * loop.servo(f),
            "servo": from_code,
            "dac": -E * loop.mirror(f),
            "steering": -E,
            "second_diode": np.full(np.shape(f), reading == "out_of_loop", np.complex128),
        }

    def contributions(self, f: ArrayLike, reading: Reading) -> dict[str, Floats]:
        """Each source's ASD in the reading, in rad/√Hz."""
        sources = self.sources(f)
        return {name: np.abs(path) * sources[name] for name, path in self.paths(f, reading).items()}

    def asd(self, f: ArrayLike, reading: Reading) -> Floats:
        """The total, in rad/√Hz."""
        total: Floats = np.sqrt(sum(asd**2 for asd in self.contributions(f, reading).values()))
        return total

    def sigma(
        self, band: tuple[float, float] = (1e-3, 0.1), reading: Reading = "out_of_loop"
    ) -> float:
        """The rms within `band`, in rad. The defaults give the paper's σ_err."""
        return math.sqrt(sum(self.variances(band, reading).values()))

    def variances(self, band: tuple[float, float], reading: Reading) -> dict[str, float]:
        """Each source's part of sigma², in rad²."""
        low, high = band
        nyquist = self._loop.instrument.sample_rate / 2
        if not 0 < low < high <= nyquist:
            raise InputError(
                f"the band {low:g} to {high:g} Hz must rise, from above 0 to at most {nyquist:g} Hz"
            )
        log_f = np.linspace(math.log(low), math.log(high), 20001)
        f = np.exp(log_f)
        parts = self.contributions(f, reading).items()
        return {name: float(simpson(asd**2 * f, dx=log_f[1] - log_f[0])) for name, asd in parts}
