"""The monitor, shared by the node graph and the fused simulator."""

import hashlib
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ball_core import __version__
from ball_core.blocks.hexapod import ramp_time
from ball_core.blocks.telemetry import Telemetry
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, RECEIVERS
from ball_core.model.checks import model_warnings
from ball_core.model.summary import stability_summary
from ball_core.monitor.comparison import Comparison, Spectra
from ball_core.monitor.lock import LockDetector
from ball_core.monitor.prediction import JitterPrediction
from ball_core.monitor.result import RunResult
from ball_core.monitor.spread import Spread
from ball_core.noise.levels import counts_per_radian
from ball_core.spectra.streaming import StreamingSpectrum

_RMS_KEYS = ("in_loop_rms", "out_of_loop_rms", "jitter_rms", "fsm_rms")


class Monitor:
    def __init__(self, instrument: Instrument, warnings: list[str]) -> None:
        self.instrument = instrument
        self.warnings = warnings + model_warnings(instrument)
        self.lock = LockDetector(instrument)
        self.samples = 0
        self._lost_samples = 0
        self._digest = hashlib.sha256()
        self._spread = Spread(2 * len(_RMS_KEYS))
        self._radians = np.array(
            [[1 / counts_per_radian(instrument, r, axis)] for r in RECEIVERS for axis in AXES]
        )
        self._predictions = {axis: JitterPrediction(instrument, axis) for axis in AXES}
        self._restart_spectra()

    @property
    def simulated_s(self) -> float:
        return self.samples / self.instrument.sample_rate

    def add(self, telemetry: Telemetry) -> None:
        count = len(telemetry.code)
        self._digest.update(np.ascontiguousarray(telemetry.code, "<i4").data)
        self.lock.add(telemetry, self.instrument.controller.closed)
        signals = np.empty((8, count))
        np.multiply(telemetry.error.reshape(count, 4).T, self._radians, out=signals[:4])
        signals[4:6], signals[6:] = telemetry.attitude.T, telemetry.position.T
        self._spread.add(signals)

        comparison = self._comparison
        if comparison.needs_prediction:
            for row, axis in enumerate(AXES, 4):
                if comparison.modelled[axis]:
                    signals[row] = self._predictions[axis].process(signals[row])
        settled = max(self._settled - self.samples, 0)
        comparison.add(signals[: 6 if comparison.needs_prediction else 4, settled:].T)
        self.samples += count

    def change(self, instrument: Instrument) -> None:
        """New gains are in force from the next sample on. The old averages no longer apply."""
        self.instrument = instrument
        for prediction in self._predictions.values():
            prediction.change(instrument)
        self._restart_spectra()

    def skip(self, count: int) -> None:
        """Samples were lost. The spectra restart, as a joint would show at every frequency."""
        self.warnings.append(f"{count} samples lost at {self.simulated_s:g} s; spectra restarted")
        self.samples += count
        self._lost_samples += count
        self._restart_spectra()

    def spectra(self) -> Spectra:
        return self._comparison.spectra()

    def result(self, wall_s: float, *, interrupted: bool, lost_blocks: int = 0) -> RunResult:
        spectra, fs = self.spectra(), self.instrument.sample_rate
        summary: dict[str, Any] = {
            "version": __version__,
            "locked": self.lock.locked,
            "digest": None if self._lost_samples else self._digest.hexdigest(),
            "simulated_s": self.simulated_s,
            "wall_s": wall_s,
            "interrupted": interrupted,
            "lost_blocks": lost_blocks,
            "lock_losses": self.lock.losses,
            "unlocked_s": self.lock.bad_samples / fs,
            "saturated_s": self.lock.saturated_samples / fs,
            "averaged_s": spectra.averaged_s,
            "agreement": spectra.verdict,
        }
        rms = self._spread.rms()
        for index, axis in enumerate(AXES):
            summary[axis] = dict(zip(_RMS_KEYS, rms[index::2], strict=True))
            summary[axis] |= stability_summary(self.instrument, axis)
        summary["bands"] = [
            asdict(band) | {"ratio": None if math.isnan(band.ratio) else band.ratio}
            for band in spectra.bands
        ]
        summary["warnings"] = self.warnings + self._run_warnings()
        return RunResult(self.instrument, summary, spectra)

    def _restart_spectra(self) -> None:
        instrument = self.instrument
        self._comparison = Comparison(instrument)
        start = max(self.simulated_s, ramp_time(instrument.jitter_injector))
        self._settled = round((start + instrument.monitor.settle) * instrument.sample_rate)

    def _run_warnings(self) -> list[str]:
        fs, warnings = self.instrument.sample_rate, []
        if self.lock.saturated_samples:
            warnings.append(f"the DAC was at its limit for {self.lock.saturated_samples / fs:g} s")
        if self.lock.bad_samples:
            warnings.append(
                f"the loop was open or out of lock for {self.lock.bad_samples / fs:g} s, which the "
                "rms values and spectra include; out of lock, DWS is no measure of the angle"
            )
        return warnings


def compile_kernels(instrument: Instrument) -> None:
    """Have the monitor's kernels compiled or loaded now, and not while blocks are arriving."""
    StreamingSpectrum(1.0).add(np.zeros(1024))
    JitterPrediction(instrument, "h").process(np.zeros(1))
