"""Print docs/parameters.md from the declarations (`make docs`)."""

from ball_core import load_instrument
from ball_core.description.declaration import Declaration, Value
from ball_core.description.instrument import NODES
from ball_core.description.sections import AXES, RECEIVERS
from ball_core.description.settings import declared, is_shared, values_of

INTRODUCTION = """\
# Parameters

Generated from the declarations by `make docs`. [Parameter files](parameter-files.md) says how to
set them.

`AXIS` is `h` (yaw) or `v` (pitch), and `RECEIVER` is `in_loop` or `out_of_loop`. A key that leaves
one out sets both. Where the two differ, the defaults stand in that order. Only parameters marked
*live* can change while the loop runs.

The origin is **paper** if the paper prints the value, **fitted** if it was chosen to reproduce the
paper's numbers, **assumed** if it is our choice, and **run** if it only concerns a run.
"""


def _show(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _table(node: str | None) -> list[str]:
    names = {key: "AXIS" if key in AXES else "RECEIVER" for key in AXES + RECEIVERS}
    groups: dict[str, list[Declaration]] = {}
    for key, declaration in declared().items():
        if key.startswith(f"{node}.") if node else is_shared(key):
            parts = key.removeprefix(f"{node}.").split(".")
            groups.setdefault(".".join(names.get(p, p) for p in parts), []).append(declaration)
    lines = ["| key | default | allowed | origin | meaning |", "|---|---|---|---|---|"]
    for name, group in groups.items():
        first = group[0]
        default = ", ".join(dict.fromkeys(_show(item.value) for item in group))
        meaning = first.description + (" (*live*)" if first.live else "")
        lines.append(f"| `{name}` | {default} | {first.allowed} | {first.origin} | {meaning} |")
    return lines


def main() -> None:
    lines = [INTRODUCTION, "## Shared by all nodes", "", *_table(None)]
    for node in NODES:
        lines += ["", f"## {node}", "", *_table(node)]
    lines += ["", "## Where the `paper` profile differs", "", "| key | value |", "|---|---|"]
    for key, value in values_of(load_instrument("paper")).items():
        if value != declared()[key].value:
            lines.append(f"| `{key}` | {_show(value)} |")
    lines += ["", "Of these the paper prints `g_ii`. The sample rate is assumed, the rest fitted."]
    print("\n".join(lines))


if __name__ == "__main__":
    main()
