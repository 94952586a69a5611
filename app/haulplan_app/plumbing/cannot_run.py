"""The error of a command that cannot go on."""

import click


class CannotRun(click.ClickException):
    """Something the operator has to put right. The message says what, and is shown without a traceback."""
