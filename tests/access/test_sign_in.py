from datetime import UTC, datetime

from sqlalchemy import select, update

from haulplan_app.plumbing.access.keys import create_key, create_sign_in
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import ApiKey
from tests.scenes import ok, refusal


def link_for(fleet, role):
    with transaction() as session:
        key, _ = create_key(session, fleet.id, "front desk", role)
        return key.id, create_sign_in(session, key.id)


def test_a_link_signs_in_once_with_the_rights_of_its_key(fleet, anonymous):
    _, token = link_for(fleet, "dispatch")
    key = ok(anonymous.post("/v1/sessions", json={"token": token}))["key"]

    me = ok(anonymous.get("/v1/me", headers={"Authorization": f"Bearer {key}"}))
    assert me == {"fleet": fleet.name, "key": "front desk (signed in)", "role": "dispatch"}
    assert "has been used" in refusal(anonymous.post("/v1/sessions", json={"token": token}), 401)


def test_revoking_a_key_ends_the_sign_ins_made_from_it(fleet, anonymous):
    key_id, token = link_for(fleet, "read")
    key = ok(anonymous.post("/v1/sessions", json={"token": token}))["key"]
    with transaction() as session:
        session.execute(update(ApiKey).filter_by(id=key_id).values(revoked_at=datetime.now(UTC)))

    refusal(anonymous.get("/v1/me", headers={"Authorization": f"Bearer {key}"}), 401)


def test_no_secret_is_stored(fleet):
    with transaction() as session:
        stored = repr(session.execute(select(ApiKey.__table__).filter_by(fleet_id=fleet.id)).all())
    assert all(secret not in stored for secret in fleet.keys.values())
