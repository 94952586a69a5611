#!/usr/bin/env python3
"""Set up what is missing, then run haulplan. It needs only Python, and installs into .venv beside this file.

python3 run.py              the service, with a demo fleet
python3 run.py test [...]   the tests; further arguments go to pytest
python3 run.py setup        only install, with the development tools
python3 run.py COMMAND ...  any haulplan command, such as `serve` or `solve`
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / "bin"
SUPPORTED = ("3.13", "3.12", "3.11")
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    """Run a set-up step. Its output goes to stderr, which leaves stdout to the command that was asked for."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    return subprocess.run(command, stdout=output, stderr=output, cwd=ROOT).returncode == 0


def find_python() -> str:
    if "{}.{}".format(*sys.version_info[:2]) in SUPPORTED:
        return sys.executable
    for version in SUPPORTED:
        python = shutil.which(f"python{version}")
        if python and succeeds(python, "-V", quiet=True):
            return python
    sys.exit(f"haulplan needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}; this is {sys.version.split()[0]}.")


def fingerprint() -> str:
    """Changes with anything that an install depends on: this folder's path, the dependencies, the dashboard."""
    dashboard = ROOT / "app" / "dashboard"
    inputs = [ROOT / "pyproject.toml", ROOT / "constraints.txt", *dashboard.glob("*.json"), *dashboard.glob("*.mjs")]
    inputs += [path for part in ("src", "public") for path in (dashboard / part).rglob("*") if path.is_file()]
    return hashlib.sha256(b"".join([bytes(ROOT), *(path.read_bytes() for path in sorted(inputs))])).hexdigest()


def install(*, development: bool) -> None:
    stamp, current = VENV / "installed", fingerprint()
    installed = stamp.read_text().split() if stamp.exists() and (BIN / "python").exists() else []
    if current in installed and ("dev" in installed or not development):
        return
    say(f"Installing haulplan into {VENV}. This takes a minute or two, once.")
    pip = [str(BIN / "python"), "-m", "pip", "--disable-pip-version-check"]
    usable = (BIN / "python").exists() and succeeds(*pip, "--version", quiet=True)
    if not usable and not succeeds(find_python(), "-m", "venv", "--clear", VENV):
        sys.exit("Could not make a virtual environment. On Debian and Ubuntu: apt-get install python3-venv")
    target = ".[dev]" if development else "."
    if not succeeds(*pip, "install", "--quiet", "--no-compile", "--constraint=constraints.txt", "--editable", target):
        sys.exit("The install failed; pip's message is above.")
    # On all cores, unlike pip. Where PYTHONDONTWRITEBYTECODE is set, every start would otherwise do this again.
    packages = [str(VENV / "lib"), "haulplan", "app/haulplan_app", "worker", "migrations"]
    succeeds(BIN / "python", "-m", "compileall", "-q", "-j0", "-x", "/tests/|node_modules", *packages, quiet=True)
    stamp.write_text(f"{current} dev" if development else current)


def provide_browser() -> None:
    """The dashboard's tests use the system's Chromium, or else Playwright's own."""
    if os.environ.get("HAULPLAN_TEST_CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    say("Looking for Chromium, for the dashboard's tests.")
    apt = os.geteuid() == 0 and shutil.which("apt-get")
    if apt and succeeds(apt, "-qq", "update") and succeeds(apt, "-qq", "install", "-y", "chromium", quiet=True):
        return
    if not succeeds(BIN / "playwright", "install", "chromium"):
        say("No Chromium could be installed, so the browser tests will be skipped. Install it to run them.")


def become(program: str, *arguments: str) -> NoReturn:
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', os.defpath)}"
    os.execv(BIN / program, [str(BIN / program), *arguments])


def main(arguments: list[str]) -> None:
    if os.name == "nt":
        sys.exit("haulplan runs on Linux and macOS. On Windows, use WSL or Docker.")
    command = arguments[0] if arguments else None
    if command in ("-h", "--help"):
        sys.exit(print(__doc__))
    install(development=command in ("test", "setup"))
    if command == "test":
        provide_browser()
        os.chdir(ROOT)
        # Compile once, before test processes race to do the same.
        say("Loading the optimizer's kernels. The first time, they are compiled.")
        if not succeeds(BIN / "python", "-c", "from haulplan.startup.warmup import warm_up; warm_up()"):
            sys.exit("The kernels did not compile.")
        side_by_side = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")
        become("python", "-m", "pytest", *side_by_side, *arguments[1:])
    elif command != "setup":
        become("haulplan", *(arguments or ["serve", "--demo"]))


if __name__ == "__main__":
    main(sys.argv[1:])
