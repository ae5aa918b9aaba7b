"""Runs the experiments of arXiv:2003.08097; rewrites the figures and tables of docs/paper.md."""

import argparse
import csv
import os
import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from experiments import EXPERIMENTS, Experiment, Results
from figures import draw
from methods import Method, Pcfg, measure
from strings import Noise

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/paper.md"
FIGURES = ROOT / "docs/figures"
RESULTS = ROOT / "paper/results.csv"


def run_all(pcfg: Pcfg, runs: int) -> Results:
    """The mean sizes over `runs` seeded strings, for every noise of every experiment."""
    noises = dict.fromkeys(noise for each in EXPERIMENTS for noise in each.points.values())
    results: Results = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for noise in noises:
            print(f"Type {noise.k} noise at {noise.percent}%", flush=True)
            sizes = list(pool.map(partial(measure, pcfg, noise), range(runs)))
            results[noise] = {m: statistics.fmean(run[m] for run in sizes) for m in Method}
    return results


def save(results: Results) -> None:
    """Writes all results as CSV."""

    def row(noise: Noise) -> list[object]:
        return [noise.k, noise.percent, *(f"{results[noise][method]:.1f}" for method in Method)]

    with RESULTS.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["type", "percent", *Method])
        writer.writerows(map(row, results))


def table(experiment: Experiment, results: Results) -> str:
    """The experiment's results as a Markdown table."""
    columns = [results[experiment.points[x]] for x in experiment.tabulated]
    rows = [[experiment.axis, *map(str, experiment.tabulated)], ["---"] + ["---:"] * len(columns)]
    rows += [[experiment.label(m), *(f"{sizes[m]:.0f}" for sizes in columns)] for m in Method]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def with_table(page: str, experiment: Experiment, results: Results) -> str:
    """The page with a new table under the experiment's figure."""
    old = rf"(\(figures/{experiment.name}\.png\)\n\n)(?:\|.*\n)+"
    page, count = re.subn(old, lambda found: found[1] + table(experiment, results), page)
    if count != 1:
        raise RuntimeError(f"{PAGE} needs one table under the figure {experiment.name}.png")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pcfg", type=Path, required=True, help="the command to measure")
    parser.add_argument("--runs", type=int, default=10, help="seeded strings for each point")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")

    results = run_all(Pcfg(options.pcfg.resolve()), options.runs)
    save(results)
    FIGURES.mkdir(exist_ok=True)
    page = PAGE.read_text()
    for experiment in EXPERIMENTS:
        draw(experiment, results, FIGURES / f"{experiment.name}.png")
        page = with_table(page, experiment, results)
    PAGE.write_text(page)
    print(f"Wrote {PAGE}, its figures, and {RESULTS}")


if __name__ == "__main__":
    main()
