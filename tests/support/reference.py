"""Values computed with code that is no part of the project, and real data from outside it."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VALUES = json.loads((ROOT / "tests/reference/values.json").read_text())
PAPER_PROFILE = json.loads((ROOT / "tests/reference/paper-profile.json").read_text())


def cases(function):
    """(input, output) of every reference case of that function."""
    groups = (group for group in VALUES.values() if isinstance(group, list))
    found = [
        ({k: float(v) if v == "inf" else v for k, v in case["input"].items()}, case["output"])
        for group in groups
        for case in group
        if case["function"] == function
    ]
    assert found, function
    return found


def real_file(name):
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"shared/data/{name} has no licence to be part of the project, and is absent")
    return path
