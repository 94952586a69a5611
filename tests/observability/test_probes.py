import httpx
from prometheus_client.parser import text_string_to_metric_families

from haulplan.samples import generate
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.schema import migrate, revisions


def scrape(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = (sample for family in families for sample in family.samples)
    return {(sample.name, *sample.labels.values()): sample.value for sample in samples}


def test_an_api_is_not_ready_until_the_schema_is_current(anonymous, servers, use_settings):
    use_settings(**servers.new_urls())
    for target in (revisions()[0], "head"):
        unready = anonymous.get("/readyz")
        assert (unready.status_code, anonymous.get("/healthz").status_code) == (503, 200)
        assert "haulplan migrate" in unready.json()["detail"]
        migrate(get_settings().database_url, target)
    assert anonymous.get("/readyz").json() == {"status": "degraded", "redis": True, "workers": 0}


def test_under_serve_readiness_waits_for_the_worker(anonymous, use_settings):
    use_settings(ready_needs_worker=True)
    assert anonymous.get("/readyz").status_code == 503


def test_metrics_count_what_waits_for_a_worker(anonymous, fleet):
    before = scrape(anonymous)
    fleet.api.put("/v1/locations/secret-yard", json={"lat": 40, "lon": -90})
    fleet.api.post("/v1/optimizations", json={"time_limit_s": 1})
    after = scrape(anonymous)
    for name in ("haulplan_fleets_behind", "haulplan_optimizations_queued"):
        assert after[name,] == before[name,] + 1
    assert after["haulplan_plan_lag_seconds",] > 0
    assert after["haulplan_request_seconds_count", "POST", "/v1/optimizations", "202"] >= 1
    assert "secret-yard" not in str(after)


def test_metrics_show_the_workers_plans(live_fleet):
    live_fleet.api.post("/v1/batch", json=generate(loads=10).document())
    live_fleet.planned()
    with httpx.Client(base_url=live_fleet.url, trust_env=False) as client:
        metrics = scrape(client)
    assert metrics["haulplan_event_to_plan_seconds", "quick", "1"] > 0
    assert metrics["haulplan_solve_seconds", "quick", "1"] > 0
    assert metrics["haulplan_server_up", "postgres"] == metrics["haulplan_server_up", "redis"] == 1


def test_a_token_closes_the_metrics(anonymous, fleet, use_settings):
    use_settings(metrics_token="0123456789abcdef")
    assert (anonymous.get("/metrics").status_code, fleet.api.get("/metrics").status_code) == (401, 401)
    assert anonymous.get("/metrics", headers={"Authorization": "Bearer 0123456789abcdef"}).status_code == 200
