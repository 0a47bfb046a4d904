import signal

import numpy as np
import pytest

from ball_core import simulate
from ball_core.description.instrument import FUSED_NODES
from ball_msgs.msg import Spectra
from instruments import instrument, write_record
from probe import fresh_namespace, probing
from programs import processes
from separate import finished_summary, start_nodes, write_parameters


@pytest.mark.parametrize("recorded", [False, True])
def test_the_monitor_gets_the_full_rate_results_from_decimated_telemetry(recorded, tmp_path):
    values = {"duration": 1500.003, "seed": 2}
    if recorded:
        wander = np.cumsum(np.random.default_rng(0).normal(0, 2e-5, (2, 800)), axis=1)
        values |= write_record(tmp_path / "r.csv", 2 * np.arange(800), *wander)
    with processes(tmp_path) as start:
        path = write_parameters(tmp_path, speed=0, **values)
        summary = finished_summary(
            start_nodes(start, fresh_namespace(), path, FUSED_NODES), tmp_path
        )
    full = simulate(instrument(values))
    for key in ("digest", "simulated_s", "locked", "agreement", "interrupted"):
        assert summary[key] == full.summary[key]
    assert summary["h"]["out_of_loop_rms"] == pytest.approx(full.summary["h"]["out_of_loop_rms"])

    # The spectrum rises 40 dB above this band, so any alias would show.
    slow = np.genfromtxt(tmp_path / "out/spectra.csv", delimiter=",", names=True)
    count = len(slow)
    assert slow["frequency_hz"][-1] < 1000 / 64 / 4
    np.testing.assert_allclose(slow["frequency_hz"], full.spectra.frequency_hz[:count], rtol=1e-8)
    good = slow["averages"] > 20
    np.testing.assert_allclose(
        slow["in_loop_v"][good], full.spectra.measured["in_loop_v"][:count][good], rtol=0.05
    )


def test_gains_change_while_it_runs(tmp_path):
    namespace = fresh_namespace()
    with processes(tmp_path) as start, probing(namespace) as probe:
        nodes = start_nodes(start, namespace, write_parameters(tmp_path, speed=200), FUSED_NODES)
        spectra = probe.listen(Spectra, "spectra")
        probe.until(lambda: spectra and spectra[-1].averaged_s > 300)
        assert "unstable" in probe.set("fused_loop", {"controller.g_ii": 2**15}).reason
        assert probe.set("fused_loop", {"controller.g_ii": 128}).successful
        probe.until(lambda: 400 < spectra[-1].averaged_s < spectra[-1].stamp.sec - 250)
        for node in nodes.values():
            node.popen.send_signal(signal.SIGINT)
        summary = finished_summary(nodes, tmp_path)
    assert summary["agreement"] == "agrees"
    assert summary["h"]["phase_margin_deg"] > 70
