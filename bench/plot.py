"""Size against speed: a column for each kind, a row for each direction."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter, StrMethodFormatter

from .corpus import XZ_BEST, Kind
from .measure import RoundTrip

# Colours and shapes that stay apart for colour-blind readers and in grey.
STYLES = {"pcfg": ("#d55e00", "o"), "xz": ("#0072b2", "s"), "zstd": ("#555555", "^")}
DIRECTIONS: dict[str, Callable[[RoundTrip], float]] = {
    "compression": lambda trip: trip.compress_speed,
    "decompression": lambda trip: trip.decompress_speed,
}
# The tools' points lie close together, so each has its labels on another side.
LABEL_SIDES = {"pcfg": (4, -7, "left"), "xz": (-5, -3, "right"), "zstd": (5, 0, "left")}
FINE_TICKS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2, 3, 5, 10, 20]
COARSE_TICKS = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20]


def draw(kinds: list[Kind], path: Path) -> None:
    figure = Figure(figsize=(max(7, 2.3 * len(kinds)), 6.2), layout="constrained")
    grid = figure.subplots(len(DIRECTIONS), len(kinds), sharex="row", sharey="col", squeeze=False)
    for row, (direction, speed_of) in zip(grid, DIRECTIONS.items(), strict=True):
        for axes, kind in zip(row, kinds, strict=True):
            draw_kind(axes, kind, speed_of)
            axes.set_xlabel(f"{direction}, MB/s")
        row[0].set_ylabel(f"size / {XZ_BEST.name}")
    for axes, kind in zip(grid[0], kinds, strict=True):
        axes.set_title(kind.name, fontweight="bold")
    figure.legend(
        *grid[0][0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(STYLES),
        frameon=False,
        title="One thread. Lower is smaller; further right is faster. Three levels a tool.",
    )
    figure.savefig(path, dpi=110)


def draw_kind(axes: Axes, kind: Kind, speed_of: Callable[[RoundTrip], float]) -> None:
    for tool, (colour, marker) in STYLES.items():
        codecs = [codec for codec in kind.trips if codec.tool == tool]
        points = [(speed_of(kind.total(codec)), kind.relative_size(codec)) for codec in codecs]
        axes.loglog(*zip(*points, strict=True), color=colour, marker=marker, ms=5, label=tool)
        # A tool's middle level lies too close to its best for a label.
        for end in (0, -1):
            right, up, side = LABEL_SIDES[tool]
            level = codecs[end].flags.split()[0]
            label = axes.annotate(level, points[end], (right, up), textcoords="offset points")
            label.set(color=colour, size=8, horizontalalignment=side)
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(FixedLocator(COARSE_TICKS if high > 5 * low else FINE_TICKS))
    axes.xaxis.set_major_locator(LogLocator(numticks=10))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.margins(0.2, 0.1)
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
