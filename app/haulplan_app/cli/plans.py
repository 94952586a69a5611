"""Problem and plan documents as the commands read and write them."""

from pathlib import Path

from haulplan.intake import IntakeError, read_json
from haulplan.model import InvalidPlan, Plan
from haulplan_app.cli.files import Refused, reading

_OTHER_FORMATS = {".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods", ".pdf", ".htm", ".html", ".xml", ".geojson", ".kml"}


def read_plan(path: Path) -> Plan:
    """A refusal names the file, which may well be a problem in the wrong place."""
    with reading(IntakeError):
        try:
            return Plan.parse(read_json(path))
        except InvalidPlan as error:
            raise Refused(f"{path} is not a plan:\n{error}") from None


def refuse_false_suffix(target: Path, others: tuple[str, ...] = ()) -> None:
    """JSON is not written under a name that promises another format. `others` are those that the command writes."""
    if target.suffix.lower() in _OTHER_FORMATS.difference(others):
        raise Refused(f"cannot write {target}: the formats are {', '.join(('.json', *others))}")
