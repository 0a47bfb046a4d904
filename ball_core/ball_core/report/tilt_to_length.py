"""Path-length noise of the three schemes, side by side."""

import numpy as np

from ball_core.description.instrument import Instrument
from ball_core.model.tilt_to_length import budgets_by_scheme
from ball_core.report.exhibit import Exhibit
from ball_core.report.figures import FREQUENCY_LABEL, panels


def tilt_to_length_exhibit(instrument: Instrument) -> Exhibit:
    f = np.geomspace(instrument.monitor.f_min, instrument.sample_rate / 2, 800)
    figure, (axes,) = panels(1, 1, "Model: tilt-to-length noise of both axes, assumed coefficients")
    columns = {"frequency [Hz]": f}
    for scheme, budgets in budgets_by_scheme(instrument).items():
        if budgets:
            asd = np.hypot(*(budget.asd(f, "path_length") for budget in budgets))
            columns[f"{scheme} [m/rtHz]"] = asd
            axes.plot(f, np.where(asd > 0, asd, np.nan), label=scheme)
    axes.set(xlabel=FREQUENCY_LABEL, ylabel="ASD [m/√Hz]", xscale="log")
    if any(asd.any() for asd in list(columns.values())[1:]):
        axes.set_yscale("log")
        axes.legend()
    return Exhibit("tilt_to_length", figure, columns)
