"""The core routes, and what holds for any route that no feature speaks for. See cases.py."""

from tests.contract.owned import DOCK, DRIVER, LOAD, NOW, RECORDS, YARD

OPEN = {"GET /healthz", "GET /readyz", "POST /v1/sessions"}
FOR_MANAGERS = r"/v1/webhooks|PATCH /v1/settings|/release$|/reinstate$"
ONLY_ASKS = r"^GET |/advice/"
CSV = {"files": {"files": ("locations.csv", b"id,lat,lon\nX,40,-90\n")}}
REQUESTS = {
    r"GET /v1/events/stream": {"params": {"timeout_s": 0}, "headers": {"Last-Event-ID": "0"}},
    r"GET /v1/advice/|GET /v1/plans/latest/routes": {"params": {"load": LOAD, "driver": DRIVER}},
    r"GET |DELETE ": {},
    r"PUT /v1/locations": {"json": RECORDS["locations"][0]},
    r"PUT /v1/drivers": {"json": RECORDS["drivers"][0]},
    r"PUT /v1/loads": {"json": RECORDS["loads"][0]},
    r"/quote$": {"json": {**RECORDS["loads"][0], "id": "tender"}},
    r"/what-if$": {"json": {"driver": DRIVER, "loads": [LOAD]}},
    r"/assign$": {"json": {"driver": DRIVER}},
    r"/release$|/reinstate$": {"json": {"reason": "a test"}},
    r"/delay$": {"json": {"minutes": 5}},
    r"/loads/.*/reports$": {"json": {"at": NOW, "stop": "pickup", "event": "arrived"}},
    r"/drivers/.*/reports$": {"json": {"at": NOW, "location": DOCK}},
    r"/history$": {"json": {"loads": [{"id": "old", "pickup": YARD, "delivery": DOCK, "ready_at": NOW}]}},
    r"POST /v1/imports": CSV,
    r"POST /v1/optimizations$": {"json": {"time_limit_s": 0.1}},
    r"": {"json": {}},
}
