"""One figure for each experiment: the paper's methods on the left, and ours on the right."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments import Experiment, Results
from methods import Method
from strings import CLEAN


class Style(NamedTuple):
    """How one method's curve is drawn, in matplotlib's terms."""

    colour: str
    line: str
    marker: str


# Okabe and Ito's colours, which stay apart under colour blindness.
STYLES = {
    Method.ENTROPY: Style("#777777", ":", ""),
    Method.WRITTEN: Style("#000000", "-", "o"),
    Method.BEST: Style("#D55E00", "-", "D"),
    Method.DEFAULT: Style("#0072B2", "-", "s"),
    Method.MINOR_RULES: Style("#CC79A7", "-", "^"),
    Method.PLAIN_MINOR_RULES: Style("#CC79A7", "--", "^"),
    Method.REPAIR: Style("#56B4E9", "-", "v"),
    Method.PLAIN_REPAIR: Style("#56B4E9", "--", "v"),
    Method.GZIP: Style("#E69F00", "-", "x"),
    Method.BZIP2: Style("#009E73", "-", "+"),
    Method.XZ: Style("#8C6D31", "-", "*"),
}

# The title of each panel, and the methods that it shows.
PANELS = {
    "The paper's methods": (
        Method.GZIP,
        Method.BZIP2,
        Method.PLAIN_REPAIR,
        Method.PLAIN_MINOR_RULES,
        Method.REPAIR,
        Method.MINOR_RULES,
        Method.WRITTEN,
    ),
    "pcfg unaided": (Method.XZ, Method.DEFAULT, Method.BEST, Method.WRITTEN, Method.ENTROPY),
}


def draw(experiment: Experiment, results: Results, path: Path) -> None:
    """Saves the experiment's figure to `path`."""
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    figure.suptitle(f"Fib 20 with {experiment.title}")
    panels = figure.subplots(1, len(PANELS), sharey=True, squeeze=False)[0]
    for axes, (title, methods) in zip(panels, PANELS.items(), strict=True):
        for method in methods:
            style = STYLES[method]
            axes.plot(
                list(experiment.points),
                [100 * results[noise][method] / len(CLEAN) for noise in experiment.points.values()],
                label=experiment.label(method),
                color=style.colour,
                linestyle=style.line,
                marker=style.marker,
                markersize=4,
                linewidth=1.3,
            )
        axes.set(title=title, xlabel=experiment.axis)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4, fontsize="small")
    panels[0].set(ylabel="compressed size (% of the text)", ylim=(0, None))
    figure.savefig(path, dpi=110, metadata={"Software": None})
