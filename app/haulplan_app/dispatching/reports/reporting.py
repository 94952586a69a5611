"""Reports from the road. Each carries its own time, and for each fact the newest report wins.

Both kinds add to `warnings`, if given, what they mended or doubt.
"""

from haulplan_app.dispatching.reports.check_calls import report_driver
from haulplan_app.dispatching.reports.stop_calls import report_stop

__all__ = ["report_driver", "report_stop"]
