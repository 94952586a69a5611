"""Options that the service's commands share."""

from pathlib import Path

import click
from platformdirs import user_data_path

data = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="HAULPLAN_DATA",
    default=user_data_path("haulplan"),
    show_default=True,
    show_envvar=True,
    help="The folder of the embedded database, which is used unless HAULPLAN_DATABASE_URL is set.",
)
host = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
port = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
