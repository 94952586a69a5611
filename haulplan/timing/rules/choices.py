"""Trying the ways to time a move.

The scheduler is straight-line code that calls `choose` wherever it could act in more than one way. The answers come
from the label's script, where 0 is the likeliest option. Running it again under the next script tries another way, and
running it under a winner's script, with the log on, writes the timetable. So each rule is written once.
"""

from haulplan.native.jit import Record, helper

_BITS = 3
_DIGIT = (1 << _BITS) - 1
MOST_CHOICES = 20
NO_SCRIPT = -1


@helper
def choose(label: Record, options: int) -> int:
    """One of up to eight options, as the script says."""
    if options <= 1:
        return 0
    position = label.choices
    label.choices += 1
    if position >= MOST_CHOICES:
        return 0
    label.radices |= (options - 1) << (_BITS * position)
    return int(label.script >> (_BITS * position)) & _DIGIT


@helper
def next_script(label: Record, most_departures: int) -> int:
    """The script after the one just run, among those that depart from the likeliest option only so many times."""
    departures = 0
    following = NO_SCRIPT
    for position in range(min(label.choices, MOST_CHOICES)):
        shift = _BITS * position
        taken = (label.script >> shift) & _DIGIT
        if departures < most_departures and taken < (label.radices >> shift) & _DIGIT:
            following = (label.script & ((1 << shift) - 1)) | ((taken + 1) << shift)
        departures += taken > 0
    return following
