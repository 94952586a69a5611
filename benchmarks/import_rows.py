"""How long a carrier's export takes to import: `python -m benchmarks.import_rows [--rows 15000]`.

Stops are towns and ZIP codes with no coordinates, and times are local. Each file goes through the command line, then
over HTTP into an empty fleet of a real API process, and then once more, when it should change nothing. No worker runs.
"""

import csv
import io
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import click
import httpx
import zipcodes

from haulplan.exports.spreadsheets import as_workbook
from haulplan.exports.tables import Table
from haulplan.places.states import STATES
from tests.stack import Stack, running_servers

TARGET_S = 10
TOWNS = 3_000


def sheet(rows: int, seed: int) -> Table:
    rng = random.Random(seed)
    codes = [code for code in zipcodes.filter_by(zip_code_type="STANDARD") if code["state"] in STATES]
    towns = rng.sample([code for code in codes if float(code["lat"] or 0)], TOWNS)
    table: Table = [["Load #", "Origin", "Dest Zip", "Pickup Appt", "Delivery Appt", "Equipment", "Weight", "Rate"]]
    for number in range(rows):
        origin, destination = rng.sample(towns, 2)
        pickup = datetime(2030, 1, 14) + timedelta(minutes=15 * rng.randrange(7 * 96))
        table.append(
            [
                *(f"L{number}", f"{origin['city']}, {origin['state']}", destination["zip_code"].lstrip("0")),
                *(pickup, pickup + timedelta(hours=rng.randrange(24, 96)), rng.choice(["V", "DRV", "RFR", "FBE"])),
                *(rng.randrange(5_000, 45_000), f"${rng.uniform(400, 6_000):,.2f}"),
            ]
        )
    return table


def as_us_csv(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([f"{v:%m/%d/%Y %H:%M}" if isinstance(v, datetime) else v for v in row] for row in table)
    return text.getvalue().encode()


def timed_upload(api: httpx.Client, path: Path) -> tuple[float, dict[str, int]]:
    start = time.perf_counter()
    response = api.post("/v1/imports", files={"files": (path.name, path.read_bytes())}, timeout=120)
    response.raise_for_status()
    return time.perf_counter() - start, response.json()["loads"]


@click.command()
@click.option("--rows", default=15_000, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(rows: int, seed: int) -> None:
    table, slowest = sheet(rows, seed), 0.0
    click.echo(f"| {rows:,} rows | command line | HTTP | HTTP again |\n| --- | --- | --- | --- |")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_servers(Path(folder)) as servers,
        Stack(servers, workers=0) as stack,
    ):
        for name, content in (("loads.csv", as_us_csv(table)), ("loads.xlsx", as_workbook({"Loads": table}))):
            path = Path(folder, name)
            path.write_bytes(content)
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "haulplan_app.cli", "preview", path], check=True, stdout=subprocess.DEVNULL
            )
            reading = time.perf_counter() - start
            api = stack.new_fleet().api
            (first, created), (again, unchanged) = timed_upload(api, path), timed_upload(api, path)
            if not created["created"] == unchanged["unchanged"] == rows:
                raise click.ClickException(f"the imports gave {created} and {unchanged}")
            click.echo(f"| {name} | {reading:.1f} s | {first:.1f} s | {again:.1f} s |")
            slowest = max(slowest, reading, first, again)
    if slowest > TARGET_S:
        raise click.ClickException(f"slower than the target of {TARGET_S} s")


if __name__ == "__main__":
    main()
