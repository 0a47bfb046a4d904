"""The monitor, shared by the node graph and the fused simulator."""

import math
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

import numpy as np

from ball_core import __version__
from ball_core.arrays import Floats
from ball_core.blocks.hexapod import ramp_time
from ball_core.blocks.telemetry import Telemetry
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.model.checks import model_warnings
from ball_core.model.summary import stability_summary
from ball_core.monitor.comparison import Comparison, Spectra
from ball_core.monitor.prediction import JitterPrediction
from ball_core.monitor.result import RunResult
from ball_core.monitor.tally import RMS_KEYS, Status, Tally
from ball_core.spectra.streaming import StreamingSpectrum


class Monitor:
    """Takes telemetry; or, from a loop that keeps its own tally, signals halved `stages` times."""

    def __init__(self, instrument: Instrument, warnings: list[str], stages: int = 0) -> None:
        self.instrument = instrument
        self.warnings = warnings + model_warnings(instrument)
        self.stages = stages
        self._tally = Tally(instrument)
        self.status = self._tally.status()
        self._lost_samples = self._measured_samples = 0
        self._restart_spectra()

    @property
    def samples(self) -> int:
        return self.status.samples

    @property
    def simulated_s(self) -> float:
        return self.samples / self.instrument.sample_rate

    def add(self, telemetry: Telemetry) -> None:
        self.add_signals(self.samples, self._tally.add(telemetry), self._tally.status())

    def add_signals(self, first: int, signals: Floats, status: Status) -> None:
        """`signals` is (channel, sample), and `first` counts those samples."""
        unsettled = max(math.ceil(self._settled / 2**self.stages) - first, 0)
        self._comparison.add(signals[:, unsettled:].T)
        self.status = status

    def pass_over(self, telemetry: Telemetry) -> None:
        """Samples from during a measurement, which say nothing of the loop left to itself."""
        self._tally.add(telemetry, measuring=True)
        self.status = self._tally.status()
        self._measured_samples += len(telemetry.code)

    def change(self, instrument: Instrument) -> None:
        """These gains are in force from the next sample on. The old averages no longer apply."""
        self.instrument = instrument
        self._tally.change(instrument)
        self._restart_spectra()

    def skip(self, count: int) -> None:
        """Samples were lost. The spectra restart, as a joint would show at every frequency."""
        self.warnings.append(f"{count} samples lost at {self.simulated_s:g} s; spectra restarted")
        self._tally.samples += count
        self.status = self.status._replace(samples=self.samples + count)
        self._lost_samples += count
        self._restart_spectra()

    def spectra(self) -> Spectra:
        return self._comparison.spectra()

    def result(self, wall_s: float, *, interrupted: bool, lost_blocks: int = 0) -> RunResult:
        spectra, status, fs = self.spectra(), self.status, self.instrument.sample_rate
        summary: dict[str, Any] = {
            "version": __version__,
            "locked": status.locked,
            "digest": None if self._lost_samples else status.digest,
            "simulated_s": self.simulated_s,
            "wall_s": wall_s,
            "interrupted": interrupted,
            "lost_blocks": lost_blocks,
            "lock_losses": status.lock_losses,
            "unlocked_s": status.unlocked_samples / fs,
            "saturated_s": status.saturated_samples / fs,
            "averaged_s": spectra.averaged_s,
            "agreement": spectra.verdict,
        }
        for index, axis in enumerate(AXES):
            summary[axis] = dict(zip_longest(RMS_KEYS, status.rms[index::2]))
            summary[axis] |= stability_summary(self.instrument, axis)
        summary["bands"] = [
            asdict(band) | {"ratio": None if math.isnan(band.ratio) else band.ratio}
            for band in spectra.bands
        ]
        summary["warnings"] = self.warnings + self._run_warnings()
        return RunResult(self.instrument, summary, spectra)

    def _restart_spectra(self) -> None:
        instrument = self.instrument
        self._comparison = Comparison(instrument, self.stages)
        start = max(self.simulated_s, ramp_time(instrument.jitter_injector))
        self._settled = round((start + instrument.monitor.settle) * instrument.sample_rate)

    def _run_warnings(self) -> list[str]:
        texts = {
            "the DAC was at its limit for {:g} s": self.status.saturated_samples,
            "measurements took {:g} s, left out of rms and spectra": self._measured_samples,
            "the loop was open or out of lock for {:g} s, which the rms values and spectra "
            "include; out of lock, DWS is no measure of the angle": self.status.unlocked_samples,
        }
        fs = self.instrument.sample_rate
        return [text.format(samples / fs) for text, samples in texts.items() if samples]


def compile_kernels(instrument: Instrument) -> None:
    """Have the monitor's kernels compiled or loaded now, and not while blocks are arriving."""
    StreamingSpectrum(1.0).add(np.zeros(1024))
    JitterPrediction(instrument, "h").process(np.zeros(1))
