"""Each subject's own broken line is the global minimum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import statkern as sk
from tests.longitudinal import cohorts, naive

VISITS = st.lists(st.tuples(st.integers(0, 24), st.integers(-50, 50)), min_size=3, max_size=20)


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@given(st.lists(VISITS, min_size=1, max_size=4))
def test_never_worse_than_a_fine_grid(subjects):
    subjects = [[(0, 0), (5, 4), (9, 1), (24, 3)], *subjects]
    time, y = np.concatenate(subjects).T / 4
    subject = np.repeat(np.arange(len(subjects)), list(map(len, subjects)))
    fit = sk.random_change_points(y, time, subject, method="least-squares")
    squares = np.bincount(subject, (y - fit.predict(time, subject)) ** 2)
    for visits, reached in zip(subject == fit.subjects[:, None], squares, strict=True):
        if np.ptp(time[visits]) == 0:  # One time gives no line.
            assert np.isnan(reached)
        else:
            assert reached <= naive.best_on_grid(y[visits], time[visits]) + 1e-9


def test_recovers_exact_lines():
    drawn = cohorts.draw(
        np.random.default_rng(0), cohorts.AGES, np.r_[3.3, 9, 16.9], (2, 0), 0.3, 0
    )
    with pytest.warns(sk.DegenerateDataWarning, match="all but exactly"):
        fit = sk.random_change_points(*drawn.data, method="least-squares")
    assert fit.change_points == pytest.approx(drawn.changes, abs=1e-9)
    assert fit.subject_slopes == pytest.approx(drawn.slopes, abs=1e-9)


def test_errors_equal_those_of_nonlinear_least_squares():
    drawn = cohorts.papers_setting(2, 0, subjects=12)
    fit = sk.random_change_points(*drawn.data, method="least-squares")
    residuals = drawn.y - fit.predict(drawn.time, drawn.subject)
    assert fit.residual_sd**2 == pytest.approx(np.sum(residuals**2) / (12 * 27))
    for change, error, slopes in zip(
        fit.change_points, fit.change_point_errors, fit.subject_slopes, strict=True
    ):
        if np.abs(cohorts.AGES - change).min() > 1e-9:
            after = np.maximum(cohorts.AGES - change, 0)
            by_change = (after > 0) * (slopes[0] - slopes[1])
            jacobian = np.column_stack([by_change, np.ones(31), cohorts.AGES, after])
            variance = np.linalg.inv(jacobian.T @ jacobian)[0, 0]
            assert error == pytest.approx(fit.residual_sd * np.sqrt(variance))


def test_a_subject_with_too_few_times_is_named_and_kept():
    drawn = cohorts.papers_setting(1, 0, subjects=12)
    kept = (drawn.subject != 3) | np.isin(drawn.time, [2, 6])
    with pytest.warns(sk.UnidentifiedWarning, match="1 of 12 subjects .* the first being 3"):
        fit = sk.random_change_points(*(a[kept] for a in drawn.data), method="least-squares")
    assert np.flatnonzero(np.isnan(fit.change_points)).tolist() == [3]
    assert np.flatnonzero(fit.flagged).tolist() == [3]
    assert fit.predict([2, 6], 3) == pytest.approx(drawn.y[kept & (drawn.subject == 3)])
    assert fit.regress(np.arange(12)).n_subjects == 11
