"""Reading and writing for the commands: bad input is a message, and an output is whole or absent."""

import gc
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

STANDARD_OUTPUT = Path("-")
INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT = click.Path(dir_okay=False, allow_dash=True, path_type=Path)


class Refused(click.ClickException):
    """Input that cannot be used. Exit status 1 is kept for a plan that breaks a rule."""

    exit_code = 2


@contextmanager
def reading(*errors: type[Exception]) -> Iterator[None]:
    """Turn these errors into a refusal, and spare the collector the many lasting objects that reading makes."""
    gc.disable()
    try:
        yield
    except errors as error:
        raise Refused(str(error)) from None
    finally:
        gc.freeze()
        gc.enable()


def make_sure_of(target: Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    if target == STANDARD_OUTPUT or _is_stream(target):
        return
    folder = target.resolve().parent
    if not folder.is_dir():
        raise Refused(f"cannot write {target}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise Refused(f"cannot write {target}: the folder is read-only")
    if target.exists() and any(target.samefile(each) for each in inputs):
        raise Refused(f"cannot write {target}: it is one of the inputs")


def write_whole(target: Path, write: Callable[[Path], object]) -> None:
    """Have `write` fill a file beside the target, then move it into place."""
    final = target.resolve()
    draft = final.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        if _is_stream(target):
            write(target)
            return
        write(draft)
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    except OSError as error:
        raise Refused(f"cannot write {target}: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(target: Path, text: str) -> None:
    if target == STANDARD_OUTPUT:
        click.echo(text.encode())
    else:
        write_whole(target, lambda path: path.write_text(text + "\n", encoding="utf-8"))


def _is_stream(target: Path) -> bool:
    """A pipe or a device, such as /dev/null, which must be written to and never replaced."""
    return target.exists() and not target.is_file()
