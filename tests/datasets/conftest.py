import pytest

from tests.rehearsal.server import ACCOUNT, serving


@pytest.fixture(autouse=True)
def archives(monkeypatch):
    """Send every request of these tests, wherever it is addressed, to a loopback server."""
    with serving() as server:
        monkeypatch.setenv("LFPCOMP_STAND_IN", server.address)
        for variable in ACCOUNT:
            monkeypatch.delenv(variable, raising=False)
        server.waits = []
        monkeypatch.setattr("lfpcomp.datasets.download.time.sleep", server.waits.append)
        yield server
