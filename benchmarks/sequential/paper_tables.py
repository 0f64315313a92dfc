"""Print Tables 1 to 4 of Kharin & Tu (2017) beside the exact values, and draw Figures 2 and 3.

Run it as ``python -m benchmarks.sequential.paper_tables``.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.tables import print_table
from tests.sequential import naive

RATES = [(0.1, 0.1), (0.05, 0.1), (0.01, 0.05)]


def cells(results, columns):
    """Return some of alpha, beta and the two expected lengths, from each result in turn."""
    table = np.array([[result.alpha, result.beta, *result.expected_n] for result in results])
    return [f"{value:.5f}" for value in table[:, columns].T.ravel()]


def header(names, methods):
    return [f"{name}, {method}" for name in names for method in methods]


def print_tables(seed):
    def beside(test, method, **options):
        simulated = test.characteristics("simulation", rng=seed)
        return simulated, test.characteristics(method, **options), test.characteristics()

    rows = [
        [
            *rates,
            nodes,
            *cells(beside(naive.constant_test(*rates), "fredholm", n_states=nodes), [0, 2]),
        ]
        for rates in [*RATES[:2], (0.05, 0.05)]
        for nodes in (200, 500)
    ]
    columns = header(["alpha", "E0 N"], ["simulated", "Fredholm", "exact"])
    print_table("Table 1: a constant difference", ["alpha0", "beta0", "Nodes", *columns], rows)

    for number, names, chosen in ((2, ["alpha", "beta"], [0, 1]), (3, ["E0 N", "E1 N"], [2, 3])):
        rows = [
            [*rates, *cells(beside(naive.trend_test(*rates), "bounds"), chosen)] for rates in RATES
        ]
        columns = header(names, ["simulated", "bound", "exact"])
        print_table(f"Table {number}: upper bounds", ["alpha0", "beta0", *columns], rows)

    rows = [
        [
            *rates,
            k,
            *cells([naive.trend_test(*rates).characteristics("markov", n_states=k)], [0, 1, 2, 3]),
        ]
        for rates in RATES
        for k in (10, 20, 40)
    ]
    print_table(
        "Table 4: the Markov chain", ["alpha0", "beta0", "K", "alpha", "beta", "E0 N", "E1 N"], rows
    )


def figure_2():
    result = naive.constant_test(0.05, 0.1).characteristics("fredholm", n_states=200)
    figure = Figure(figsize=(8, 3), layout="constrained")
    curves = {
        "probability of accepting H1": 1 - result.accept_h0_by_start[0],
        "expected observations": result.expected_n_by_start[0],
    }
    for ax, (label, curve) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        ax.plot(result.starts, curve)
        ax.set(xlabel="starting value, under H0", ylabel=label)
    return figure


def figure_3():
    test, shares = naive.trend_test(0.001, 0.005), np.linspace(0, 0.3, 31)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    rates, lengths = figure.subplots(1, 2)
    for model, style in (("sum", "-"), ("mixture", "--")):
        options = {"contamination_sigma": 10 * np.sqrt(50), "contamination_model": model}
        results = [test.characteristics(contamination=share, **options) for share in shares]
        for k in (0, 1):
            line = {"color": f"C{k}", "linestyle": style}
            rates.semilogy(shares, [(r.alpha, r.beta)[k] for r in results], **line)
            lengths.plot(shares, [r.expected_n[k] for r in results], label=f"{model}, H{k}", **line)
    rates.set(xlabel="contamination", ylabel="error rate")
    lengths.set(xlabel="contamination", ylabel="expected observations")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build"), help="folder for the figures")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print_tables(arguments.seed)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, figure in (("sprt-starts", figure_2()), ("sprt-contamination", figure_3())):
        figure.savefig(arguments.output / f"{name}.png", dpi=90)
    print(f"\nThe figures are in {arguments.output}")


if __name__ == "__main__":
    main()
