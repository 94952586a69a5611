from starlette.testclient import TestClient

from haulplan_app.plumbing.guards.rate import RateLimit
from haulplan_app.web.main import create_app


def allowed(limit, tries, credential="key", address="a"):
    return sum(limit.allows(credential, address) for _ in range(tries))


def test_a_burst_of_two_seconds_is_allowed_and_then_the_steady_rate():
    now = [0.0]
    limit = RateLimit(10, lambda: now[0])
    limit.trust("key")
    assert allowed(limit, 100) == 20
    now[0] = 0.5
    assert allowed(limit, 100) == 5
    now[0] = 1000
    assert allowed(limit, 100) == 20


def test_made_up_keys_share_their_address_and_cannot_starve_a_real_key():
    limit = RateLimit(10, lambda: 0)
    limit.trust("key")
    assert sum(limit.allows(f"guess {n}", "a") for n in range(100)) == 20
    assert allowed(limit, 100) == 20
    assert allowed(limit, 100, "guess", "b") == 20


def test_zero_is_no_limit():
    assert allowed(RateLimit(0, lambda: 0), 1000) == 1000


def test_past_the_limit_the_answer_is_429_and_other_keys_go_on(fleet, use_settings):
    use_settings(rate_limit_per_s=1)
    client = TestClient(create_app())

    def call(role):
        return client.get("/v1/me", headers={"Authorization": f"Bearer {fleet.keys[role]}"})

    assert call("manage").status_code == 200
    refusal = next(answer for answer in (call("read") for _ in range(200)) if answer.status_code != 200)
    assert (refusal.status_code, refusal.headers["retry-after"]) == (429, "1")
    assert call("manage").status_code == 200
