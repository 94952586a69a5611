"""`haulplan check`"""

import json
from dataclasses import asdict
from pathlib import Path

import click

from haulplan.check import check
from haulplan.intake import IntakeError
from haulplan.model import InvalidDocument
from haulplan.wording import counted
from haulplan_app.cli.files import INPUT, reading
from haulplan_app.cli.intake_options import CommandOptions, intake_options, read_with_roads
from haulplan_app.cli.plans import read_plan

VIOLATIONS_SHOWN = 100


@click.command()
@click.argument("files", metavar="PROBLEM... PLAN", type=INPUT, nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print every violation, as a JSON list.")
@intake_options
def command(files: tuple[Path, ...], as_json: bool, intake: CommandOptions) -> None:
    """Check a plan against its problem.

    Exits with 0 if the plan is legal and its figures are true, 1 if not, and 2 if a file cannot be used.
    """
    if len(files) < 2:
        raise click.UsageError("give the problem, and then the plan")
    plan = read_plan(files[-1])
    with reading(IntakeError, InvalidDocument):
        problem = read_with_roads(files[:-1], intake).problem
    violations = check(problem, plan)
    if as_json:
        click.echo(json.dumps([asdict(violation) for violation in violations], indent=1))
    elif violations:
        for violation in violations[:VIOLATIONS_SHOWN]:
            click.echo(violation)
        hidden = len(violations) > VIOLATIONS_SHOWN
        click.echo(counted(len(violations), "violation") + ("; --json lists them all." if hidden else "."))
    else:
        click.echo(f"The plan is legal: {counted(len(plan.routes), 'route')}, cost {plan.summary.cost:,.2f}.")
    if violations:
        raise SystemExit(1)
