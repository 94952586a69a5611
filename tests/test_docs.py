"""Runs every example in the README and under docs/.

A page's `sh` and `python` blocks run in order, in a new folder with a copy of examples/; those of each language
share their variables. A page that mentions HAULPLAN_URL gets a running service and an empty fleet. A block marked
`file=NAME` is written to that file, and `json` must parse. One that cannot run in a test is marked `norun`: for
those, the haulplan commands and options that they name must at least exist.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap

import click
import pytest

from haulplan_app.cli import main
from haulplan_app.plumbing.settings import Settings
from haulplan_app.runtime.processes import haulplan_command
from tests.stack import PATIENCE_S, ROOT, clean_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)(.*)\n((?s:.*?))^\1```$", re.MULTILINE)
LANGUAGES = {"sh", "python", "json", "text", "csv", "yaml", "mermaid"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    for _, language, marks, code in BLOCK.findall(page.read_text()):
        assert language in LANGUAGES, f"a block in {page.name} needs one of {LANGUAGES}, not {language!r}"
        yield language, dict(mark.partition("=")[::2] for mark in marks.split()), textwrap.dedent(code)


def script(page):
    """The steps for RUNNER to take."""
    steps = []
    for language, marks, code in blocks(page):
        if language == "json":
            json.loads(code)
        if "file" in marks:
            steps.append(("file", marks["file"], code))
        elif language in ("sh", "python") and "norun" not in marks:
            steps.append((language, None, code))
    return steps


RUNNER = """
import json, os, pathlib, subprocess, sys
done, report = os.pipe()
shell = subprocess.Popen(["bash", "-euo", "pipefail"], stdin=subprocess.PIPE, pass_fds=[report], text=True)
os.close(report)
names = {"__name__": "__main__"}
for kind, name, code in json.load(sys.stdin):
    print("-----", code, flush=True)
    if kind == "file":
        pathlib.Path(name).write_text(code)
    elif kind == "python":
        exec(code, names)
    else:
        print("{\\n" + code + f"\\n}} </dev/null; echo >&{report}", file=shell.stdin, flush=True)
        if not os.read(done, 1):
            sys.exit("This block failed.")
"""


@each_page
def test_the_examples_run(page, tmp_path, request, unavailable):
    text, steps, env = page.read_text(), script(page), clean_environment(data=tmp_path / "data")
    for tool in ("curl", "jq"):
        if any(f"{tool} " in code for *_, code in steps) and not shutil.which(tool):
            unavailable(f"{tool} is not installed")
    if "HAULPLAN_URL" in text:
        fleet = request.getfixturevalue("live_fleet")
        env |= {"HAULPLAN_URL": fleet.url, "HAULPLAN_KEY": fleet.keys["manage"], "no_proxy": "*"}
    programs = tmp_path / ".bin"
    programs.mkdir()
    for name, command in (("haulplan", haulplan_command()), ("python", [sys.executable])):
        (programs / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (programs / name).chmod(0o755)
    env["PATH"] = f"{programs}{os.pathsep}{env['PATH']}"
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    done = subprocess.run(
        [sys.executable, "-u", "-c", RUNNER],
        input=json.dumps(steps),
        cwd=tmp_path,
        env=env,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stdout[-4000:]


@each_page
def test_the_commands_and_options_named_exist(page):
    shell = "\n".join(code for language, _, code in blocks(page) if language == "sh").replace("\\\n", " ")
    lines = re.findall(r"^(?:\w+=\S+ )*haulplan ([^#|&>\n]+)", shell, re.MULTILINE)
    for line in lines + re.findall(r"`haulplan ([a-z][^`|]*)`", page.read_text()):
        command, words = main, line.split()
        while isinstance(command, click.Group) and words and not words[0].startswith("-"):
            command = command.get_command(click.Context(command), words.pop(0))
            assert command, f"haulplan {line}"
        options = {"--help"} | {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= options, f"haulplan {line}"


@each_page
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?://|#)([^)#\s]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in PAGES[0].read_text()] == []


def test_every_setting_is_documented():
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`HAULPLAN_{name.upper()}`" not in manual] == []
