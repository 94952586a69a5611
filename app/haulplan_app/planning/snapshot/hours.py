"""Ages ELD clocks from when they were read to when the plan starts. In doubt, the driver has fewer hours."""

import math
from collections.abc import Sequence

from haulplan.model import Hours, WorkRules
from haulplan_app.fleet.records.trucks import Duty

# With less driving than this in hand, a driver who is already off duty is planned from the end of the rest.
WORTH_DRIVING_MIN = 120
LIMITS = {
    "drive_left_min": "max_driving_min",
    "shift_left_min": "max_shift_min",
    "break_left_min": "break_after_min",
    "cycle_left_min": "max_cycle_min",
}


Period = tuple[Duty, float]  # and its minutes
_DAILY = ("drive_left_min", "shift_left_min")


def aged(hours: Hours, rules: WorkRules, periods: Sequence[Period]) -> tuple[Hours, float]:
    """The clocks after these periods, and the minutes more that the driver should rest before they apply."""
    full = {clock: getattr(rules, limit) or math.inf for clock, limit in LIMITS.items()}
    left = {clock: most if (read := getattr(hours, clock)) is None else min(read, most) for clock, most in full.items()}
    refills = {"break_left_min": rules.break_min, "cycle_left_min": rules.restart_min}
    refills |= dict.fromkeys(_DAILY, rules.rest_min)

    def refill(off: float) -> None:
        left.update({clock: full[clock] for clock, needed in refills.items() if needed and off >= needed})

    off = 0.0
    for duty, minutes in periods:
        if duty != "off_duty" or left["shift_left_min"] < full["shift_left_min"]:
            left["shift_left_min"] -= minutes
        if duty == "off_duty":
            refill(off := off + minutes)
        elif minutes:
            off = 0
            left["cycle_left_min"] -= _most_duty(minutes, rules)
            for clock in ("drive_left_min", "break_left_min") if duty == "driving" else ():
                left[clock] -= minutes

    # The format cannot say that a rest is half over. Were it begun anew at each step of the clock, it would never end.
    spent = [clock for clock in (*_DAILY, "cycle_left_min") if left[clock] < min(WORTH_DRIVING_MIN, full[clock])]
    whole = max([off, *(refills[clock] or 0 for clock in spent)]) if off else 0
    refill(whole)
    clocks = {clock: math.floor(60 * max(0, value) + 1e-6) / 60 for clock, value in left.items() if value < math.inf}
    return Hours(rules=hours.rules, **clocks), whole - off


def _most_duty(elapsed: float, rules: WorkRules) -> float:
    """The most of this time that was on duty, for a driver who took the rests that the rules ask for."""
    if not rules.max_shift_min or not rules.rest_min:
        return elapsed
    days, rest_of_day = divmod(elapsed, rules.max_shift_min + rules.rest_min)
    return days * rules.max_shift_min + min(rest_of_day, rules.max_shift_min)
