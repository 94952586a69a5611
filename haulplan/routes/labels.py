"""The names that have moved to `haulplan.timing.labels`."""

from haulplan.timing.labels import DRIVE, FULL, LONGEST_ROUTE, QUICK, TIDY, Desk, desk_for

__all__ = ["DRIVE", "FULL", "LONGEST_ROUTE", "QUICK", "TIDY", "Desk", "desk_for"]
