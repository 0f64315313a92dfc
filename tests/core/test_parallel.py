import os
import sys
import threading

import numpy as np
import pytest

import statkern as sk
from tests.programs import output_of

X = np.random.default_rng(0).exponential(size=20_000)

# Days of work, which a test can only get through by stopping it.
ENDLESS = {"data": np.random.default_rng(0).normal(size=10**6), "n_resamples": 10**7}


def replicates(statistic="mean", data=X, n_resamples=199, **options):
    options = {"method": "normal", "rng": 1} | options
    return sk.bootstrap(data, statistic, n_resamples=n_resamples, **options).bootstrap_distribution


@pytest.mark.parametrize("workers", [2, 3, 64])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"data": X.round(), "n_resamples": 999},
        {"statistic": "median", "n_resamples": 2999},
        {"statistic": sk.TrimmedMean(0.1)},
        {"statistic": lambda x: x[0] + x.mean(), "batch": 50},
    ],
)
@pytest.mark.usefixtures("eager")
def test_workers_do_not_change_the_result(options, workers):
    assert np.array_equal(replicates(workers=1, **options), replicates(workers=workers, **options))


@pytest.mark.filterwarnings("ignore::statkern.HeavyTailWarning")
@pytest.mark.parametrize("statistic", ["mean", "var", "median"])
@pytest.mark.usefixtures("eager")
def test_workers_do_not_change_a_studentized_interval(statistic):
    one, many = (
        sk.bootstrap(
            X[:500], statistic, method="studentized", n_resamples=199, rng=1, workers=count
        )
        for count in (1, 5)
    )
    assert one.confidence_interval == many.confidence_interval


@pytest.mark.filterwarnings("ignore::statkern.BiasedEstimatorWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"statistic": lambda x: x.mean(), "batch": 50},
        {"statistic": sk.Difference("mean"), "data": (X, X)},
        {"statistic": "median", "method": "studentized"},
    ],
)
@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.usefixtures("eager")
def test_progress_rises_to_the_total_on_the_calling_thread(options, workers):
    calls, options = [], options | {"workers": workers}
    replicates(progress=lambda *call: calls.append((*call, threading.get_ident())), **options)
    done, totals, threads = zip(*calls, strict=True)
    assert list(done) == sorted(set(done))
    assert (done[-1], set(totals), set(threads)) == (199, {199}, {threading.get_ident()})
    assert len(done) > 1 or workers > 1  # Other threads may do all the work between two reports.


def test_progress_bar(capsys):
    replicates(progress=True)
    assert "199/199" in capsys.readouterr().err


@pytest.mark.parametrize("workers", [1, 3])
def test_an_error_in_the_progress_callback_stops_every_thread(workers):
    error = RuntimeError("enough")

    def stop(done, total):
        raise error

    with pytest.raises(RuntimeError) as caught:
        sk.bootstrap(**ENDLESS, progress=stop, workers=workers)
    assert caught.value is error


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_kernel_lets_another_thread_interrupt_it():
    program = """
        import os, signal, sys, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        is_at_work = threading.Event()
        def interrupt():
            is_at_work.wait()
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        sys.setswitchinterval(1000)  # That thread now runs only if the kernel releases the GIL.
        x = np.random.default_rng(0).normal(size=10**6)
        try:
            sk.bootstrap(x, n_resamples=10**7, progress=lambda *_: is_at_work.set())
        except KeyboardInterrupt:
            print("stopped")
    """
    assert output_of(program) == "stopped"


@pytest.mark.skipif(sys.platform != "linux", reason="reads a thread's state from /proc")
def test_the_interpreter_exits_cleanly_past_a_busy_daemon_thread():
    # The exit is held up until the kernel has asked for the GIL, and has been put to sleep for it.
    program = """
        import os, sys, threading
        class Lingering:
            def __init__(self, thread):
                self.status = os.open(f"/proc/self/task/{thread.native_id}/stat", os.O_RDONLY)
            def __del__(self, read=os.pread, write=os.write):
                while b") S " not in read(self.status, 99, 0):
                    pass
                write(1, b"asleep")
        is_at_work = threading.Event()
        options = {"n_resamples": 10**7, "workers": 1, "progress": lambda *_: is_at_work.set()}
        x = np.random.default_rng(0).normal(size=10**6)
        thread = threading.Thread(target=sk.bootstrap, args=[x], kwargs=options, daemon=True)
        sys.setswitchinterval(1000)  # This thread now gets the GIL only when the other lets go.
        thread.start()
        is_at_work.wait()
        sk.lingering = Lingering(thread)
    """
    assert output_of(program) == "asleep"
