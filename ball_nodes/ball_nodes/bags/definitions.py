"""A message type's definition and hash, from the files that rosidl installs beside it."""

import json
import sys
from pathlib import Path
from typing import Any

from ball_core.errors import InputError


def describe(message: Any) -> tuple[str, str, str]:
    """The type's name, its definition as rosbag2 stores it, and its hash."""
    package = message.__module__.partition(".")[0]
    name = f"{package}/msg/{message.__name__}"
    facts = json.loads(_installed(name, ".json"))
    text = _installed(name, ".msg")
    for held in facts["type_description_msg"]["referenced_type_descriptions"]:
        other = held["type_name"]
        text += f"\n{'=' * 80}\nMSG: {other.replace('/msg/', '/')}\n{_installed(other, '.msg')}"
    hashes = {item["type_name"]: item["hash_string"] for item in facts["type_hashes"]}
    return name, text, hashes[name]


def _installed(name: str, suffix: str) -> str:
    package = name.partition("/")[0]
    __import__(package)
    for prefix in Path(str(sys.modules[package].__file__)).parents:
        if (path := prefix / "share" / (name + suffix)).exists():
            return path.read_text(encoding="utf-8")
    raise InputError(f"the definition of {name} is not installed, so no bag; use --record none")
