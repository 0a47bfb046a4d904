"""The one place where a user's file is opened, unpacked and decoded."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from ball_core.errors import InputError

MOST_BYTES = 4 * 10**9
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Latin-1 makes of other code pages' letters and dashes. YAML refuses these even in a comment.
_UNPRINTABLE = re.compile("[\x80-\x9f]")


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        _require_size(path, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else _read_stream(path, file)
        if data.startswith(b"\x1f\x8b"):
            data = _read_stream(path, gzip.GzipFile(fileobj=io.BytesIO(data)))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return data


def _read_stream(path: Path, stream: io.BufferedIOBase) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(1 << 24):
        whole.write(piece)
        _require_size(path, whole.tell())
    return whole.getvalue()


def _require_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{path}: holds more than {MOST_BYTES / 1e9:g} GB; split it")


def as_utf8(path: Path, data: bytes) -> bytes:
    """UTF-8 with `\\n` line ends, from UTF-8, -16, -32 or a legacy code page."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding) if encoding != "utf-8" or not data.isascii() else ""
        except UnicodeError:
            continue
        clean = data if encoding == "utf-8" else text.encode()
        del text
        if b"\0" not in clean:
            # Files that were joined have a mark in the middle too.
            clean = clean.replace(codecs.BOM_UTF8, b"").replace("\xa0".encode(), b" ")
            if b"\r" in clean:
                clean = clean.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            return clean.rstrip(b"\x1a")
    raise InputError(f"{path}: not a text file")


def read_text(path: Path) -> str:
    return _UNPRINTABLE.sub("\ufffd", as_utf8(path, read_bytes(path)).decode())


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if data[:2].count(0) == 1:
        return ["utf-16-le" if data[0] else "utf-16-be"]
    # Only numbers, names and units are used, and of those only µ and ° lie outside ASCII.
    return ["utf-8", "latin-1"]


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return re.sub("[\x00-\x1f\x7f-\x9f]", " ", text)


def version_of(*names: str | Path) -> tuple[object, ...]:
    """A key for a cache, which changes when one of the files does."""
    paths = [Path(name).expanduser().absolute() for name in names if name]
    found = [(path, path.stat()) for path in paths if path.exists()]
    return tuple((path, status.st_mtime_ns, status.st_size) for path, status in found)
