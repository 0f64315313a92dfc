"""Prints the false alarms and the power of each default, for docs/kinds-of-change.md.

Run it as ``python -m benchmarks.changepoint.error_rates``.
"""

import argparse

from tqdm import tqdm

from benchmarks.tables import print_table
from tests.changepoint.scenarios import SCENARIOS

LENGTHS = (50, 200, 1000, 10**4)
# The length of a series, and the size of its change in standard deviations.
CHANGES = ((50, 2), (200, 2), (1000, 1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=2000, help="a quarter as many at 10,000")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    count, seed = arguments.simulations, arguments.seed

    def row(scenario):
        alarms = [
            scenario.false_alarms(n, count if n < 10**4 else count // 4, seed) for n in LENGTHS
        ]
        powers = [scenario.power(n, size, count, seed) for n, size in CHANGES]
        return [
            f'`"{scenario.change}"`',
            scenario.name,
            *(f"{share:.1%}" for share in alarms),
            *(f"{share:.0%}" for share in powers),
        ]

    header = ["`change`", "Series", *(f"n = {n:,}" for n in LENGTHS)]
    header += [f"{size} SD in {n:,}" for n, size in CHANGES]
    rows = [row(scenario) for scenario in tqdm(SCENARIOS, disable=None, leave=False)]
    print_table("False alarms, and then power", header, rows)


if __name__ == "__main__":
    main()
