import pytest

from motional.outputs import dataset, store


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """Runs a test with results that are loaded, and again with results that are read lazily."""
    if request.param == "large":
        monkeypatch.setattr(dataset, "SMALL_BYTES", 0)
    return request.param


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.nc"


@pytest.fixture
def record_every_block(monkeypatch):
    monkeypatch.setattr(store, "SAVE_INTERVAL", 0)
