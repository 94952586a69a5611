"""The plan as tables. Each starts with its header, and shows a time as the local clock does, beside its zone."""

from collections.abc import Callable
from datetime import datetime

from haulplan.exports.timetable import Step, Timetable
from haulplan.model.plan import OFF_DUTY_TYPES

Value = str | float | datetime | None
Table = list[list[Value]]


def _zone(*times: datetime | None) -> str | None:
    return next((time.tzname() for time in times if time), None)


def routes(timetable: Timetable) -> Table:
    unit = timetable.unit
    table: Table = [
        [
            *("Driver", "Name", "Route", "From", "Start", "Start zone", "To", "End", "End zone", "Loads", "Load ids"),
            *(f"Loaded {unit}", f"Empty {unit}", "Revenue", "Cost"),
        ]
    ]
    for trip in timetable.trips:
        if not trip.steps:
            continue
        first, last, ids = trip.steps[0], trip.steps[-1], trip.route.load_ids
        revenues = [load.revenue for id in ids if (load := timetable.loads.get(id)) and load.revenue is not None]
        table.append(
            [
                *(trip.route.driver, trip.driver_name, trip.number),
                *(timetable.name(first.activity.from_ or first.location), first.start, _zone(first.start)),
                *(timetable.name(last.location), last.end, _zone(last.end), len(ids), ", ".join(ids)),
                *(round(trip.distance(loaded=True), 1), round(trip.distance(loaded=False), 1)),
                *(round(sum(revenues), 2) if revenues else None, round(trip.route.cost, 2)),
            ]
        )
    return table


def stops(timetable: Timetable) -> Table:
    table: Table = [
        [
            *("Driver", "Route", "Stop", "Type", "Load", "Location", "Start", "End", "Zone", "Window opens"),
            *("Window closes", "Late min", f"Driven {timetable.unit}", "Lat", "Lon"),
            *("Slack min", "Late cost", "Customer", "References", "Address", "Phone"),
        ]
    ]
    for trip in timetable.trips:
        driven, number = 0.0, 0
        for step in trip.steps:
            activity = step.activity
            driven += activity.distance or 0
            if activity.type in ("pickup", "via", "delivery"):
                number += 1
                table.append(
                    [
                        *(trip.route.driver, trip.number, number, activity.type, activity.load),
                        *(timetable.name(step.location), step.start, step.end, _zone(step.start), *step.window),
                        *(activity.late_min or activity.priced_late_min, round(driven, 1)),
                        *(timetable.point(step.location) or (None, None)),
                        *(activity.slack_min, activity.late_cost, *_contacts(timetable, step)),
                    ]
                )
                driven = 0.0
    return table


def _contacts(timetable: Timetable, step: Step) -> list[Value]:
    load, location = timetable.loads.get(step.activity.load or ""), timetable.locations.get(step.location or "")
    references = "; ".join(f"{kind} {number}" for kind, number in load.references.items()) if load else ""
    site = (location.address, location.phone) if location else (None, None)
    return [load.customer if load else None, references or None, *site]


def activities(timetable: Timetable) -> Table:
    table: Table = [
        [
            *("Driver", "Route", "Activity", "Load", "Location", "Start", "Start zone", "End", "End zone"),
            *("Minutes", f"Driven {timetable.unit}", "Team member", "Slack min"),
        ]
    ]
    for trip in timetable.trips:
        is_team = any(step.activity.crew == 2 for step in trip.steps)
        for step in trip.steps:
            activity = step.activity
            works = is_team and activity.type not in OFF_DUTY_TYPES
            table.append(
                [
                    *(trip.route.driver, trip.number, step.kind, activity.load, timetable.name(step.location)),
                    *(step.start, _zone(step.start), step.end, _zone(step.end)),
                    round((activity.end.timestamp() - activity.start.timestamp()) / 60, 1),
                    None if activity.distance is None else round(activity.distance, 1),
                    *((activity.crew or 1) if works else None, activity.slack_min),
                ]
            )
    return table


def unassigned(timetable: Timetable) -> Table:
    table: Table = [
        [
            *("Load", "Quantity", "Outcome", "Reason", "Origin", "Destination", "Pickup opens", "Pickup closes"),
            *("Zone", "Revenue", "Outsource cost"),
        ]
    ]
    for each in timetable.plan.unassigned:
        row: list[Value] = [each.load, each.quantity, each.outcome, each.reason]
        if load := timetable.loads.get(each.load):
            origin, destination = load.pickup.locations[0], load.delivery.locations[0]
            window = timetable.window(load.pickup, origin)
            row += [timetable.name(origin), timetable.name(destination), *window, _zone(*window)]
            row += [load.revenue, load.outsource_cost]
        table.append(row + [None] * (len(table[0]) - len(row)))
    return table


def summary(timetable: Timetable) -> Table:
    plan, totals, unit = timetable.plan, timetable.plan.summary, timetable.unit
    distance = totals.loaded_distance + totals.empty_distance
    figures = {
        "Cost": totals.cost,
        "Proven lower bound": totals.lower_bound,
        "Proven gap %": None if totals.gap is None else 100 * totals.gap,
        "Revenue": totals.revenue,
        "Margin": totals.margin,
        "Revenue of uncovered loads": totals.lost_revenue,
        "Trucks used": totals.drivers_used,
        "Loads hauled": sum(len(route.load_ids) for route in plan.routes),
        **{
            f"Loads {outcome}": sum(each.quantity for each in plan.unassigned if each.outcome == outcome)
            for outcome in ("outsourced", "declined", "uncovered")
        },
        "Late min": totals.late_min,
        f"Loaded {unit}": totals.loaded_distance,
        f"Empty {unit}": totals.empty_distance,
        "Empty share %": 100 * totals.empty_distance / distance if distance else None,
    }
    rows: Table = [[name, None if value is None else round(value, 2)] for name, value in figures.items()]
    warnings: Table = [["Warning", warning] for warning in plan.warnings]
    return [["Figure", "Value"], *rows, *warnings]


TABLES: dict[str, Callable[[Timetable], Table]] = {
    "routes": routes,
    "stops": stops,
    "unassigned": unassigned,
    "summary": summary,
    "activities": activities,
}
