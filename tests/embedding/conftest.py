from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from tests.embedding.extensions import build_extension

CLUSTER_SETTINGS = {
    # Which tasks one worker took from the other would depend on their timing.
    "distributed.scheduler.work-stealing": False,
    # These would take processor time from every later test.
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1h",
    "distributed.worker.profile.enabled": False,
}


@pytest.fixture(scope="session")
def extension(tmp_path_factory):
    return build_extension(tmp_path_factory.mktemp("extension"))


@pytest.fixture(scope="session")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="session")
def cluster():
    """Two worker processes on loopback. One that dies is replaced."""
    import dask
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(CLUSTER_SETTINGS),
        LocalCluster(host="127.0.0.1", **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client
