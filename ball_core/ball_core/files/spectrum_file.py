"""A measured amplitude spectral density."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ball_core.arrays import Floats
from ball_core.errors import InputError
from ball_core.files.table import read_columns
from ball_core.files.units import HERTZ, UNITS_OF, in_si

_PER_ROOT_HERTZ = ("/√hz", "/rthz", "/sqrthz", "/sqrt(hz)", "/hz^0.5", "/hz^(1/2)")


@dataclass(frozen=True)
class MeasuredSpectrum:
    frequency_hz: Floats
    asd: Floats
    warnings: tuple[str, ...]

    def over(self, f: Floats, elsewhere: Floats) -> Floats:
        """Power laws between the rows, and `elsewhere` beyond them."""
        inside = np.exp(np.interp(np.log(f), np.log(self.frequency_hz), np.log(self.asd)))
        return np.where(
            (f >= self.frequency_hz[0]) & (f <= self.frequency_hz[-1]), inside, elsewhere
        )


def read_spectrum(path: Path, names: tuple[str, ...], unit: str) -> MeasuredSpectrum:
    """The first of the columns `names` that the file has, in `unit` per √Hz."""
    stamp = path.stat().st_mtime_ns if path.exists() else 0
    return _read(path.absolute(), names, unit, stamp)


@lru_cache(maxsize=32)
def _read(path: Path, names: tuple[str, ...], unit: str, _stamp: int) -> MeasuredSpectrum:
    table = read_columns(path, ("frequency", *names))
    column = next((table.columns[name] for name in names if name in table.columns), None)
    if column is None or "frequency" not in table.columns:
        raise InputError(
            f"{path}: needs the columns 'frequency [Hz]' and '{names[0]} [{unit}/√Hz]'"
        )
    units = {name + per: size for per in _PER_ROOT_HERTZ for name, size in UNITS_OF[unit].items()}
    f = in_si(path, table.columns["frequency"], HERTZ)
    asd = in_si(path, column, units, allowed=f"{unit}/√Hz or {unit}/rtHz")

    lines = np.array(table.lines, dtype=int)
    if np.any(negative := (asd < 0) | (f < 0)):
        raise InputError(f"{path}, line {lines[negative][0]}: a spectrum has no negative values")
    usable = (f > 0) & (asd > 0) & np.isfinite(f) & np.isfinite(asd)
    warnings = []
    if np.any(holes := ~usable & (f != 0)):
        warnings.append(
            f"{path}: {holes.sum()} row(s) of '{column.heading}' have no value, the first on line "
            f"{lines[holes][0]}; those inside the spectrum are bridged"
        )
    order = np.argsort(f[usable], kind="stable")
    f, asd, lines = f[usable][order], asd[usable][order], lines[usable][order]
    if len(f) < 2:
        raise InputError(f"{path}: '{column.heading}' has {len(f)} usable row(s), and needs 2")
    if np.any(twice := np.diff(f) == 0):
        raise InputError(f"{path}, line {lines[1:][twice][0]}: this frequency stands twice")
    return MeasuredSpectrum(f, asd, tuple(warnings))
