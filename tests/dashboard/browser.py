"""Real Chromium on the built dashboard, for tests and the benchmark."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

from haulplan_app.web.pages import STATIC

DASHBOARD = Path(__file__).resolve().parents[2] / "app" / "dashboard"


def build_assets():
    """Build the assets if they are missing, or older than a source. Test processes take turns."""
    sources = [*DASHBOARD.glob("src/**/*"), *DASHBOARD.glob("public/**/*"), DASHBOARD / "package-lock.json"]
    built = STATIC / "assets" / "licences.txt"  # the last file that a build writes
    with (DASHBOARD / "build.mjs").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not built.exists() or built.stat().st_mtime < max(source.stat().st_mtime for source in sources):
            subprocess.run([sys.executable, DASHBOARD / "build_hook.py"], check=True)


def find_chromium(playwright):
    """$HAULPLAN_TEST_CHROMIUM, the system's, or the one that `playwright install chromium` downloads."""
    found = [
        os.environ.get("HAULPLAN_TEST_CHROMIUM"),
        *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
        playwright.chromium.executable_path,
    ]
    return next((path for path in found if path and Path(path).exists()), None)


def type_key(page, key):
    page.get_by_label("API key").fill(key)
    page.get_by_role("button", name="Sign in").click()
