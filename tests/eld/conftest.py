import pytest

from haulplan_app.connections.eld import calling
from tests.eld.vendors import serving


@pytest.fixture(autouse=True)
def vendors(use_settings, monkeypatch):
    """Every test here has it, so none can reach a vendor's own address."""
    with serving() as server:
        use_settings(samsara_url=server.url, motive_url=server.url)
        monkeypatch.setattr(calling, "PAUSE_S", 0)
        yield server
