"""Trip sheets to print and hand to drivers, a page for each route. They show no money."""

from collections.abc import Collection
from datetime import datetime
from importlib.resources import files

import jinja2

from haulplan.exports.timetable import Timetable

_WORDS = {
    "drive": "Drive",
    "pickup": "Pick up",
    "via": "Stop",
    "delivery": "Deliver",
    "entry": "Gate in",
    "exit": "Gate out",
    "briefing": "Briefing",
    "wait": "Wait",
    "break": "Break",
    "rest": "Rest",
    "inspection": "Inspect the truck",
    "restart": "Restart",
    "sleeper berth": "Sleeper berth",
    "time off": "Time off",
}


def _duration(start: datetime, end: datetime) -> str:
    return "{}:{:02}".format(*divmod(round((end.timestamp() - start.timestamp()) / 60), 60))


def trip_sheets(timetable: Timetable, accepted: Collection[tuple[str, str]] | None = None) -> bytes:
    """Given the pairs of driver and load that have been `accepted`, every other load is marked as recommended."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["when"] = lambda time: f"{time:%a %b} {time.day}, {time:%H:%M %Z}"
    template = environment.from_string(
        files("haulplan.exports").joinpath("trip_sheet.html").read_text(encoding="utf-8")
    )
    return template.render(timetable=timetable, accepted=accepted, words=_WORDS, duration=_duration).encode()
