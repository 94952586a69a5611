"""What `haulplan serve --demo` shows: a generated fleet with current dates, and a day's worth of interruptions."""

from haulplan_app.demo.events import trickle
from haulplan_app.demo.fleet import fill

__all__ = ["fill", "trickle"]
