"""The `haulplan` command. Each subcommand is a module of its own, imported only when it runs."""

import atexit
import gc
from importlib import import_module

import click

# name: ("module:attribute", the line that `haulplan --help` shows)
COMMANDS = {
    "solve": ("haulplan_app.cli.solve:command", "Plan a problem from files."),
    "check": ("haulplan_app.cli.check:command", "Check a plan against its problem."),
    "preview": ("haulplan_app.cli.sheets:preview", "Show how spreadsheets are read, or turn them into JSON."),
    "template": ("haulplan_app.cli.sheets:template", "Write a sheet of loads or drivers to fill in."),
    "export": ("haulplan_app.cli.sheets:export", "Write a plan as Excel, CSV, GeoJSON or trip sheets."),
    "generate": ("haulplan_app.cli.generate:command", "Write a sample problem."),
    "serve": ("haulplan_app.cli.serve:command", "Run the whole service, with nothing else installed."),
    "api": ("haulplan_app.cli.processes:api", "Run one API process, on external servers."),
    "worker": ("haulplan_app.cli.processes:worker", "Run one worker, on external servers."),
    "migrate": ("haulplan_app.cli.database:migrate", "Bring the database's schema up to date."),
    "fleet": ("haulplan_app.cli.fleets:fleet", "Create, list and delete fleets."),
    "key": ("haulplan_app.cli.fleets:key", "Create, list, rotate and revoke API keys."),
    "backup": ("haulplan_app.cli.database:backup", "Write the database to a file."),
    "restore": ("haulplan_app.cli.database:restore", "Fill an empty database from a backup."),
}


class LazyGroup(click.Group):
    """Keeps the web and database libraries out of the commands that do not use them."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, attribute = COMMANDS[cmd_name][0].split(":")
        command: click.Command = getattr(import_module(module), attribute)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="haulplan")
def main() -> None:
    """Dispatch for truck fleets: legal routes, explained, with a proven gap to the optimum."""
    atexit.register(gc.freeze)  # or Python spends half a second on exit collecting what the system is about to free
