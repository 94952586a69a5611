"""What reading has to tell the user: mistakes, which stop it, and notes, which do not."""

from collections.abc import Iterable
from dataclasses import dataclass

_LISTED = 200
_LONGEST_VALUE = 120


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input, and where: a sheet's row and column, or a JSON pointer."""

    message: str
    source: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    pointer: str | None = None
    option: str | None = None
    """The option that settles it, where the input is ambiguous."""

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else None
        where = ", ".join(filter(None, [self.source, row, self.column and f'column "{self.column}"', self.pointer]))
        return f"{where}: {self.detail}" if where else self.detail

    @property
    def detail(self) -> str:
        return self.message if self.value is None else f'"{self.value}" {self.message}'


class IntakeError(ValueError):
    """Input that cannot be used, with everything that is wrong with it."""

    def __init__(self, errors: Iterable[Mistake], advice: str | None = None) -> None:
        self.errors = list(errors)
        lines = [str(error) for error in self.errors[:_LISTED]]
        if len(self.errors) > _LISTED:
            lines.append(f"... and {len(self.errors) - _LISTED:,} more; `haulplan preview` lists them all")
        super().__init__("\n".join([*lines, advice] if advice else lines))


class BadValue(ValueError):
    """A value that cannot be read. The message continues a sentence that starts with the value."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


def refuse(source: str, message: str, *, row: int | None = None, option: str | None = None) -> IntakeError:
    return IntakeError([Mistake(message, source, row, option=option)])


def shown(value: object) -> str:
    """A value as it is quoted in a message: short, and with nothing that a terminal would act on."""
    text = str(value)
    text = text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class Notes:
    """Remarks for the user, each said once. Those on one topic are cut off after the first few."""

    _PER_TOPIC = 5

    def __init__(self) -> None:
        self._topics: dict[str, dict[str, None]] = {}

    def add(self, text: str, topic: str | None = None) -> None:
        self._topics.setdefault(topic or text, {})[text] = None

    def listed(self) -> list[str]:
        lines = []
        for topic, texts in self._topics.items():
            lines += list(texts)[: self._PER_TOPIC]
            if len(texts) > self._PER_TOPIC:
                lines.append(f"... and {len(texts) - self._PER_TOPIC:,} more {topic}")
        return lines
