"""Data as carriers keep it, turned into the strict documents of `haulplan.model`. docs/importing.md is the manual.

`haulplan solve` imports this at start-up, so what only sheets need is imported when a sheet turns up.
"""

from haulplan.intake.options import without_flags
from haulplan.intake.reading import Reading, ReadOptions, read_json, read_problem
from haulplan.intake.report import IntakeError, Mistake

__all__ = ["IntakeError", "Mistake", "ReadOptions", "Reading", "read_json", "read_problem", "without_flags"]
