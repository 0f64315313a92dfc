"""Runs every comparison beside its peers, and writes the report: ``python -m benchmarks``."""

import argparse
import sys
from pathlib import Path

import pytest

from benchmarks.harness.chart import draw_chart
from benchmarks.harness.findings import Finding, Skip
from benchmarks.harness.machine import describe_machine
from benchmarks.harness.page import fill_page

ROOT = Path(__file__).parent.parent
SCRATCH = ROOT / "build/benchmarks"
PAGES = ("docs/benchmarks.md", "README.md")


class Collector:
    """A plugin that gathers what the benchmarks record, and why any was skipped."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "teardown":
            self.findings += [value for key, value in report.user_properties if key == "finding"]
        elif report.skipped:
            self.findings.append(Skip(report.longrepr[2].removeprefix("Skipped: ")))


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, in a few minutes")
    parser.add_argument(
        "-k", default="", metavar="WORDS", help="only the jobs that pytest's -k picks"
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="where the report goes: by default the checkout itself, and build/benchmarks for a "
        "quick or partial run",
    )
    flags = parser.parse_args()

    collector = Collector()
    options = ["--allow-misses", "--benchmark-quiet", "-k", flags.k, *["--quick"] * flags.quick]
    status = pytest.main([str(ROOT / "benchmarks"), *options], [collector])
    machine = describe_machine() | {"Sizes": "Small" if flags.quick else "Full"}
    if status != pytest.ExitCode.OK:
        print("The run failed, so no report was written.", file=sys.stderr)
        return status
    folder = flags.output or (SCRATCH if flags.quick or flags.k else ROOT)
    write_report(collector.findings, machine, folder)
    print(f"The report is {folder / PAGES[0]}")
    return 0


def write_report(findings: list[Finding], machine: dict[str, str], folder: Path) -> None:
    (folder / "docs/images").mkdir(parents=True, exist_ok=True)
    for page in PAGES:
        text = fill_page((ROOT / page).read_text("utf-8"), findings, machine)
        (folder / page).write_text(text, "utf-8")
    draw_chart(findings, folder / "docs/images/benchmarks.png")


if __name__ == "__main__":
    sys.exit(main())
