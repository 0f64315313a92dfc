"""Rerun the study of Beyaztas, Alin & Bandyopadhyay (section 3.2), and draw its three figures.

The parameter is exp(mu^2) at mu = 0. The paper does not state its covariance, so the data are
standard normal, in one dimension.
"""

import argparse
import csv
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

import statkern as sk

LEVELS = (0.05, 0.1, 0.5, 0.9, 0.95)
SAMPLE_SIZES = (1000, 5000, 10_000, 15_000, 20_000)
MULTIPLES = (0.5, 1, 1.5, 2, 3, 5)  # The paper's C, in m = C sqrt(n).
STATISTIC = sk.OfMeans(lambda means: np.exp(np.sum(means**2, axis=-1)))


class Cell(NamedTuple):
    n: int
    multiple: float | None  # None for statkern's default sizes.
    sufficient: bool
    iterated: bool


class Curve(NamedTuple):
    label: str
    color: str
    iterated: bool
    has_default_sizes: bool


CURVES = (
    Curve("one level", "C0", iterated=False, has_default_sizes=False),
    Curve("iterated, the paper's sizes", "C1", iterated=True, has_default_sizes=False),
    Curve("iterated, default sizes", "C2", iterated=True, has_default_sizes=True),
)

# Each figure's axis label, and the (position, n, C) of its points.
FIGURES = {
    "n": ("n", [(n, n, 1) for n in SAMPLE_SIZES]),
    "c-1000": ("C, at n = 1000", [(c, 1000, c) for c in MULTIPLES]),
    "c-10000": ("C, at n = 10,000", [(c, 10_000, c) for c in MULTIPLES]),
}


def cell_of(curve, n, multiple, sufficient):
    return Cell(n, None if curve.has_default_sizes else multiple, sufficient, curve.iterated)


def measure(cell, arguments, progress):
    """Return the coverage of the upper limit at each level."""
    m = cell.multiple and math.ceil(cell.multiple * math.sqrt(cell.n))
    options = {
        "scheme": sk.MOutOfN(m, sufficient=cell.sufficient, rate=1),
        "n_resamples": arguments.n_resamples,
        "confidence_level": 0.5,
    }
    if cell.iterated:
        options |= {"method": "iterated", "n_inner_resamples": arguments.n_inner_resamples}

    def upper_limits(x, rng):
        result = sk.bootstrap(x, STATISTIC, rng=rng, **options)
        return -np.inf, [result.interval(level, "less").high for level in LEVELS]

    return sk.coverage_study(
        lambda rng: rng.normal(size=cell.n),
        upper_limits,
        truth=1,
        n_simulations=arguments.n_simulations,
        rng=[arguments.seed, cell.n],
        progress=progress,
    ).coverage


def draw(axis_label, points, coverages, n_simulations):
    figure = Figure(figsize=(13, 3.8), layout="constrained")
    axes = figure.subplots(1, len(LEVELS), sharey=True)
    positions = [position for position, *_ in points]
    for index, (ax, level) in enumerate(zip(axes, LEVELS, strict=True)):
        noise = 1.96 * math.sqrt(level * (1 - level) / n_simulations)
        ax.axhspan(-noise, noise, color="0.9", label="95% Monte Carlo band")
        ax.axhline(0, color="0.4", linewidth=0.8)
        for curve in CURVES:
            for sufficient, style in ((False, "o-"), (True, "x--")):
                cells = [cell_of(curve, n, c, sufficient) for _, n, c in points]
                errors = [coverages[cell][index] - level for cell in cells]
                label = curve.label + ", sufficient" * sufficient
                ax.plot(positions, errors, style, color=curve.color, markersize=4, label=label)
        ax.set(title=f"nominal {level}", xlabel=axis_label)
    axes[0].set_ylabel("coverage less nominal")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--n-simulations", type=int, default=2000, help="for each point")
    parser.add_argument("--n-resamples", type=int, default=1000, help="of the data")
    parser.add_argument("--n-inner-resamples", type=int, default=1000, help="of each resample")
    parser.add_argument("--seed", type=int, default=1, help="of the whole study")
    parser.add_argument("--output", type=Path, default=Path("build/m-out-of-n"), help="a folder")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)

    cells = dict.fromkeys(
        cell_of(curve, n, c, sufficient)
        for _, points in FIGURES.values()
        for _, n, c in points
        for curve in CURVES
        for sufficient in (False, True)
    )
    coverages = {}
    with (
        tqdm(total=len(cells) * arguments.n_simulations, unit=" simulations") as bar,
        (arguments.output / "coverage.csv").open("w", newline="", buffering=1) as table,
    ):
        writer = csv.writer(table)
        writer.writerow([*Cell._fields, *LEVELS])
        for cell in cells:
            coverages[cell] = measure(
                cell, arguments, lambda done, _, before=bar.n: bar.update(before + done - bar.n)
            )
            writer.writerow([*cell, *coverages[cell]])

    for name, (axis_label, points) in FIGURES.items():
        figure = draw(axis_label, points, coverages, arguments.n_simulations)
        figure.savefig(arguments.output / f"coverage-by-{name}.png", dpi=90)
    print(f"Wrote the table and {len(FIGURES)} figures to {arguments.output}")


if __name__ == "__main__":
    main()
