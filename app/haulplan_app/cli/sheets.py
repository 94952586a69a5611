"""`haulplan preview`, `haulplan template` and `haulplan export`"""

import json
from datetime import date
from functools import partial
from pathlib import Path
from typing import get_args

import click

from haulplan.exports import EXPORT_SUFFIXES, write_export
from haulplan.intake import IntakeError, Reading
from haulplan.intake.draft import Draft
from haulplan.intake.options import Kind
from haulplan.intake.reading import draft_problem, import_options, read_files
from haulplan.intake.report import shown
from haulplan.intake.templates import template as template_file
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
from haulplan_app.cli.intake_options import CommandOptions, intake_options, read_with_roads, with_roads
from haulplan_app.cli.plans import read_plan

FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("files", type=INPUT, nargs=-1, required=True)
@click.option("-o", "--output", type=OUTPUT, help="Write the problem as JSON. `-` is standard output.")
@click.option("--save-mapping", type=FILE, help="Write the options given here to a file, for --mapping.")
@intake_options
def preview(files: tuple[Path, ...], output: Path | None, save_mapping: Path | None, intake: CommandOptions) -> None:
    """Show how files are read: each column's field, what is assumed, and every mistake."""
    for target in filter(None, (output, save_mapping)):
        make_sure_of(target, files)
    with reading(IntakeError):
        options = import_options(intake)
        draft, problem = draft_problem(read_files(files), options)
    for line in [*_columns(draft), *draft.account()]:
        click.echo(line, err=output == STANDARD_OUTPUT)
    if save_mapping:
        write_text(save_mapping, options.model_dump_json(indent=2, exclude_defaults=True))
    if problem is None:
        raise Refused("\n".join([*map(str, draft.mistakes), draft.advice() or ""]).rstrip())
    if output:
        read = with_roads(Reading(problem), intake)
        for warning in read.warnings:
            click.echo(warning, err=True)
        write_text(output, json.dumps(read.problem.document(), indent=1, ensure_ascii=False))


def _columns(draft: Draft) -> list[str]:
    lines = []
    for table in draft.sheets:
        if not table.ignored:
            header = f"under a header in row {table.header_row}" if table.header_row else "with no header"
            lines.append(f"{table.source} holds {table.kind}, {header}:")
            unused = table.unused()
            for column in table.columns:
                if column.field or column in unused:
                    lines.append(f"  {shown(column.heading):<28} {column.field or f'(not used: {column.why_unused})'}")
    return [*lines, ""] if lines else []


@click.command()
@click.argument("file", type=FILE)
@click.option("--kind", type=click.Choice(get_args(Kind)), help="Which sheet. Default: the one in the file's name.")
def template(file: Path, kind: Kind | None) -> None:
    """Write a sheet to fill in: loads.csv, drivers.xlsx, locations.csv, arcs.csv.

    Any other .xlsx name gets a workbook of loads and drivers.
    """
    kind = kind or next((each for each in get_args(Kind) if each in file.stem.lower()), None)
    suffix = file.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise Refused(f"{file} should end in .csv or .xlsx")
    if suffix == ".csv" and kind is None:
        raise Refused("a CSV file holds one sheet: say which with --kind")
    if file.exists():
        raise Refused(f"{file} exists already")
    make_sure_of(file)
    write_whole(file, lambda path: path.write_bytes(template_file(kind, suffix, date.today())))


@click.command()
@click.argument("problem_files", metavar="PROBLEM...", type=INPUT, nargs=-1, required=True)
@click.argument("plan_file", metavar="PLAN", type=INPUT)
@click.option("-o", "--output", "outputs", type=FILE, multiple=True, required=True, help=", ".join(EXPORT_SUFFIXES))
@click.option("--driver", metavar="ID", help="Only this driver's routes, as for one trip sheet.")
@intake_options
def export(
    problem_files: tuple[Path, ...],
    plan_file: Path,
    outputs: tuple[Path, ...],
    driver: str | None,
    intake: CommandOptions,
) -> None:
    """Write a saved plan as Excel, CSV, GeoJSON or trip sheets to print."""
    for output in outputs:
        make_sure_of(output, [*problem_files, plan_file])
        if output.suffix.lower() not in EXPORT_SUFFIXES:
            raise Refused(f"{output} should end in one of {', '.join(EXPORT_SUFFIXES)}")
    with reading(IntakeError):
        problem, plan = read_with_roads(problem_files, intake).problem, read_plan(plan_file)
    if driver is not None:
        routes = [route for route in plan.routes if route.driver == driver]
        if not routes:
            raise Refused(f"the plan has no route for driver {driver!r}")
        plan = plan.model_copy(update={"routes": routes, "unassigned": []})
    for output in outputs:
        write_whole(output, partial(write_export, problem=problem, plan=plan))
