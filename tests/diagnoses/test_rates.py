"""Each warning fires on data that contradicts its model, and seldom on data that meets it."""

import numpy as np
import pytest

from tests.diagnoses.scenarios import FAULTY, SOUND


@pytest.mark.parametrize("scenario", SOUND + FAULTY, ids=str)
def test_one_data_set(scenario):
    assert scenario.fires(np.random.default_rng(3)) == (scenario.warning is not None)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SOUND, ids=str)
def test_false_alarms(scenario):
    assert scenario.rate() <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("scenario", FAULTY, ids=str)
def test_power(scenario):
    assert scenario.rate(scenario.simulations // 5) >= scenario.least_rate
