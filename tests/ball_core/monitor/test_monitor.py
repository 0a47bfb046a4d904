import hashlib

import numpy as np
import pytest

from ball_core.blocks.fused import FusedLoop
from ball_core.blocks.hexapod import Hexapod
from ball_core.blocks.lock import LockDetector
from ball_core.blocks.telemetry import Telemetry
from ball_core.monitor.monitor import Monitor
from instruments import instrument, section


def test_digest_and_rms_are_those_of_all_samples():
    described = instrument()
    whole = FusedLoop(described).process(Hexapod(described).take(5000))
    monitor = Monitor(described, [])
    for part in (slice(0, 7), slice(7, 3000), slice(3000, None)):
        monitor.add(Telemetry(*(values[part] for values in whole)))
    summary = monitor.result(1.0, interrupted=False).summary
    assert summary["digest"] == hashlib.sha256(whole.code.astype("<i4").tobytes()).hexdigest()
    angles = whole.error[:, :, 1] * 2 * np.pi / 2**20 / 4529.2
    signals = whole.attitude[:, 1], angles[:, 0], angles[:, 1], whole.position[:, 1]
    found = [summary["v"][f"{name}_rms"] for name in ("jitter", "in_loop", "out_of_loop", "fsm")]
    np.testing.assert_allclose(found, np.std(signals, axis=1), rtol=1e-9)


@pytest.mark.parametrize("source", ["spectrum", "sine"])
def test_after_a_change_the_spectra_restart_and_follow_the_new_model(source):
    jitter = section("jitter_injector", source=source, frequency=1.3)
    before = instrument(jitter)
    after = instrument(jitter, section("controller", g_p=2**18, g_i=2**15, g_ii=2**7))
    hexapod, loop, monitor = Hexapod(before), FusedLoop(before), Monitor(before, [])
    monitor.add(loop.process(hexapod.take(100_000)))
    loop.controller.change(after.controller)
    monitor.change(after)
    monitor.add(loop.process(hexapod.take(400_000)))
    spectra = monitor.spectra()
    assert (spectra.averaged_s, spectra.verdict) == (398, "agrees")


def test_lost_samples_leave_no_digest_and_are_not_joined_over():
    described = instrument()
    monitor = Monitor(described, [])
    monitor.add(FusedLoop(described).process(np.zeros((5000, 2))))
    monitor.skip(10)
    summary = monitor.result(1.0, interrupted=False).summary
    assert (summary["digest"], summary["averaged_s"]) == (None, 0)
    assert "10 samples lost at 5 s" in summary["warnings"][0]


def stretch(count, amplitude=2**18, error=0, code=0):
    shapes = ((count, 2), amplitude), ((count, 2, 2), error), ((count, 2), code)
    return Telemetry(
        None, *(np.full(shape, value, np.int32) for shape, value in shapes), None, None
    )


@pytest.mark.parametrize(
    "fault", [{"amplitude": 2**16}, {"error": -80_000}, {"code": 2**19 - 1}, {"code": -(2**19)}]
)
def test_lock_needs_light_a_small_error_and_room_for_half_a_second(fault):
    lock, states = LockDetector(instrument()), []
    for telemetry in (stretch(600), stretch(3, **fault), stretch(499), stretch(1)):
        lock.add(telemetry, closed=True)
        states.append(lock.locked)
    assert states == [True, False, False, True]
    assert (lock.losses, lock.bad_samples) == (1, 3)
