"""What reading has to tell the user: mistakes, which stop it, and notes, which do not."""

import json
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

_LISTED = 200
_LONGEST_VALUE = 120


@dataclass(frozen=True)
class Choice:
    """One answer to a question, and the options that give it."""

    label: str
    options: Mapping[str, Any]

    def flags(self) -> Iterator[str]:
        for name, value in self.options.items():
            if name == "columns":
                for kind, columns in value.items():
                    for heading, field in columns.items():
                        yield "--column " + shlex.quote(f"{shown(heading)}={kind}.{field or 'ignore'}")
            elif name == "sheets":
                yield from ("--sheet " + shlex.quote(f"{source}={kind}") for source, kind in value.items())
            else:
                yield f"--{name.replace('_', '-')} {shlex.quote(str(value))}"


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
    choices: tuple[Choice, ...] = ()
    """The likely answers, if it is a question."""

    def __str__(self) -> str:
        return "\n".join([self._located(), *(f"  {each.label}: {' '.join(each.flags())}" for each in self.choices)])

    def with_options(self) -> str:
        """For a program, which answers with options and not with flags."""
        answers = (f"{each.label}: {json.dumps(each.options, ensure_ascii=False)}" for each in self.choices)
        return self._located() + (f" The options for {'; for '.join(answers)}" if self.choices else "")

    def _located(self) -> str:
        row = f"row {self.row}" if self.row else None
        where = ", ".join(filter(None, [self.source, row, self.column and f'column "{self.column}"', self.pointer]))
        return f"{where}: {self.detail}" if where else self.detail

    @property
    def detail(self) -> str:
        return self.message if self.value is None else f'"{self.value}" {self.message}'


class IntakeError(ValueError):
    """Input that cannot be used, with everything that is wrong with it."""

    def __init__(self, errors: Iterable[Mistake], advice: str | None = None) -> None:
        self.errors, self.advice = list(errors), advice
        super().__init__(self.told(str))

    def told(self, tell: Callable[[Mistake], str]) -> str:
        lines = [tell(error) for error in self.errors[:_LISTED]]
        if len(self.errors) > _LISTED:
            lines.append(f"... and {len(self.errors) - _LISTED:,} more; `haulplan preview` lists them all")
        return "\n".join([*lines, self.advice] if self.advice else lines)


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


Level = Literal["default", "guess", "warning"]


class Notes:
    """Remarks for the user, each said once. Those on one topic are cut off after the first few."""

    _PER_TOPIC = 5

    def __init__(self) -> None:
        self._topics: dict[tuple[Level, str], dict[str, None]] = {}

    def add(self, text: str, topic: str | None = None, level: Level = "default") -> None:
        """Say what stands in where the files are silent."""
        self._topics.setdefault((level, topic or text), {})[text] = None

    def guess(self, text: str, topic: str | None = None) -> None:
        """Say how something was read that could be read otherwise."""
        self.add(text, topic, "guess")

    def warn(self, text: str, topic: str | None = None) -> None:
        """Say that the plan may not be what the files mean."""
        self.add(text, topic, "warning")

    def listed(self, only: Level | None = None) -> list[str]:
        lines = []
        for (level, topic), texts in self._topics.items():
            if only in (None, level):
                lines += list(texts)[: self._PER_TOPIC]
                if len(texts) > self._PER_TOPIC:
                    lines.append(f"... and {len(texts) - self._PER_TOPIC:,} more {topic}")
        return lines
