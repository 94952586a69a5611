"""Teams. A label's `own` clocks are those of whoever drives or works; the `mate` is off duty until they change over."""

from haulplan.native.copying import copy_record
from haulplan.native.jit import Record, helper
from haulplan.network.records import Network
from haulplan.timing.labels import Desk
from haulplan.timing.rules.breaks import lengthen_pause
from haulplan.timing.rules.clocks import refill


@helper
def change_over(net: Network, desk: Desk, driver: Record, label: Record) -> None:
    """Doing it twice at one moment changes nothing."""
    own, mate, spare = label.own, label.mate, desk.labels[len(desk.labels) - 1].own
    waited = label.time - mate.since
    lengthen_pause(driver, mate, waited)
    mate.released += waited
    if driver.rests_standing:
        mate.off, mate.shift_ends, mate.shift_is_fixed = own.off, own.shift_ends, own.shift_is_fixed
    else:
        mate.off += waited
    refill(net, driver, mate, label.time)
    own.since, label.crew = label.time, 3 - label.crew
    copy_record(spare, own)
    copy_record(own, mate)
    copy_record(mate, spare)
