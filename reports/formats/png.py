"""Draws a chart. Nothing here touches matplotlib's global state, so flows may draw side by side."""

import io
import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from levetid.reports.charts import Chart, Plot, Series, Waterfall
from levetid.reports.language import Language

_DPI = 180
_COLOURS = {
    "ink": "#22303c",
    "blue": "#17609c",
    "orange": "#d9822b",
    "green": "#3d9178",
    "grey": "#7d8790",
    "silver": "#aab2b9",
}
_GRID = "#e4e8eb"
_DASHES: tuple[Any, ...] = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5)), (0, (2, 3)), (0, (9, 2)))
# Widths differ so that lines which coincide can all be seen, also in black and white.
_LINE_WIDTHS = {"grey": 3.4, "orange": 1.7}
# A name may hold dollar signs, which would otherwise be read as mathematics.
_TEXT: dict[str, Any] = {"parse_math": False, "color": _COLOURS["ink"], "fontsize": 8}
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
_LEGEND_ROW = 0.19


def _series(axes: Axes, series: Series) -> None:
    style: dict[str, Any] = {"color": _COLOURS[series.colour], "label": " ".join(series.label.split())}
    if series.kind == "line":
        dashes, width = _DASHES[series.variant % len(_DASHES)], _LINE_WIDTHS.get(series.colour, 1.2)
        axes.plot(series.x, series.y, linestyle=dashes, linewidth=width, alpha=0.45 if width > 3 else 1, **style)
    elif series.kind == "dots":
        if series.low:
            axes.vlines(series.x, series.low, series.high, color=style["color"], linewidth=0.9)
        axes.scatter(series.x, series.y, s=series.sizes or 13, linewidths=0, alpha=0.8, zorder=3, **style)
    elif series.kind == "bars":
        edges = [series.x[0] - 0.5, *(x + 0.5 for x in series.x)]
        axes.stairs(series.high, edges, baseline=series.low, fill=True, linewidth=0, **style)
    else:
        axes.plot(series.x, [0.02] * len(series.x), "|", markersize=4, transform=axes.get_xaxis_transform(), **style)


def _numbers(axis: Axis, say: Language, *, log: bool = False, whole: bool = False) -> None:
    low, high = axis.get_view_interval()
    if log:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: say.short(value, 9)))


def _plot(axes: Axes, plot: Plot, say: Language) -> None:
    if plot.log:
        axes.set(**{f"{plot.log}scale": "log"})
    for level in plot.levels:
        axes.axhline(level, color=_COLOURS["grey"], linewidth=0.8)
    for series in plot.series:
        _series(axes, series)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    _numbers(axes.yaxis, say, log=plot.log == "y")
    if plot.categories:
        axes.set_xticks(range(len(plot.categories)), plot.categories)
        axes.set_xlim(-0.6, len(plot.categories) - 0.4)
    else:
        _numbers(axes.xaxis, say, log=plot.log == "x", whole=True)
    axes.grid(axis="y", color=_GRID, linewidth=0.6)


def _waterfall(axes: Axes, waterfall: Waterfall, say: Language) -> None:
    names, amounts, texts = zip(*waterfall.steps, strict=True)
    starts = [*accumulate(amounts[:-2], initial=0.0), 0.0]
    ends = [start + amount for start, amount in zip(starts, amounts, strict=True)]
    colours = [_COLOURS["blue" if amount >= 0 else "orange"] for amount in amounts[:-1]] + [_COLOURS["ink"]]
    places = range(len(names))
    axes.barh(places, amounts, left=starts, height=0.6, color=colours)
    axes.vlines(ends[:-1], places[:-1], places[1:], color=_COLOURS["grey"], linewidth=0.6)
    axes.axvline(0, color=_COLOURS["grey"], linewidth=0.8)
    for place, start, end, text in zip(places, starts, ends, texts, strict=True):
        axes.annotate(
            text, (max(start, end), place), (3, 0), textcoords="offset points", va="center", bbox=_BACKING, **_TEXT
        )
    low, high = min(0, *ends), max(0, *ends)
    span = high - low or 1
    axes.set(xlim=(low - 0.04 * span, high + 0.36 * span), ylim=(len(names) - 0.5, -0.5))
    axes.set_yticks(places, names)
    _numbers(axes.xaxis, say)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _frame(axes: Axes, panel: Plot | Waterfall) -> None:
    axes.set_title(panel.title, loc="left", y=1, fontweight="bold", **_TEXT)
    axes.set_xlabel(panel.x_label, **_TEXT)
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(_COLOURS["grey"])
    axes.tick_params(labelsize=7, labelcolor=_COLOURS["ink"], color=_COLOURS["grey"], length=2.5, left=False)


@lru_cache(maxsize=64)
def draw(chart: Chart) -> bytes:
    """Margins are fixed in inches, since automatic layout would draw everything twice."""
    say, first = Language(chart.language), chart.panels[0]
    labels = {one.label for panel in chart.panels if isinstance(panel, Plot) for one in panel.series} - {""}
    abreast = 5 if sum(map(len, labels)) <= 65 else 3 if max(map(len, labels)) <= 28 else 2
    abreast = abreast if chart.width > 5 else min(abreast, 2)
    rows, columns = math.ceil(len(chart.panels) / 2), min(len(chart.panels), 2)
    marks = 0.17 * bool(chart.marks)
    below = marks + _LEGEND_ROW * math.ceil(len(labels) / abreast) + 0.06
    height = rows * chart.height + below
    left, between = (1.7, 0.08) if isinstance(first, Waterfall) else (0.72, 0.19)
    figure = Figure(figsize=(chart.width, height), dpi=_DPI, facecolor="white")
    margins = {"left": left / chart.width, "right": 0.985, "top": 1 - 0.27 / height, "bottom": (below + 0.5) / height}
    grid = figure.add_gridspec(rows, columns, wspace=between, hspace=0.8 / (chart.height - 0.8), **margins)
    legend: dict[str, Any] = {}
    for place, panel in enumerate(chart.panels):
        axes = figure.add_subplot(grid[place])
        if isinstance(panel, Plot):
            _plot(axes, panel, say)
            axes.set_ylabel("" if place % 2 else panel.y_label, **_TEXT)
        else:
            _waterfall(axes, panel, say)
            axes.tick_params(labelleft=place == 0)
        _frame(axes, panel)
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if legend:
        corner = (0.5, marks / height)
        key = figure.legend(
            legend.values(),
            legend,
            loc="lower center",
            bbox_to_anchor=corner,
            ncols=abreast,
            frameon=False,
            fontsize=7.5,
        )
        for text in key.get_texts():
            text.set(parse_math=False, color=_COLOURS["ink"])
    figure.text(0.985, 0.04 / height, chart.marks, ha="right", fontsize=6.5, color="#9a4f0b")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DPI, metadata={"Software": None})
    return picture.getvalue()
