"""A full truckload as one node: when it can start, and how long it keeps a truck."""

import numpy as np

from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.records import NEVER, UNREACHABLE, Network, record
from haulplan.network.travel import leg, next_ban, short_leg
from haulplan.timing.optimistic import least_time, likely_time, paid_time
from haulplan.timing.stretches import gate_seconds

HAUL = record(
    pickup=np.int32,  # a stop
    load=np.int32,
    origin=np.int32,
    destination=np.int32,
    opens=int,
    latest=int,  # start that could still make every window; below `opens` for a load that nobody can haul
    likely_latest=int,  # the same at a typical pace
    span=int,  # from its start to the end of its delivery, with no waiting
    least_span=int,
    paid=int,  # of `span`
    driving=int,  # of its one leg; -1 where it has several
    earliest_done=int,
    latest_done=int,
    banned=bool,  # its one leg is subject to truck bans
    trapped=bool,  # a ban at its destination holds up any next load, since none starts there
    price=float,  # of its load, when the estimates were made
)


@kernel
def time_hauls(net: Network, driver: Record, pickups: Array, hauls: Array, optimistic: bool) -> None:
    """Describe each load, hauled alone from these pickups under this driver's rules. `latest` is always optimistic."""
    tiring = 1.0 if optimistic else 1 + 0.6 * (driver.pace - 1)  # work at a stop uses up a shift too
    starts_loads = np.zeros(len(net.locations) if len(net.bans) else 0, np.bool_)
    for index in pickups[: len(pickups) if len(net.bans) else 0]:
        starts_loads[net.stops[index].place] = True
    for position, index in enumerate(pickups):
        pickup, haul = net.stops[index], hauls[position]
        load = net.loads[pickup.load]
        haul.pickup, haul.load, haul.origin, haul.opens = index, pickup.load, pickup.place, pickup.opens
        latest = likely_latest = pickup.closes
        fastest, span, busy = pickup.service, int(pickup.service * tiring), pickup.service
        place, soonest, done = pickup.place, pickup.opens + fastest, pickup.opens + fastest
        for following in range(load.first_drop, load.end_stop):
            stop = net.stops[following]
            driving = stop.leg_seconds if place == stop.after else leg(net, place, stop.place)[1]
            gates = gate_seconds(net, place, stop.place, 1) if place != stop.place and driver.obeys_gates else 0
            busy += gates + driving + stop.service
            quick = gates + likely_time(driver, driving, True)
            likely = gates + likely_time(driver, driving, optimistic)
            latest = min(latest, stop.closes - fastest - quick)
            likely_latest = min(likely_latest, stop.closes - span - likely)
            if soonest + quick > stop.closes or driving >= UNREACHABLE:
                latest = -1
            soonest = max(soonest + quick, stop.opens) + stop.service
            done = max(done + likely, stop.opens) + stop.service
            fastest, span = fastest + quick + stop.service, span + likely + int(stop.service * tiring)
            place, haul.latest_done = stop.place, stop.closes + stop.service
            haul.driving = driving if following == load.first_drop else -1
        haul.destination, haul.span, haul.earliest_done = place, span, min(done, haul.latest_done)
        haul.least_span, haul.paid = fastest, paid_time(driver, busy, span)
        haul.latest, haul.likely_latest = latest, min(latest, max(likely_latest, pickup.opens))
        ends = net.locations[haul.origin], net.locations[place]
        haul.trapped = driver.obeys_bans and ends[1].end_ban > ends[1].first_ban and not starts_loads[place]
        bans = ends[0].end_ban - ends[0].first_ban + ends[1].end_ban - ends[1].first_ban
        haul.banned = driver.obeys_bans and bans > 0 and load.end_stop - load.first_drop == 1 and place != haul.origin


@helper
def done_time(net: Network, haul: Record, arrival: int) -> int:
    """When a truck that arrives for a load at this time is empty again; NEVER if bans would make it late."""
    done = min(max(arrival + haul.span, haul.earliest_done), haul.latest_done)
    if haul.banned:
        pickup, delivery = net.stops[haul.pickup], net.stops[net.loads[haul.load].first_drop]
        now, left = max(arrival, haul.opens) + pickup.service, leg(net, haul.origin, haul.destination)[1]
        while left > 0 and now <= min(delivery.closes, NEVER // 2):
            opens, closes = next_ban(net, haul.origin, haul.destination, now)
            driven = min(left, max(0, opens - now))
            now, left = now + left if driven == left else closes, left - driven
        done = max(done, now + delivery.service) if now <= min(delivery.closes, NEVER // 2) else NEVER
    return int(done)


@helper
def soonest_done(net: Network, haul: Record, arrival: int) -> int:
    """The same at the quickest legal pace, without bans."""
    delivery = net.stops[net.loads[haul.load].end_stop - 1]
    return int(max(max(arrival, haul.opens) + haul.least_span, delivery.opens + delivery.service))


@helper
def free_time(net: Network, haul: Record, done: int) -> int:
    """When a truck that is done with a load at this time can set out for another."""
    if haul.trapped:
        opens, closes = next_ban(net, haul.destination, haul.destination, done)
        if opens < done:
            return int(closes)
    return done


@helper
def over_time_off(
    net: Network, driver: Record, haul: Record, arrival: int, first: Record, last: Record
) -> tuple[float, int]:
    """For a load that stays aboard from one span of time off to another: the distance that adds, and when it is done.

    Both are the least possible. The time is NEVER if it cannot be.
    """
    pickup, load = net.stops[haul.pickup], net.loads[haul.load]
    delivery, loaded = net.stops[load.end_stop - 1], max(arrival, haul.opens) + pickup.service
    if loaded > first.opens or last.closes > delivery.closes:
        return 0.0, NEVER
    if load.end_stop - load.first_drop > 1:  # it is not known between which of its stops
        return 0.0, max(soonest_done(net, haul, arrival), last.closes + delivery.service)
    there, driving = short_leg(net, haul.origin, first.place)
    back, onward = short_leg(net, last.place, haul.destination)
    delivered = last.closes + least_time(driver, onward)
    if loaded + least_time(driver, driving) > first.opens or delivered > delivery.closes:
        return 0.0, NEVER
    added = there + back - pickup.haul_distance if first.place == last.place else 0.0
    return max(0.0, added), max(delivered, delivery.opens) + delivery.service
