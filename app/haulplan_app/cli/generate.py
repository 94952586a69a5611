"""`haulplan generate`"""

from datetime import UTC, datetime
from pathlib import Path

import click

from haulplan.samples import KINDS, generate
from haulplan_app.cli.files import OUTPUT, Refused, make_sure_of, write_text
from haulplan_app.cli.plans import refuse_false_suffix

KIND_TABLE = "\b\nKinds:\n" + "\n".join(f"  {name:18}{kind.summary}" for name, kind in KINDS.items())


def _moment(context: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.now(UTC) if text == "now" else datetime.fromisoformat(text)
    except ValueError:
        raise click.BadParameter("give `now`, a date such as 2031-03-17, or an ISO 8601 time") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


@click.command(epilog=KIND_TABLE)
@click.argument("kind", type=click.Choice(list(KINDS)), default="truckload", metavar="[KIND]")
@click.option("--loads", type=int, help="How many loads, counting every unit of a batch.")
@click.option("--drivers", type=int, help="How many trucks. Default: enough for the kind.")
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same problem.")
@click.option("--start", callback=_moment, help="When the work begins: `now`, or a date or time (UTC unless it says).")
@click.option("-o", "--output", type=OUTPUT, default="-", help="Where to write it. Default: standard output.")
def command(kind: str, loads: int | None, drivers: int | None, seed: int, start: datetime | None, output: Path) -> None:
    """Write a sample problem as JSON. KIND defaults to truckload."""
    make_sure_of(output)
    refuse_false_suffix(output)
    try:
        problem = generate(kind, loads=loads, drivers=drivers, seed=seed, start=start)
    except ValueError as error:
        raise Refused(str(error)) from None
    write_text(output, problem.model_dump_json(exclude_unset=True, exclude_none=True))
