import os
import re
from importlib.metadata import requires

from catkin_pkg.packages import find_packages

from programs import refusal, run
from reference import ROOT

NAMES = ["ball_bringup", "ball_core", "ball_msgs", "ball_nodes"]


def test_rosdep_finds_each_package_once_in_either_workspace():
    for source in (ROOT, ROOT / "ros_ws/src"):
        packages = find_packages(str(source)).values()  # raises for a name that stands twice
        assert sorted(package.name for package in packages) == NAMES
        assert {str(package.licenses[0]) for package in packages} == {"Apache-2.0"}
    assert not (ROOT / "ros_ws/AMENT_IGNORE").exists(), "colcon would skip the workspace"


def test_every_dependency_comes_from_rosdep_or_the_requirements():
    aliases = {"pillow": "pil", "pyyaml": "yaml"}
    offered = (ROOT / "ball_core/package.xml").read_text()
    listed = (ROOT / "ros_ws/requirements.txt").read_text().splitlines()
    for requirement in (text for text in requires("ball") if "extra" not in text):
        name = re.match(r"[\w-]+", requirement)[0]
        assert f">python3-{aliases.get(name, name)}<" in offered or requirement in listed


def test_a_sourced_installation_is_not_mixed_with_the_wheels(tmp_path):
    (tmp_path / "jazzy/share/rclpy").mkdir(parents=True)
    environment = os.environ | {"AMENT_PREFIX_PATH": str(tmp_path / "jazzy")}
    assert "do not mix" in refusal(run("ball_phasemeter", cwd=tmp_path, env=environment))
