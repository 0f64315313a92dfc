"""Random change points in longitudinal data (Wang & Fang 2009)."""

from statkern.longitudinal._fit import random_change_points
from statkern.longitudinal._results import RandomChangePointResult
from statkern.longitudinal._risk_factors import RiskFactorResult

__all__ = ["RandomChangePointResult", "RiskFactorResult", "random_change_points"]
