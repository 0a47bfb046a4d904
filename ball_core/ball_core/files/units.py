"""Units as people write them, and their size in SI."""

import math
import re
import unicodedata

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIXES |= {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_PER_ROOT_HERTZ = re.compile(r"/(√hz|rthz|sqrthz|sqrt\(hz\)|hz\^0\.5|hz\^\(1/2\))$", re.I)
_DECIBELS = ("db", "dbm", "dbv", "dbvpk", "dbvpp", "dbvrms")


def _prefixed(names: str, size: float = 1.0) -> dict[str, float]:
    return {p + name: size * factor for name in names.split() for p, factor in _PREFIXES.items()}


def _plain(names: str, size: float) -> dict[str, float]:
    return dict.fromkeys(names.split(), size)


_SIZES = {
    "s": _prefixed("s sec secs second seconds")
    | _plain("min minute minutes", 60)
    | _plain("h hour hours", 3600)
    | _plain("d day days", 86400),
    "rad": _prefixed("rad radian radians")
    | _plain("deg degree degrees °", math.pi / 180)
    | _plain("mdeg", math.pi / 180e3)
    | _plain("arcmin", math.pi / 10800)
    | _plain("arcsec arcsecs arcsecond arcseconds asec", math.pi / 648000)
    | _prefixed("cyc cycle cycles", 2 * math.pi),
    "Hz": {"hz": 1.0, "hertz": 1.0, "mHz": 1e-3, "khz": 1e3, "MHz": 1e6, "ghz": 1e9},
    "V": _prefixed("v volt volts vrms"),
    "m": _prefixed("m") | {"km": 1e3},
    "counts": _plain("count counts", 1.0),
}
EXAMPLES = {"s": "s, ms, us, ns, min, h, d", "rad": "rad, mrad, urad, deg, arcsec, cycles"}
EXAMPLES |= {"Hz": "Hz, mHz, kHz, MHz"}


def in_si(unit: str) -> tuple[float, str] | None:
    """The unit's size and its SI name. Letter case matters only between mHz and MHz."""
    # NFKC turns the micro sign into the Greek letter. It would make a letter of º, typed for °.
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace(" ", "")
    unit, density = _PER_ROOT_HERTZ.subn("", unit)
    for name, sizes in _SIZES.items():
        if size := sizes.get(unit) or sizes.get(unit.lower()):
            return size, name + "/√Hz" * density
    return None


def quantity(unit: str) -> str:
    """The SI name, or nothing for a unit that is not known."""
    known = in_si(unit)
    return known[1] if known else ""


def is_decibel(unit: str) -> bool:
    return unit.lower().replace(" ", "") in _DECIBELS
