"""Size against decoding speed, with a panel for each kind."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter, StrMethodFormatter

from .kinds import Kind
from .tools import ALL, XZ

COLUMNS = 4
# Colours and shapes that stay apart for colour-blind readers and in grey.
STYLES = {
    "pcfg": ("#d55e00", "o"),
    "xz": ("#0072b2", "s"),
    "zstd": ("#555555", "^"),
    "bzip3": ("#009e73", "D"),
}
FINE_TICKS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2, 3, 5, 10, 20]
COARSE_TICKS = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20]


def draw(kinds: list[Kind], path: Path) -> None:
    columns, rows = min(COLUMNS, len(kinds)), math.ceil(len(kinds) / COLUMNS)
    figure = Figure(figsize=(max(7, 2.9 * columns), 2.9 * rows + 0.8), layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=True, squeeze=False).flat)
    for axes, kind in zip(panels, kinds, strict=False):
        draw_kind(axes, kind)
    for unused in panels[len(kinds) :]:
        unused.remove()
    figure.supylabel(f"size / {XZ.name}", size="medium")
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(STYLES),
        frameon=False,
        title="Decompression in MB/s, on one thread. Lower is smaller; further right is faster.",
    )
    figure.savefig(path, dpi=110)


def draw_kind(axes: Axes, kind: Kind) -> None:
    for tool, (colour, marker) in STYLES.items():
        codecs = [codec for codec in ALL if codec.tool == tool]
        points = [(kind.decompress_speed(codec), kind.size(codec)) for codec in codecs]
        axes.loglog(*zip(*points, strict=True), color=colour, marker=marker, ms=5, label=tool)
        # A tool's middle level lies too close to the others for a label.
        for end, up in ((0, 5), (-1, -11)) if len(codecs) > 1 else ():
            level = codecs[end].flags.split()[0]
            label = axes.annotate(level, points[end], (0, up), textcoords="offset points")
            label.set(color=colour, size=8, horizontalalignment="center")
    axes.margins(0.1, 0.15)
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(FixedLocator(COARSE_TICKS if high > 4 * low else FINE_TICKS))
    axes.xaxis.set_major_locator(LogLocator(numticks=10))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelbottom=True, labelsize=8)
    axes.set_title(kind.name, fontweight="bold")
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
