"""One HTML page that needs no other file."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em }
img { max-width: 100% } pre { overflow-x: auto }
table { border-collapse: collapse } th, td { border-bottom: 1px solid #ccc; padding: .3em .6em }
th { text-align: left } tr.fitted td { background: #fff4e0 }
"""


class Part(NamedTuple):
    title: str
    text: str
    exhibits: Sequence[str]
    figures: str = ""
    """As the command prints them."""


def html_page(
    title: str,
    introduction: str,
    table: Sequence[Sequence[str]],
    parts: Sequence[Part],
    folder: Path,
) -> str:
    """The table's first row is its heading. A row that ends in something fitted is shaded."""
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style>",
        f"<h1>{escape(title)}</h1><p>{escape(introduction)}</p>",
        "<table><tr>" + "".join(f"<th>{escape(name)}</th>" for name in table[0]) + "</tr>",
    ]
    for row in table[1:]:
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        lines.append(f'<tr class="{"fitted" if "fitted" in row[-1] else ""}">{cells}</tr>')
    lines.append("</table>")
    for part in parts:
        lines.append(f"<h2>{escape(part.title)}</h2><p>{escape(part.text)}</p>")
        for name in part.exhibits:
            image = b64encode((folder / f"{name}.png").read_bytes()).decode()
            lines.append(f'<img alt="{name}" src="data:image/png;base64,{image}">')
            lines.append(f'<p>Data: <a href="{name}.csv">{name}.csv</a></p>')
        lines.append(f"<pre>{escape(part.figures)}</pre>")
    return "\n".join([*lines, "</html>\n"])
