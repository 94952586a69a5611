"""schemathesis, seeded, on every route of a real API process: no 5xx, and no answer outside the schema.

For a longer search: `FUZZ_EXAMPLES=200 FUZZ_SEED=7 pytest tests/contract/test_fuzz.py`.
"""

import os

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from haulplan_app.web.main import create_app
from tests.contract.cases import least_role
from tests.contract.compatibility import operations
from tests.contract.owned import DRIVER, LOAD, YARD, fill
from tests.stack import Stack
from tests.webhooks.receiver import receiving

DOCUMENT = create_app().openapi()
EXAMPLES, SEED = int(os.environ.get("FUZZ_EXAMPLES", 8)), int(os.environ.get("FUZZ_SEED", 0))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
REAL = {"driver": DRIVER, "load": LOAD, "location": YARD, "start": YARD, "home": YARD}
# Reads come first and deletions last, so that most requests meet a fleet with everything in it.
ORDER = ("GET", "POST", "PATCH", "PUT", "DELETE")


@pytest.fixture(scope="module")
def target(servers):
    """The worker goes once there is a plan: the jobs that are asked for here could take hours."""
    with receiving() as receiver, Stack(servers, webhook_allow_private=True) as stack, requests.Session() as session:
        owned = fill(stack.new_fleet(), receiver.url)
        stack.workers[0].stop()
        session.trust_env = False
        yield schemathesis.openapi.from_dict(DOCUMENT), owned, receiver.url, session


def with_real_ids(part):
    if isinstance(part, list):
        return [with_real_ids(item) for item in part]
    if not isinstance(part, dict):
        return part
    return {
        key: REAL[key] if key in REAL and isinstance(item, str) else with_real_ids(item) for key, item in part.items()
    }


@pytest.mark.parametrize("name", sorted(operations(DOCUMENT), key=lambda name: ORDER.index(name.split()[0])))
def test_no_request_gets_an_answer_outside_the_schema(target, name):
    schema, owned, webhook_url, session = target
    method, path = name.split()
    operation, modes = schema[path][method], list(schemathesis.GenerationMode)
    takes_input = {"parameters", "requestBody"} & operations(DOCUMENT)[name].keys()
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in (modes if takes_input else modes[:1])])

    @seed(SEED)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(cases, st.booleans())
    def attempt(case, is_made_up):
        if not is_made_up:  # random ids would seldom get past a 404
            case.path_parameters = {part: owned.id_for(path) for part in case.path_parameters or {}}
            case.query, case.body = with_real_ids(case.query), with_real_ids(case.body)
        if isinstance(case.body, dict) and isinstance(case.body.get("url"), str):
            case.body["url"] = webhook_url  # a webhook only ever points at this test's own server
        if path.endswith("/stream"):
            case.query = {**(case.query or {}), "timeout_s": 0}
        headers = {
            "Authorization": f"Bearer {owned.fleet.keys['driver' if least_role(name) == 'driver' else 'manage']}"
        }
        case.call_and_validate(owned.fleet.url, session=session, headers=headers, checks=CHECKS, allow_redirects=False)

    attempt()
