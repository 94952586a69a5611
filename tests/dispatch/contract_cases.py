from tests.contract.owned import DOCK, DRIVER, LOAD, NOW

FOR_MANAGERS = r"/move$|/handover$"
REQUESTS = {
    r"/move$": {"json": {"driver": DRIVER, "reason": "a test"}},
    r"/handover$": {"json": {"yard": DOCK, "reason": "a test"}},
    r"/correct$": {"json": {"stop": "pickup", "arrived_at": NOW}},
    r"GET /v1/(alternatives|rescuers)": {"params": {"load": LOAD}},
    r"POST /v1/undo": {"json": {"revision": 2, "own": True}},  # another key's, so the later routes keep their records
}
