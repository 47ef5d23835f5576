import pytest

from motional.outputs import dataset


@pytest.fixture(params=["small", "large"])
def size(request, monkeypatch):
    """Runs a test with results that are loaded, and again with results that are read lazily."""
    if request.param == "large":
        monkeypatch.setattr(dataset, "SMALL_BYTES", 0)
    return request.param
