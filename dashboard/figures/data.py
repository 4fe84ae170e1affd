"""A measurement beside the simulation, with their difference."""

from dataclasses import dataclass

import numpy as np

from coherence_core import Measurement
from coherence_core.arrays import Floats, Indices, Mask, Numbers
from dashboard.figures import samples, style
from dashboard.figures.style import Figure, Trace

_MOST_SCATTERED = 6000
_LEFT_OUT = "Left out"


@dataclass(frozen=True)
class Overlay:
    """The simulation along an abscissa's curve, and at the samples that are drawn.

    Samples that are plotted by number have nothing between them, and so no curve.
    """

    curve: Numbers | None
    at_samples: Numbers


@dataclass(frozen=True)
class Drawn:
    """Samples as a plot holds them: `shown` are indices, and the masks cover all of `data`."""

    data: Measurement
    where: samples.Abscissa
    shown: Indices
    kept: Mask  # not left out by the user
    fitted: Mask  # kept, and not skipped by "every nth"


def difference(values: Numbers, simulated: Numbers, name: str) -> Floats:
    """Return one part of the data minus that of the simulation. Phases differ by π at most."""
    if name == "phase":
        return np.angle(values * np.conj(simulated))
    return samples.part(values, name) - samples.part(simulated, name)


def data_figure(drawn: Drawn, overlay: Overlay | None, *, polar: bool, revision: str) -> Figure:
    """Return a row for each part of the data. A zoom lasts while `revision` stays the same."""
    data, shown = drawn.data, drawn.shown
    titles, x, traces = samples.parts_of(data.quantity, polar), drawn.where.x[shown], []
    parts = [samples.part(data.values[shown], name) for name in titles]
    for row, name in enumerate(titles):
        look = "Simulation", style.TRUTH, row
        if overlay and overlay.curve is not None:
            y = samples.part(overlay.curve, name)
            traces.append(samples.line_trace(drawn.where, y, *look, wraps=name == "phase"))
        elif overlay:
            y = samples.part(overlay.at_samples, name)
            traces.append(samples.marker_trace(x, y, *look, symbol="diamond-open"))
        traces += _dots(drawn, parts[row], row)
    meta = {"samples": shown.tolist(), "x": x.tolist(), "y": [y.tolist() for y in parts]}
    layout = {"meta": meta | {"parts": list(titles)}, "uirevision": revision}
    return samples.rows_figure(traces, drawn.where.axis, list(titles.values()), **layout)


def difference_figure(drawn: Drawn, overlay: Overlay, *, polar: bool) -> Figure:
    """Return the data minus the simulation, without left-out samples, which would set its scale."""
    titles, traces = samples.parts_of(drawn.data.quantity, polar), []
    for row, name in enumerate(titles):
        y = difference(drawn.data.values[drawn.shown], overlay.at_samples, name)
        traces += [dots for dots in _dots(drawn, y, row) if dots["name"] != _LEFT_OUT]
    names = [f"Δ {title}" + " (rad)" * (title == "Phase") for title in titles.values()]
    zero = {"zeroline": True, "zerolinecolor": style.TRUTH}
    axes = {f"yaxis{style.row_suffix(row)}": zero for row in range(len(names))}
    return samples.rows_figure(traces, drawn.where.axis, names, showlegend=False, **axes)


def plane_figure(drawn: Drawn) -> Figure:
    """Return scattered pairs of points where they lie, coloured by the size of their value."""
    data, shown = drawn.data, slice(None, None, -(-len(drawn.data) // _MOST_SCATTERED))
    title = next(iter(samples.parts_of(data.quantity, True).values()))
    across, x_axis = style.length_axis("Mean position y₁", data.points.y1)
    up, y_axis = style.length_axis("Half separation y₂", data.points.y2)
    colours = {"color": np.abs(data.values[shown]), "colorscale": style.MAGNITUDE}
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": data.points.y1[shown] / across,
        "y": data.points.y2[shown] / up,
        "marker": {**colours, "size": 7, "colorbar": style.colour_bar(title)},
    }
    return style.figure([dots], xaxis=x_axis, yaxis=y_axis)


def _dots(drawn: Drawn, y: Floats, row: int) -> list[Trace]:
    """Return the samples that are fitted, skipped and left out, told apart by shape."""
    x, kept, fitted = drawn.where.x[drawn.shown], drawn.kept[drawn.shown], drawn.fitted[drawn.shown]
    groups = (
        (kept & ~fitted, "Not fitted", style.DATA, "circle-open"),
        (fitted, samples.data_name(drawn.data), style.DATA, "circle"),
        (~kept, _LEFT_OUT, style.NEUTRAL, "x"),
    )
    return [
        samples.marker_trace(x[which], y[which], name, colour, row, symbol=symbol)
        for which, name, colour, symbol in groups
        if which.any()
    ]
