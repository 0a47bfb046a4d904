"""The one place where a user's text file is opened and decoded."""

import codecs
import re
from pathlib import Path

from ball_core.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Latin-1 makes of other code pages' letters and dashes. YAML refuses these even in a comment.
_UNPRINTABLE = re.compile("[\x80-\x9f]")


def read_text(path: Path) -> str:
    """The file's text with `\\n` line ends, from UTF-8, -16, -32 or a legacy code page."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = _UNPRINTABLE.sub("\ufffd", text).replace("\xa0", " ")
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path}: not a text file")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if data[:2].count(0) == 1:
        return ["utf-16-le" if data[0] else "utf-16-be"]
    # Only numbers, names and units are used, and of those only µ and ° lie outside ASCII.
    return ["utf-8-sig", "latin-1"]
