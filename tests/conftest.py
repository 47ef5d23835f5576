import contextlib
import gc
import os
import signal

import pytest

# Each core has a worker already, and the threads of BLAS would spin while they wait for one another.
# It reads these when NumPy is first imported.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(variable, "1")

pytest.register_assert_rewrite("cf_conventions", "example_claims", "outputs.made_up_results", "real_runs")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Imports make millions of objects that all stay alive, so the garbage collector is spared them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session", autouse=True)
def compile_in_halves(request):
    """Left alone, all workers of a whole run would compile the same kernels at once."""
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and len(request.session.items) > 1000:
        from first_runs import HALVES

        HALVES[int(worker.removeprefix("gw")) % 2]()


@pytest.fixture(scope="session", autouse=True)
def compile_on_one_core():
    """Each core has a worker already, so no run starts a second process to compile."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("motional.model.run.compiling_ahead", lambda *_: contextlib.nullcontext())
        yield


@pytest.fixture
def start(tmp_path):
    """Starts the command in `tmp_path`, on a new scan if one is given. No process outlives the test."""
    from real_runs import Run  # It imports NumPy.

    runs = []
    # A shell makes its background jobs ignore Ctrl-C, and their children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(scan=None, *arguments, folder=tmp_path, **options):
        if scan is not None:
            (folder / "scan.toml").write_text(scan)
        runs.append(Run(folder, *arguments, **options))
        return runs[-1]

    yield start
    signal.signal(signal.SIGINT, previous)
    for run in runs:
        with run:
            run.kill()


@pytest.fixture
def undressed_force(monkeypatch):
    """`carrier=True` then leaves the force and its peak alone, as the references of the carrier's row do."""
    from motional.physics.pulses.timing import timing_rules

    def without_carrier(given, tables):
        # The other switch keeps it from being the paper's gate, and changes no rule.
        return timing_rules(["debye_waller" if name == "carrier" else name for name in given], tables)

    monkeypatch.setattr("motional.model.model.timing_rules", without_carrier)
