"""Test sequentially between two trends. With no FILE, give the test's true error rates."""

import argparse
from functools import partial
from typing import Any

import numpy as np

import statkern
from statkern._common.presentation.result import Result
from statkern.cli._flags import count, one_of
from statkern.cli._input import add_input_arguments, open_sheet
from statkern.cli._running import add_run_arguments, given, refuse_unused, running

EXAMPLE = "statkern sprt drift.csv --theta0 10 0 --theta1 10 0.1 --degree 1 --sigma 2 --calibrate"

_CHARACTERISTICS = (
    "method",
    "n_states",
    "n_simulations",
    "contamination",
    "contamination_sigma",
    "contamination_model",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_input_arguments(parser, "the observations", is_optional=True)
    add = parser.add_argument
    for name, hypothesis in (("--theta0", "H0"), ("--theta1", "H1")):
        add(
            name,
            type=float,
            nargs="+",
            required=True,
            metavar="X",
            help=f"the trend's coefficients under {hypothesis}",
        )
    add("--sigma", type=float, required=True, help="the standard deviation of the noise")
    add(
        "--degree",
        type=count,
        metavar="D",
        help="the trend has 1, t, ..., t^D, from t = 1 (default: 0)",
    )
    add("--period", type=float, metavar="P", help="and then sin and cos of 2 pi t / P")
    add(
        "--basis",
        action="append",
        default=[],
        metavar="NAME",
        help="in place of those, a column for each coefficient",
    )
    add("--time", metavar="NAME", help="a column that orders and labels the rows")
    add("--alpha", type=float, help="the probability of accepting H1 under H0 (default: 0.05)")
    add("--beta", type=float, help="the probability of accepting H0 under H1 (default: 0.05)")
    add("--max-steps", type=count, metavar="N", help="decide at this observation anyway")
    add(
        "--calibrate",
        action="store_true",
        help="move Wald's thresholds to meet those probabilities",
    )
    add = parser.add_argument_group("with no FILE").add_argument
    add(
        "--method",
        **one_of(["quadrature", "markov", "fredholm", "bounds", "simulation"]),
        help="(default: quadrature)",
    )
    add("--n-states", type=count, metavar="N", help="for markov and fredholm")
    add("--n-simulations", type=count, metavar="N", help="for simulation (default: 100000)")
    add("--contamination", type=float, metavar="SHARE", help="the weight of another noise")
    add("--contamination-sigma", type=float, metavar="SIGMA", help="its standard deviation")
    add("--contamination-model", **one_of(["sum", "mixture"]), help="(default: sum)")
    add_run_arguments(parser)


def analyse(flags: argparse.Namespace) -> Result:
    """Return the test's run on the file, or else its characteristics."""
    if flags.file is None:
        refuse_unused(flags, "without FILE", "column", "basis", "time", "where")
        with running(flags) as run:
            return _make_test(flags, _functions(flags)).characteristics(
                **given(flags, *_CHARACTERISTICS), **run
            )
    refuse_unused(flags, "with FILE", *_CHARACTERISTICS)
    sheet = open_sheet(flags, flags.time, *flags.basis)
    times = None if flags.time is None else sheet.sort_by(flags.time)
    if flags.basis:
        refuse_unused(flags, "with --basis", "degree", "period")
        basis: Any = np.column_stack(
            [sheet.numbers(sheet.table.column(name)) for name in flags.basis]
        )
    else:
        basis = _functions(flags)
    x = sheet.numbers(sheet.only())
    return _make_test(flags, basis).run(
        x if times is None else x.set_axis(times), nan_policy=flags.nan_policy
    )


def _make_test(flags: argparse.Namespace, basis: Any) -> "statkern.SPRT":
    test = statkern.SPRT(
        flags.theta0,
        flags.theta1,
        flags.sigma,
        basis=basis,
        **given(flags, "alpha", "beta", "max_steps"),
    )
    return test.calibrate(workers=flags.workers) if flags.calibrate else test


def _functions(flags: argparse.Namespace) -> Any:
    degree = flags.degree or 0
    if flags.period is not None and not 0 < flags.period < np.inf:
        raise ValueError(f"--period must be above 0, not {flags.period}.")
    if (needed := 1 + degree + 2 * (flags.period is not None)) != len(flags.theta0):
        raise ValueError(
            f"--theta0 has {len(flags.theta0)} coefficients, but the trend has {needed}. Describe "
            "it with --degree and --period, or with --basis."
        )
    return None if needed == 1 else partial(_evaluate, degree, flags.period)


def _evaluate(degree: int, period: float | None, t: Any) -> list[Any]:
    waves = (
        []
        if period is None
        else [wave(2 * np.pi * (t % period) / period) for wave in (np.sin, np.cos)]
    )
    return [*((1.0 * t) ** power for power in range(degree + 1)), *waves]
