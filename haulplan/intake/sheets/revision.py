"""A record as a row leaves it: changed in what its sheet has columns for, and otherwise as it was."""

from collections.abc import Callable, Mapping
from typing import Any

from haulplan.intake.sheets.row import Row


class Revision:
    def __init__(self, row: Row, old: Mapping[str, Any] | None) -> None:
        self.row, self.is_new = row, old is None
        self.record: dict[str, Any] = dict(old or {})

    def says(self, *fields: str, option: str | None = None) -> bool:
        """Whether the row decides what these fields hold. It decides all of a new record, if only by default."""
        sheet = self.row.sheet
        return self.is_new or sheet.has(*fields) or option in sheet.options.model_fields_set

    def set(self, key: str, value: Any) -> None:
        """No value, as from an empty cell, takes away what was there."""
        if value is None or value is False or value == [] or value == {}:
            self.record.pop(key, None)
        else:
            self.record[key] = value

    def take(self, field: str, read: Callable[..., Any], key: str | None = None) -> None:
        if field in self.row.sheet.positions:
            self.set(key or field, read(field))

    def part(self, key: str) -> "Revision":
        """The same for an object within the record, which `set` puts back."""
        return Revision(self.row, None if self.is_new else self.record.get(key) or {})
