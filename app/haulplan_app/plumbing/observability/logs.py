"""One line a record, on stderr, with the request's or job's ids and with no secret."""

import json
import logging
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from haulplan_app.plumbing.settings import Settings

_context: ContextVar[Mapping[str, object]] = ContextVar("log_context")
_BUILT_IN = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "color_message", "data"}
# httpx logs every address that it calls, and a webhook's address may hold a token. Celery logs every sweep.
_QUIET = ("httpx", "httpcore", "celery", "kombu", "numba", "alembic", "asyncio", "python_multipart")
# Operators filter by a logger's name, so it leaves out the layout of the packages: `app.queue`, `worker.quick`.
_LAYOUT = re.compile(r"^haulplan_(app|worker)(?:\.(?:connections|dispatching|planning|plumbing))?\b")
_SECRET_SHAPES = r"(?<=Bearer )\S+|\b(?:hp|whsec)_[\w+/=-]{16,}|(?<=://)[^\s/@]*:[^\s/@]+(?=@)"


@contextmanager
def context(**fields: object) -> Iterator[None]:
    """Add `fields` to every record logged inside the block."""
    token = _context.set({**_context.get({}), **fields})
    try:
        yield
    finally:
        _context.reset(token)


class Formatter(logging.Formatter):
    """No code logs a secret on purpose. Masking them here catches those that an exception's text lets slip."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._as_json = settings.log_format == "json"
        known = [secret.get_secret_value() for secret in (settings.api_key, settings.metrics_token) if secret]
        self._secrets = re.compile("|".join([*map(re.escape, known), _SECRET_SHAPES]))

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": _LAYOUT.sub(r"\1", record.name),
            "message": record.getMessage(),
            **_context.get({}),
            **{name: value for name, value in record.__dict__.items() if name not in _BUILT_IN},
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        masked = {name: self._mask(value) for name, value in fields.items()}
        if self._as_json:
            return json.dumps(masked)
        trace = masked.pop("exception", None)
        head = " ".join(str(masked.pop(name)) for name in ("time", "level", "logger", "message"))
        line = " ".join([head, *(f"{name}={value!r}" for name, value in masked.items())])
        return f"{line}\n{trace}" if trace else line

    def _mask(self, value: object) -> object:
        if value is None or isinstance(value, int | float):
            return value
        return self._secrets.sub("***", str(value))


def configure(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(Formatter(settings))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    sys.excepthook = lambda _, error, __: logging.critical("The process failed", exc_info=error)
    threading.excepthook = lambda failure: logging.error("A thread failed", exc_info=failure.exc_value)
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)
