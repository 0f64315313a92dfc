"""Change points in a series, and Q-charts (Garza Venegas)."""

from statkern.changepoint._find_changes import find_changes
from statkern.changepoint._genetic import Genetic
from statkern.changepoint._online.monitor import QChart
from statkern.changepoint._online.q_chart import q_chart
from statkern.changepoint._online.results import QChartPoint, QChartResult
from statkern.changepoint._path_result import PenaltyPathResult
from statkern.changepoint._penalty_path import penalty_path
from statkern.changepoint._results import ChangePointResult, SingleChangeResult
from statkern.changepoint._single_change import single_change

__all__ = [
    "ChangePointResult",
    "Genetic",
    "PenaltyPathResult",
    "QChart",
    "QChartPoint",
    "QChartResult",
    "SingleChangeResult",
    "find_changes",
    "penalty_path",
    "q_chart",
    "single_change",
]
