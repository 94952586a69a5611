import secrets

import pytest
from click.testing import CliRunner

from haulplan_app.cli import main
from haulplan_app.plumbing.access.admin import prepare_first_fleet
from haulplan_app.plumbing.access.auth import identify
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.schema import migrate
from haulplan_app.plumbing.storage.tables import Fleet


def haulplan(*arguments, status=0):
    result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return (result.stderr if status else result.stdout).strip()


@pytest.fixture
def who(anonymous):
    def ask(secret):
        answer = anonymous.get("/v1/me", headers={"Authorization": f"Bearer {secret}"})
        return answer.json() if answer.is_success else answer.status_code

    return ask


@pytest.fixture
def empty_database(servers, use_settings):
    use_settings(**servers.new_urls())
    migrate(get_settings().database_url)


def test_a_new_fleet_comes_with_a_manage_key_and_goes_with_all_that_it_owns(anonymous, who):
    name = f"O'Hare; {secrets.token_hex(3)}"
    key = haulplan("fleet", "create", name)
    assert who(key) == {"fleet": name, "key": "first key", "role": "manage"}
    assert "already" in haulplan("fleet", "create", name, status=1)
    anonymous.put("/v1/locations/A", json={"lat": 1, "lon": 2}, headers={"Authorization": f"Bearer {key}"})
    assert name in haulplan("fleet", "list")
    haulplan("fleet", "delete", name, "--yes")
    assert who(key) == 401
    assert name not in haulplan("fleet", "list")


def test_the_history_names_the_key_and_revoking_it_holds_at_once(anonymous, fleet, who):
    key = haulplan("key", "create", "night shift", "--role", "dispatch", "--fleet", fleet.name)
    anonymous.put("/v1/locations/A", json={"lat": 1, "lon": 2}, headers={"Authorization": f"Bearer {key}"})
    haulplan("key", "revoke", identify(key).key_id)
    assert who(key) == 401
    assert [event["key_name"] for event in fleet.api.get("/v1/events").json()["items"]] == ["night shift"]
    listing = haulplan("key", "list", "--fleet", fleet.name)
    assert listing.splitlines()[-1].split()[2:] == ["night", "shift", "dispatch", "revoked"]
    assert key not in listing


def test_a_rotated_key_works_only_for_the_overlap(fleet, who):
    first = fleet.keys["read"]
    second = haulplan("key", "rotate", identify(first).key_id)
    assert who(first) == who(second) == {"fleet": fleet.name, "key": "read", "role": "read"}
    second_id = identify(second).key_id
    third = haulplan("key", "rotate", second_id, "--overlap-hours", 0)
    assert (who(second), who(third)["role"]) == (401, "read")
    assert "no longer works" in haulplan("key", "rotate", second_id, status=1)


def test_mistakes_are_explained(fleet, new_fleet):
    new_fleet()
    assert "--fleet" in haulplan("key", "create", "tms", "--role", "read", status=1)
    assert "no fleet 'nobody'" in haulplan("key", "list", "--fleet", "nobody", status=1)
    assert "no key 999999" in haulplan("key", "revoke", 999999, status=1)
    assert "printable" in haulplan("fleet", "create", "two\nlines", status=2)


@pytest.mark.parametrize("url", ["mysql://root:hunter2@127.0.0.1/x", "postgresql://root:hunter2/3@127.0.0.1/x"])
def test_a_bad_setting_is_named_without_its_value(use_settings, url):
    use_settings(database_url=url)
    said = haulplan("fleet", "list", status=1)
    assert said.startswith("Error: HAULPLAN_DATABASE_URL: ") and "hunter2" not in said


@pytest.mark.parametrize("command", [["migrate"], ["key", "list"], ["backup", "never.dump"]], ids=" ".join)
def test_a_database_that_does_not_answer_is_explained(use_settings, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    use_settings(database_url=f"postgresql:///haulplan?host={tmp_path}")
    assert haulplan(*command, status=1).startswith("Error: Cannot use the database: ")
    assert list(tmp_path.iterdir()) == []


def test_the_first_key_is_set_once_and_stays_revoked(empty_database, use_settings, who):
    use_settings(api_key="chosen-by-the-operator")
    haulplan("migrate")
    assert who("chosen-by-the-operator")["fleet"] == "default"
    haulplan("key", "revoke", identify("chosen-by-the-operator").key_id)
    haulplan("migrate")
    assert who("chosen-by-the-operator") == 401


def test_the_demo_gets_a_fleet_of_its_own(empty_database):
    with transaction() as session:
        demo, real, again = (prepare_first_fleet(session, None, demo=demo) for demo in (True, False, False))
    assert (demo.fleet.name, real.fleet.name, again.fleet.name) == ("demo", "default", "default")
    assert (again.key.id, again.new_secret) == (real.key.id, None)


def test_a_key_first_tried_on_the_demo_moves_to_the_real_fleet_for_good(empty_database):
    for demo, fleet, makes_a_key in ((True, "demo", False), (False, "default", False), (True, "default", True)):
        with transaction() as session:
            entrance = prepare_first_fleet(session, "chosen-by-the-operator", demo=demo)
        with transaction() as session:
            owner = session.get_one(Fleet, identify("chosen-by-the-operator").fleet_id)
        assert (owner.name, bool(entrance.new_secret)) == (fleet, makes_a_key)
