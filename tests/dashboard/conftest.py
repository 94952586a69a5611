import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.browser import build_assets, find_chromium, type_key
from tests.dashboard.small_fleet import CLOCK, FLEET

PATIENCE_MS = 90_000  # for a busy machine; only a failing test waits this long
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def assets():
    build_assets()


@pytest.fixture(scope="module")
def chromium(assets, unavailable):
    # Playwright keeps an event loop running in this thread, so it must not outlive these tests.
    with sync_playwright() as playwright:
        path = find_chromium(playwright) or unavailable("install Chromium, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


def fresh_page(chromium, **device):
    """A fresh browser profile. Whatever the test does, no script may fail and nothing may come from elsewhere."""
    context = chromium.new_context(locale="en-US", timezone_id="Asia/Tokyo", **device)
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    own = ("http://127.0.0.1:", "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    context.close()
    assert not faults


@pytest.fixture
def page(chromium, stack):
    yield from fresh_page(chromium, viewport={"width": 1440, "height": 900})


@pytest.fixture
def phone(chromium, stack):
    yield from fresh_page(chromium, viewport={"width": 390, "height": 780}, is_mobile=True, has_touch=True)


@pytest.fixture
def small_fleet(live_fleet):
    live_fleet.api.patch("/v1/settings", json={"clock": {"at": CLOCK}}).raise_for_status()
    live_fleet.api.post("/v1/batch", json=FLEET).raise_for_status()
    live_fleet.planned()
    return live_fleet


@pytest.fixture
def sign_in(page):
    def as_role(fleet, role="manage", place=""):
        page.goto(f"{fleet.url}/{place}")
        type_key(page, fleet.keys[role])
        expect(page.get_by_role("button", name="Account")).to_be_visible()

    return as_role
