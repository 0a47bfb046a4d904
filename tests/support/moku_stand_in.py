"""Stands in for the maker's Phasemeter object: its calls, and a stream that arrives late."""

import math
import sys
import time
from types import SimpleNamespace

import numpy as np

RATE = 156.25e6 / 2**20
MOKU = {
    "sample_rate": 149.0116,
    "phasemeter.backend": "moku",
    "phasemeter.receivers": 1,
    "phasemeter.moku.host": "127.0.0.1",
    "phasemeter.moku.aligned_amplitude": 0.1,
}


class StandIn:
    def __init__(self, monkeypatch, dws=lambda: (0.0, 0.0), latency_s=0.0, hardware="Moku:Pro"):
        self.calls, self.spoil = [], lambda batch: batch
        self._dws, self._latency_s, self._hardware, self._rows = dws, latency_s, hardware, []
        self.session = SimpleNamespace(post=lambda *_: None)
        monkeypatch.setitem(sys.modules, "moku", SimpleNamespace())
        monkeypatch.setitem(
            sys.modules, "moku.instruments", SimpleNamespace(Phasemeter=self._claim)
        )

    def __getattr__(self, name):
        if name not in (
            "set_frontend",
            "set_pm_loop",
            "reacquire",
            "stop_streaming",
            "relinquish_ownership",
        ):
            raise AttributeError(name)
        return lambda **_: self.calls.append(name)

    def _claim(self, ip, force_connect, connect_timeout):
        assert (ip, force_connect) == ("127.0.0.1", False)
        return self

    def describe(self):
        return {"hardware": self._hardware, "mokuOS": "4.4"}

    def serial_number(self):
        return "emulator"

    def start_streaming(self, acquisition_rate):
        assert acquisition_rate == "149Sa/s"
        self.session.post("slot1/phasemeter", "start_streaming", {})
        self._began, self._taken = time.monotonic(), 0

    def get_stream_data(self):
        """Three samples at a time, the last of them `latency_s` old."""
        while len(self._rows) < 3 + round(self._latency_s * RATE):
            time.sleep(max(self._began + self._taken / RATE - time.monotonic(), 0))
            self._rows.append((self._taken / RATE, *self._dws()))
            self._taken += 1
        (t, h, v), self._rows = np.transpose(self._rows[:3]), self._rows[3:]
        batch = {"time": t.tolist()}
        for n, (left, top) in enumerate([(1, 1), (-1, 1), (1, -1), (-1, -1)], 1):
            cycles = 1000 * n + 3.1 * t + (left * h + top * v) / (4 * math.pi)
            batch |= {
                f"ch{n}_phase": cycles.tolist(),
                f"ch{n}_i": [0.08] * 3,
                f"ch{n}_q": [0.06] * 3,
            }
        return self.spoil(batch)
