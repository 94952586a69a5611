"""`haulplan solve`"""

import json
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from haulplan import solve
from haulplan.exports import EXPORT_SUFFIXES, write_export
from haulplan.intake import IntakeError
from haulplan.model import InvalidDocument, Problem
from haulplan.startup.warmup import is_compiled, warm_up
from haulplan_app.cli import vroom
from haulplan_app.cli.files import (
    INPUT,
    OUTPUT,
    STANDARD_OUTPUT,
    Refused,
    make_sure_of,
    reading,
    write_text,
    write_whole,
)
from haulplan_app.cli.intake_options import CommandOptions, intake_options, read_with_roads
from haulplan_app.cli.plans import read_plan, refuse_false_suffix
from haulplan_app.cli.report import ProgressLines, describe

if TYPE_CHECKING:
    from haulplan.intake.vroom.translation import Translation

MAX_TIME_LIMIT = 86_400


def _time_limit(context: click.Context, option: click.Parameter, seconds: float) -> float:
    if math.isnan(seconds) or not 0 <= seconds <= MAX_TIME_LIMIT:
        raise click.BadParameter(f"must be from 0 to {MAX_TIME_LIMIT:,} seconds")
    return seconds


@click.command()
@click.argument("problem_files", metavar="PROBLEM...", type=INPUT, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=OUTPUT,
    multiple=True,
    help=f"Write the plan as JSON, or by its suffix as {', '.join(EXPORT_SUFFIXES)}. May be repeated. "
    "`-` is standard output.",
)
@click.option(
    "-t",
    "--time-limit",
    type=float,
    default=30,
    show_default=True,
    callback=_time_limit,
    metavar="SECONDS",
    help="How long to plan; loading the optimizer takes up to a tenth of it. 0 gives the instant greedy plan.",
)
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="Seeds the search.")
@click.option("--start", "start_file", type=INPUT, metavar="PLAN", help="A plan to improve on.")
@click.option("-q", "--quiet", is_flag=True, help="Show neither progress nor the summary.")
@intake_options
def command(
    problem_files: tuple[Path, ...],
    outputs: tuple[Path, ...],
    time_limit: float,
    seed: int,
    start_file: Path | None,
    quiet: bool,
    intake: CommandOptions,
) -> None:
    """Plan a problem given as JSON, or as CSV and Excel sheets of loads and drivers.

    A request in VROOM's JSON is answered in it, on standard output unless -o names a file.

    Ctrl-C ends the search early and keeps the best plan so far.
    """
    for output in outputs:
        make_sure_of(output, problem_files)
        refuse_false_suffix(output, tuple(EXPORT_SUFFIXES))
    with reading(IntakeError, InvalidDocument):
        translation = vroom.read_request(problem_files, intake)
    if translation:
        if start_file or any(output.suffix.lower() in EXPORT_SUFFIXES for output in outputs):
            raise Refused("A VROOM request takes no --start, and is answered only in JSON.")
        is_given = click.get_current_context().get_parameter_source("time_limit") != ParameterSource.DEFAULT
        _answer_vroom(translation, outputs, time_limit if is_given else translation.request.time_limit, seed, quiet)
        return
    with reading(IntakeError, InvalidDocument):
        read = read_with_roads(problem_files, intake)
    start = read_plan(start_file) if start_file else None
    for note in read.notes:
        click.echo(note, err=True)
    time_limit = _after_loading(read.problem, time_limit, quiet)

    with _stop_on_signal() as stopping:
        progress = None if quiet else ProgressLines()
        try:
            plan = solve(
                read.problem, time_limit=time_limit, seed=seed, start=start, progress=progress, stop=stopping.is_set
            )
        except InvalidDocument as error:
            raise Refused(str(error)) from None
        plan = plan.model_copy(update={"warnings": [*read.warnings, *plan.warnings]})
        for output in outputs:
            if output.suffix.lower() in EXPORT_SUFFIXES:
                write_whole(output, partial(write_export, problem=read.problem, plan=plan))
            else:
                write_text(output, plan.to_json())
    if not quiet:
        click.echo(describe(read.problem, plan), err=STANDARD_OUTPUT in outputs)
        if not outputs:
            click.echo("\nAdd -o plan.json or -o plan.xlsx to keep the routes.", err=True)


def _answer_vroom(
    translation: "Translation", outputs: tuple[Path, ...], time_limit: float, seed: int, quiet: bool
) -> None:
    time_limit = _after_loading(translation.problem, time_limit, quiet)
    with _stop_on_signal() as stopping:
        answer = vroom.answered(translation, partial(solve, seed=seed, stop=stopping.is_set), time_limit)
        for output in outputs or [STANDARD_OUTPUT]:
            write_text(output, json.dumps(answer))
    if not quiet:
        click.echo(vroom.describe(answer), err=True)


def _after_loading(problem: Problem, time_limit: float, quiet: bool) -> float:
    """Load the kernels, and return what is left of the time limit."""
    ready = partial(warm_up, problem, searches=time_limit > 0)
    if not is_compiled(problem, searches=time_limit > 0):  # here, Ctrl-C still ends the command at once
        if not quiet:
            click.echo("Compiling the kernels that this problem needs, once. The time limit starts after it.", err=True)
        ready()
    began = time.monotonic()
    ready()
    return time_limit - min(time.monotonic() - began, time_limit / 10)


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks the search to stop; a second one has its usual effect."""
    stopping = threading.Event()
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def stop(number: int, frame: object) -> None:
        stopping.set()
        restore()

    for number in usual:
        signal.signal(number, stop)
    try:
        yield stopping
    finally:
        restore()
