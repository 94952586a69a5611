from tests.contract.owned import MARK

FOR_MANAGERS = r"/v1/keys|/v1/sign-in-links"
REQUESTS = {r"POST /v1/(keys|sign-in-links)": {"json": {"name": "a colleague", "role": "read"}}}


def fill(fleet):
    return {"/v1/keys": fleet.api.post("/v1/keys", json={"name": MARK, "role": "read"}).raise_for_status().json()["id"]}
