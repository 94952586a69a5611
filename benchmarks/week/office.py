"""The service, in this process: its API, its reports, its snapshot and its worker's job, on a Postgres of its own."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from starlette.testclient import TestClient

from benchmarks.week.trucks import Report
from haulplan_app.dispatching.reports.reporting import report_driver, report_stop
from haulplan_app.dispatching.reports.schemas import DriverReport, StopReport
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.schema import migrate
from tests.stack import create_fleet, running_servers


@contextmanager
def service() -> Iterator[TestClient]:
    with tempfile.TemporaryDirectory() as folder, running_servers(Path(folder)) as servers:
        given = servers.new_urls() | {"rate_limit_per_s": "0", "log_level": "warning"}
        os.environ.update({f"HAULPLAN_{name.upper()}": value for name, value in given.items()})
        get_settings.cache_clear()
        migrate(get_settings().database_url)
        from haulplan_app.web.main import create_app  # it reads the settings

        with TestClient(create_app()) as client:
            yield client


class Office:
    """A new fleet's."""

    def __init__(self, client: TestClient) -> None:
        fleet = create_fleet(get_settings().database_url, "", None)
        self.fleet_id: int = fleet.id
        self._client, self._key = client, {"Authorization": f"Bearer {fleet.keys['manage']}"}

    def tries(self, path: str, body: object) -> bool:
        """False if the service refuses for a reason of the moment."""
        response = self._client.post(f"/v1/{path}", json=body, headers=self._key)
        if not response.is_success and response.status_code != 409:
            raise RuntimeError(f"{path}: {response.text}")
        return bool(response.is_success)

    def call(self, method: str, path: str, body: object = None) -> Any:
        response = self._client.request(method, f"/v1/{path}", json=body, headers=self._key)
        if not response.is_success:
            raise RuntimeError(f"{path}: {response.text}")
        return response.json()

    def report(self, reports: list[Report]) -> None:
        """As the API does, but in one write."""
        with write(Caller(self.fleet_id)) as change:
            ledger = Ledger(change.session, self.fleet_id)
            for at, name, facts in reports:
                if "stop" in facts:
                    report_stop(change, ledger, name, StopReport(at=at, **facts))
                else:
                    report_driver(change, ledger, name, DriverReport(at=at, **facts))
            ledger.save(change.next_revision)
