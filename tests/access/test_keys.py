from tests.scenes import ok, refusal


def using(fleet, secret):
    return fleet.connect({"Authorization": f"Bearer {secret}"})


def test_a_key_is_shown_once_and_works_until_it_is_revoked(fleet):
    made = ok(fleet.api.post("/v1/keys", json={"name": "TMS", "role": "dispatch"}))
    assert ok(using(fleet, made["key"]).get("/v1/me"))["role"] == "dispatch"
    assert made["key"] not in fleet.api.get("/v1/keys").text + fleet.api.get("/v1/events").text
    assert fleet.api.delete(f"/v1/keys/{made['id']}").status_code == 204
    refusal(using(fleet, made["key"]).get("/v1/me"), 401)
    assert "TMS" not in fleet.api.get("/v1/keys").text


def test_a_manager_cannot_lock_themselves_out(fleet):
    (own,) = (key for key in ok(fleet.api.get("/v1/keys"))["items"] if key["role"] == "manage")
    assert "in use here" in refusal(fleet.api.delete(f"/v1/keys/{own['id']}"), 409)


def test_a_colleague_signs_in_once_by_a_link_under_their_own_name(fleet, anonymous):
    link, again = (ok(fleet.api.post("/v1/sign-in-links", json={"name": "Night desk", "role": "read"})) for _ in "12")
    colleague = using(fleet, ok(anonymous.post("/v1/sessions", json={"token": link["token"]}))["key"])
    assert ok(colleague.get("/v1/me")) == {"fleet": fleet.name, "key": "Night desk (signed in)", "role": "read"}
    refusal(anonymous.post("/v1/sessions", json={"token": link["token"]}), 401)
    fleet.api.delete(f"/v1/keys/{again['key_id']}")
    refusal(colleague.get("/v1/me"), 401)
