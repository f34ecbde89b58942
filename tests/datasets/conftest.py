import pytest

from tests.rehearsal.server import serving


@pytest.fixture(autouse=True)
def archives(monkeypatch):
    """Send every request of these tests, wherever it is addressed, to a loopback server."""
    with serving() as server:
        monkeypatch.setenv("LFPCOMP_STAND_IN", server.address)
        monkeypatch.setattr("lfpcomp.datasets.download.time.sleep", lambda seconds: None)
        yield server
