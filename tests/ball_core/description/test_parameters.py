import pytest
import yaml

from ball_core import InputError, Instrument, load_instrument
from ball_core.description.parameter_file import parameter_file_text
from ball_core.description.settings import declared, full_keys, values_of
from reference import PAPER_PROFILE


def load(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    return load_instrument(tmp_path / "mine.yaml", **options)


def under(node, *lines):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


def test_the_default_profile_is_the_declared_defaults():
    assert load_instrument("default") == Instrument()


def test_the_paper_profile_has_the_reference_values():
    keys = {
        "fs": "sample_rate",
        "X": "phasemeter.X",
        "kappa": "dws_estimator.kappa",
        "theta_t": "optical_bench.in_loop.theta_t",
        "ad_slope": "optical_bench.noise_slope",
        "ad_floor": "optical_bench.noise_floor",
    }
    nodes = {"jitter_": "jitter_injector.", "fsm_": "fsm_actuator.", "dac_": "fsm_actuator.dac_"}
    nodes |= {"bsm_": "fsm_actuator.noise_"}
    values = values_of(load_instrument("paper"))
    common = {name: entry["value"] for name, entry in PAPER_PROFILE["common"].items()}
    assert common.pop("tau") == (values["delay_samples"] + 0.5) / values["sample_rate"]
    assert common.pop("dither") == "triangular"
    for name, expected in common.items():
        spellings = [keys.get(name, ""), f"controller.{name}", f"optical_bench.{name}"]
        spellings += [name.replace(prefix, node) for prefix, node in nodes.items()]
        assert {values[key] for key in next(filter(None, map(full_keys, spellings)))} == {expected}


def test_every_number_has_finite_limits_that_hold_its_default():
    for declaration in declared().values():
        assert declaration.description
        assert (declaration.limits is not None) == (declaration.kind in (int, float))
        assert declaration.convert(declaration.value) == declaration.value


def test_a_key_without_the_axis_sets_both():
    both = load_instrument(overrides={"controller.g_ii": 7, "controller.h.g_i": 9}).controller
    assert (both.h.g_ii, both.v.g_ii, both.h.g_i, both.v.g_i) == (7, 7, 9, 2**16)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gb18030"])
def test_numbers_are_read_as_people_write_them(encoding, tmp_path):
    text = under("fsm_actuator", "travel: 1e-3  # µrad – or rad?", "dac_span: 5", "dac_bits: 016")
    text += under("/**/controller", "h: {g_ii: 1e3}", "g_ii: 64.0")
    described = load(tmp_path, text.replace("\n", "\r\n"), encoding)
    actuator, controller = described.fsm_actuator, described.controller
    assert (actuator.v.travel, actuator.dac_span, actuator.dac_bits) == (0.001, 5.0, 16)
    assert type(actuator.dac_span) is float
    assert (controller.h.g_ii, controller.v.g_ii) == (1000, 64)


def test_a_saved_file_gives_the_same_instrument(tmp_path):
    described = load_instrument("paper", {"seed": 2**63 - 1, "fsm_actuator.v.gain": -1e-5})
    text = parameter_file_text(described, tmp_path)
    assert load(tmp_path, text) == described
    assert yaml.safe_load(text)["/**/fsm_actuator"]["ros__parameters"]["v"]["gain"] == -1e-5


def test_a_record_is_found_beside_its_parameter_file(tmp_path):
    described = load(tmp_path, under("jitter_injector", "source: record", "file: day.csv"))
    assert described.jitter_injector.file == str(tmp_path / "day.csv")


def test_one_file_serves_two_namespaces(tmp_path):
    text = under("/a/controller", "g_ii: 1") + "b:\n  controller:\n    ros__parameters: {g_ii: 2}\n"
    text += under("/**", "g_ii: 3", "seed: 4", "use_sim_time: true")
    a, b = (load(tmp_path, text, namespace=name) for name in ("/a", "b"))
    assert (a.controller.h.g_ii, b.controller.v.g_ii, b.seed) == (1, 2, 4)
    with pytest.raises(InputError, match="'/a/controller' names no running node"):
        load(tmp_path, text, namespace="/c")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (under("controller", "g_iii: 1"), ["line 3", "controller.g_iii", "mean controller.g_ii"]),
        (under("/**", "sead: 1"), ["sead", "Allowed: scheme, seed"]),
        (under("phasemeter", "X: 64"), ["phasemeter.X", "from 8 to 32", "64"]),
        (under("phasemeter", "X: 12.5"), ["phasemeter.X", "a whole number"]),
        (under("/**", "sample_rate: .nan"), ["sample_rate", "from 1 to 1e+06 Hz"]),
        (under("/**", "sample_rate: inf"), ["sample_rate", "from 1 to 1e+06 Hz"]),
        (under("/**", "sample_rate: true"), ["sample_rate", "a number"]),
        (under("/**", "sample_rate:"), ["sample_rate", "an empty value"]),
        (under("/**", "sample_rate: [1, 2]"), ["sample_rate", "single value"]),
        (under("jitter_injector", "source: noise"), ["one of spectrum, record"]),
        (under("jitter_injector", "file: a.csv"), ["jitter_injector.source", "needs a file"]),
        (under("controller", "Y: 42"), ["controller.Y = 42", "at most 61"]),
        (under("controller", "gain_bits: 43"), ["controller.gain_bits = 43", "at most 62"]),
        (under("controller", "g_p: 2147483648"), ["controller.h.g_p", "to 2147483647"]),
        (under("/**", "block_size: 11"), ["block_size = 11", "delay_samples = 10"]),
        (under("controler", "g_p: 1"), ["'/controler' names no running node", "/controller"]),
        (under("controller", "g_p: 1", "g_p: 2"), ["line 4", "line 3", "one value"]),
        (under("controller", "seed: 1") + under("monitor", "seed: 2"), ["seed", "one value"]),
        ("controller:\n  g_p: 1\n", ["g_p", "ros__parameters"]),
        ("controller:\n\tros__parameters:", ["line 2", "not valid YAML"]),
        ("a: &x {b: *x}", ["nested"]),
        ("", ["names no node"]),
    ],
)
def test_a_bad_file_gets_one_line_with_the_file_the_key_and_what_is_allowed(text, parts, tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    message = str(caught.value)
    assert "\n" not in message
    for part in ["mine.yaml", *parts]:
        assert part in message
