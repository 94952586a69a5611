"""Prometheus metrics. Those of planning are read from Postgres, so any API process reports them for all workers.

They name no fleet, load or driver.
"""

from collections.abc import Iterator

import redis
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.registry import Collector
from sqlalchemy import text
from sqlalchemy.exc import SQLAlchemyError

from haulplan_app.plumbing.observability import heartbeat
from haulplan_app.plumbing.queue import QUEUE
from haulplan_app.plumbing.storage.database import transaction

REGISTRY = CollectorRegistry()
REQUEST_SECONDS = Histogram(
    "haulplan_request_seconds",
    "Time to the start of an answer, in this process.",
    ["method", "route", "status"],
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
    registry=REGISTRY,
)
QUANTILES = [0.5, 0.95, 1.0]

_BEHIND = "FROM fleets f JOIN planning p ON p.fleet_id = f.id WHERE f.revision > coalesce(p.planned_revision, 0)"
_COUNTS = {
    "fleets": ("Fleets served.", "SELECT count(*) FROM fleets"),
    "fleets_behind": ("Fleets with a write that no plan reflects yet.", f"SELECT count(*) {_BEHIND}"),
    "fleets_failing": ("Fleets whose last planning run failed.", "SELECT count(failure) FROM planning"),
    "plan_lag_seconds": (
        "Age of the oldest write that no plan reflects yet.",
        f"""SELECT coalesce(extract(epoch FROM now() - min((
                SELECT at FROM events WHERE fleet_id = f.id AND revision > coalesce(p.planned_revision, 0)
                ORDER BY revision LIMIT 1))), 0) {_BEHIND}""",
    ),
    "optimizations_queued": (
        "Full optimizations waiting for a worker.",
        "SELECT count(*) FROM optimizations WHERE finished_at IS NULL AND status = 'queued'",
    ),
    "optimizations_running": (
        "Full optimizations under way.",
        "SELECT count(*) FROM optimizations WHERE finished_at IS NULL AND status = 'running'",
    ),
    "webhook_backlog": (
        "Events that enabled webhooks have yet to pass.",
        """SELECT coalesce(sum(f.last_event - w.last_event_id), 0)
           FROM webhooks w JOIN fleets f ON f.id = w.fleet_id WHERE w.enabled""",
    ),
    "webhooks_disabled": ("Webhooks that the service has turned off.", "SELECT count(disabled_at) FROM webhooks"),
}
_SPREADS = {
    "event_to_plan_seconds": ("From a write to the first plan that reflects it", "lag_seconds"),
    "solve_seconds": ("Time in the optimizer", "solve_seconds"),
    "gap_ratio": ("The proven gap, where there is one", "CAST(summary->>'gap' AS float8)"),
}
# A fleet's newest plans are found by its primary key, so a scrape does not read the whole history.
_RECENT_PLANS = """
    SELECT recent.* FROM planning p, LATERAL (
        SELECT kind, lag_seconds, solve_seconds, summary, created_at FROM plans
        WHERE fleet_id = p.fleet_id ORDER BY id DESC LIMIT 100) recent
    WHERE created_at > now() - interval '15 minutes'"""


def _from_postgres() -> Iterator[Gauge]:
    with transaction() as session:
        for name, (meaning, query) in _COUNTS.items():
            yield Gauge(f"haulplan_{name}", meaning, float(session.execute(text(query)).scalar_one()))
        for name, (meaning, measure) in _SPREADS.items():
            gauge = Gauge(f"haulplan_{name}", f"{meaning}, over recent plans.", labels=["kind", "quantile"])
            query = f"""SELECT kind, percentile_cont(CAST(:quantiles AS float8[])) WITHIN GROUP (ORDER BY {measure})
                        FROM ({_RECENT_PLANS}) plans WHERE {measure} IS NOT NULL GROUP BY kind"""
            for kind, values in session.execute(text(query), {"quantiles": QUANTILES}):
                for quantile, value in zip(QUANTILES, values, strict=True):
                    gauge.add_metric([kind, f"{quantile:g}"], value)
            yield gauge


def _from_redis() -> Iterator[Gauge]:
    yield Gauge("haulplan_workers", "Workers seen in the last 15 seconds.", len(heartbeat.live_workers()))
    waiting = heartbeat.client().llen(heartbeat.key(QUEUE))
    yield Gauge("haulplan_queue_messages", "Wake-up calls waiting in Redis.", waiting)


class _Servers(Collector):
    def collect(self) -> Iterator[Gauge]:
        up = Gauge("haulplan_server_up", "Whether this process can reach the server.", labels=["server"])
        for server, gauges in (("postgres", _from_postgres()), ("redis", _from_redis())):
            try:
                yield from list(gauges)
                up.add_metric([server], 1)
            except (SQLAlchemyError, redis.RedisError):
                up.add_metric([server], 0)
        yield up


REGISTRY.register(_Servers())
ProcessCollector(registry=REGISTRY)
