"""Random tiny problems over every feature of the format. Every time is a whole hour, and a seed fixes the problem."""

import math
import random

from haulplan.model import PRESETS
from tests.oracles import schedule

PLACES = "ABCDE"
# The presets, shrunk until they bite within a day or two.
_SHORT = {"max_driving_min": 300, "max_shift_min": 480, "rest_min": 360}
RULE_SETS = {
    "short_us": {"extends": "us_70_8", **_SHORT, "break_after_min": 180, "max_cycle_min": 780, "restart_min": 600}
    | {"break_min": 60, "break_part_min": 60, "break_last_part_min": 60}
    | {"cycle_days": 2, "split_berth_min": 240, "split_part_min": 120},
    "short_eu": {"extends": "eu_561", **_SHORT, "max_shift_min": 600, "break_after_min": 180, "max_cycle_min": 1500}
    | {"break_min": 180, "break_part_min": 60, "break_last_part_min": 120, "max_route_min": 2400}
    | {"max_work_min": 240, "work_pause_min": 60, "team_rest_min": 300, "team_shift_min": 840}
    | {"work_breaks": [{"after_min": 240, "minutes": 60}, {"after_min": 360, "minutes": 120}]},
    "short_ca": {"extends": "ca_120_14", **_SHORT, "max_duty_min": 420, "max_cycle_min": 1080, "restart_min": 840}
    | {"max_day_driving_min": 420, "max_day_duty_min": 600, "long_rest_min": 600, "long_rest_after_min": 720}
    | {"cycle_days": 2},
    **{name: {"extends": name} for name in PRESETS},
    "no_limits": {},
}
RULES = {"no_rules": 9, "short_us": 12, "short_eu": 4, "short_ca": 3, "us_70_8": 3, "eu_561": 1, "no_limits": 1}
RULES |= {"us_60_7": 0.3, "ca_70_7": 0.5, "ca_120_14": 0.3, "us_short_haul": 0.3}
TRAVEL = {"matrix": 4, "metric": 3, "arcs": 1, "great_circle": 2}
_OFTEN = "clocks hourly windows commitments shared open_route revenue limits split_sleeper recap time_off home_time"
_SELDOM = """scale tariff via choices batches min_used visits bans gates handling trip_limits weight token_price
    equipment no_until no_roads zero_legs short_stops opening_hours finish_by_closing recurring_bans repeat briefings
    timed_breaks inspection off_duty half_split team recurring_time_off reserved max_deadhead avoids priority
    excluded preferred transit late per_stop revenue_share rests_unpaid"""
FEATURES = dict.fromkeys(_OFTEN.split(), 0.2) | dict.fromkeys(_SELDOM.split(), 0.08)  # and how often each is drawn
_NEED_RULES = {"clocks", "briefings", "timed_breaks", "inspection", "off_duty", "team"}


def at(hour):
    return schedule.at(hour).isoformat()


def clock(hour):
    return f"{hour % 24:02}:00"


def draw(seed, only=None, without=()):
    """A problem as a document, and its features. `only` names them all, with at most one of `RULES` and of `TRAVEL`."""
    rng = random.Random(seed)
    on = {name for name, chance in FEATURES.items() if rng.random() < chance}
    rules, travel = (rng.choices(list(kinds), list(kinds.values()))[0] for kinds in (RULES, TRAVEL))
    if only is not None:
        on = set(only)
        rules, travel = min(on & RULES.keys(), default="no_rules"), min(on & TRAVEL.keys(), default=travel)
    on -= set(without)
    rules = "no_rules" if rules in without else rules
    travel = "great_circle" if rules == "us_short_haul" else travel
    for feature, needed in (("half_split", "split_sleeper"), ("finish_by_closing", "opening_hours")):
        on |= {needed} if feature in on else set()
    on |= {"hourly"} if "rests_unpaid" in on else set()
    on -= set() if rules in ("short_us", "us_70_8", "us_60_7") else {"split_sleeper", "half_split"}
    on -= set() if "us" in rules or "ca" in rules else {"recap"}
    on -= _NEED_RULES if rules == "no_rules" else set()
    on -= {"no_roads"} if travel == "great_circle" else set()
    return _Draft(rng, on, rules, travel).problem(), sorted(on | {rules, travel})


class _Draft:
    def __init__(self, rng, on, rules, travel):
        self.rng, self.on, self.rules, self.travel = rng, on, rules, travel
        real = rules in PRESETS and rules != "us_short_haul"
        self.longest, self.horizon = (8, 64) if real else (4, 44) if rules.startswith("short") else (3, 26)
        self.limits = RULE_SETS.get(rules, {})
        self.limits = dict(PRESETS.get(self.limits.get("extends"), {})) | self.limits

    def has(self, feature, chance=0.6):
        return feature in self.on and self.rng.random() < chance

    def problem(self):
        rng, on = self.rng, self.on
        locations = [self.location(name) for name in PLACES]
        loads, units = [], 3 if on & {"shared", "home_time", "recurring_time_off"} else rng.randint(3, 4)
        while units > 0:
            loads.append(self.load(f"L{len(loads)}") | {"quantity": min(units, 1 + self.has("batches"))})
            units -= loads[-1]["quantity"]
        drivers = [self.driver(f"D{n}") for n in range(rng.choice([1, 2, 2]))]
        self.pair_off(drivers, loads)
        spent_at = {each.get("location") for driver in drivers for each in driver.get("time_off", [])}
        for location in locations:
            if location["id"] not in spent_at and self.has("visits", 0.4):
                location["max_visits"] = rng.randint(1, 2)
        problem = {"travel": self.roads(locations), "locations": locations, "drivers": drivers, "loads": loads}
        if self.rules != "no_rules":
            problem["work_rules"] = [self.rule_set()]
        if "tariff" in on:
            fares = [{"area": "X", "measure": "pallets", "max": 4, "fixed": 40, "per_unit": 30}]
            fares += [{"area": "X", "measure": "pallets", "min": 5, "fixed": 70}]  # less for more
            fares += [{"area": "X/north", "measure": "distance", "max": 120.5, "fixed": 90}]
            problem["tariffs"] = [
                {"id": "T", "fares": [*fares, {"area": "X/south", "measure": "stops", "per_unit": 25}]}
            ]
        return problem | ({"incompatible_goods": [["food", "fuel"]]} if "shared" in on else {})

    def pair_off(self, drivers, loads):
        """Who holds, is barred from, or is preferred for which load."""
        rng, free = self.rng, [load for load in loads if load["quantity"] == 1]
        for load in loads:
            if self.has("excluded", 0.5):
                load["excluded_drivers"] = [rng.choice(drivers)["id"]]
            elif self.has("preferred"):
                load |= {"preferred_drivers": [rng.choice(drivers)["id"]], "other_driver_cost": rng.choice([30, 200])}
        for driver in (driver for driver in drivers if "repeat" not in driver):
            for field, feature in (("aboard", "commitments"), ("committed", "commitments"), ("reserved", "reserved")):
                if free and self.has(feature, 0.45):
                    (load := free.pop()).pop("excluded_drivers", None)
                    driver |= {field: [load["id"]], "count": 1, "capabilities": ["reefer"]}
            if "aboard" in driver and self.has("trip_limits"):
                driver["trip_so_far"] = {"distance": 40, "minutes": 120, "stops": rng.randint(0, 1)}

    def rule_set(self):
        rules = {"id": "R", **RULE_SETS[self.rules]}
        if "briefings" in self.on:
            rules |= self.rng.choice([{"start_min": 60}, {"finish_min": 60}, {"start_min": 60, "finish_min": 60}])
        if "inspection" in self.on:
            rules["pre_trip_min"] = 60
        if "timed_breaks" in self.on:
            meals = [{"earliest_min": 180, "latest_min": 360, "minutes": 60}]
            meals += [{"earliest_min": 60, "latest_min": 120, "minutes": 120, "paid": True}] * self.rng.randint(0, 1)
            rules["timed_breaks"] = [[meal] for meal in meals]
        return rules

    def roads(self, locations):
        rng, size = self.rng, range(len(PLACES))
        marks = rng.sample(range(max(self.longest + 1, len(PLACES))), len(PLACES))
        marks[1] = marks[0] if "zero_legs" in self.on else marks[1]
        if self.travel == "great_circle":  # along a meridian, 50 miles to the hour
            for location, mark in zip(locations, marks, strict=True):
                location |= {"lat": 30 + math.degrees(50 * mark / 3958.8), "lon": -90.0}
            return {"speed": 50, "circuity": 1}
        legs = [[(abs(a - b), 50 * abs(a - b)) for b in marks] for a in marks]
        for a in size:
            for b in (b for b in size if b != a):
                if self.travel != "metric" and legs[a][b][0]:  # cell by cell, so a detour is often the shorter way
                    legs[a][b] = rng.randint(1, self.longest), 10 * rng.randint(1, 5 * self.longest)
                legs[a][b] = None if self.has("no_roads", 0.2) else legs[a][b]
        if self.travel == "arcs":
            arcs = [(PLACES[a], PLACES[b], legs[a][b]) for a in size for b in size if a != b and legs[a][b]]
            return {"arcs": [{"from": a, "to": b, "minutes": 60 * leg[0], "distance": leg[1]} for a, b, leg in arcs]}
        distances, minutes = ([[leg and unit * leg[n] for leg in row] for row in legs] for n, unit in ((1, 1), (0, 60)))
        return {"distances": distances, "minutes": minutes}

    def location(self, name):
        rng = self.rng
        location = {"id": name, "timezone": "UTC", "area": rng.choice(["X/north", "X/north", "X/south"])}
        if self.has("bans", 0.5):
            begins = sorted(rng.sample(range(0, self.horizon, 4), 2))
            location["no_driving"] = [[at(hour), at(hour + rng.randint(1, 4))] for hour in begins]
        if self.has("recurring_bans", 0.4):
            location["recurring_no_driving"] = [{"from": clock(hour := rng.randrange(24)), "to": clock(hour + 3)}]
        if self.has("opening_hours"):
            location["opening_hours"] = [{"from": clock(rng.randint(2, 9)), "to": clock(rng.randint(13, 22))}]
            location["finish_by_closing"] = self.has("finish_by_closing", 0.8)
        if self.has("gates", 0.5):
            location[rng.choice(["entry_min", "exit_min"])] = rng.choice([60, {"loaded": 60, "double": 120}])
        if self.has("handling", 0.4):
            location["handling_min"] = {"cranes": 60}
        return location

    def stop(self, place, opens):
        rng = self.rng
        windows = [[at(opens), at(closes := opens + rng.choice([0, 1, 3, 6, 12]))]]
        if self.has("windows"):
            windows.append([at(again := closes + rng.randint(2, 10)), at(again + rng.randint(0, 3))])
        service = 0 if self.has("short_stops") else 60 * rng.choice([1, 1, 2])
        stop = {"location": place, "service_min": service, "windows": windows * (rng.random() < 0.8)}
        if self.has("late"):
            stop["late"] = {"max_min": rng.choice([60, 240, 900]), "fixed": rng.choice([0, 50])}
            stop["late"]["per_hour"] = rng.choice([0, 5, 40])
        return stop

    def load(self, name):
        rng = self.rng
        (origin, destination, third), ready = rng.sample(PLACES, 3), rng.randrange(self.horizon // 2)
        due = ready + rng.randint(self.longest, 3 * self.longest)
        load = {"id": name, "pickup": self.stop(origin, ready), "delivery": self.stop(destination, due)}
        price = 999_999_999 if self.has("token_price", 0.4) else rng.randint(40, 250) * self.longest
        if "revenue" in self.on or "revenue_share" in self.on:
            load["revenue"] = 10 * rng.randint(10, 150)
        if not self.has("priority") and not self.has("revenue", 0.5):
            load |= rng.choice([{}, {"outsource_cost": price}, {"optional": True, "revenue": price}])
        if self.on & {"shared", "tariff", "weight", "handling"}:
            load["size"] = {"weight": rng.randint(1, 9), "pallets": rng.randint(1, 6), "cranes": rng.randint(0, 1)}
        if self.has("via", 0.4):
            load["via"] = [{"location": third, "service_min": 60}]
        elif self.has("choices") and "opening_hours" not in self.on:
            load["pickup"]["location"] = [origin, third]
        extras = {
            "equipment": {"requires": ["reefer"]},
            "priority": {"priority": rng.randint(-1, 2)},
            "transit": {"max_transit_min": 60 * rng.randint(self.longest, 3 * self.longest)},
        }
        for feature, fields in extras.items():
            load |= fields if self.has(feature) else {}
        return load | (
            {"shared": True, "goods": rng.choice(["food", "food", "fuel"])} if self.has("shared", 0.9) else {}
        )

    def driver(self, name):
        rng, start, ready = self.rng, self.rng.choice(PLACES), self.rng.randint(0, 3)
        driver = {"id": name, "start": start, "available_from": at(ready), "costs": self.costs()}
        is_open = self.has("open_route") and self.rules != "us_short_haul"
        driver["home"] = None if is_open else rng.choice([start, start, *PLACES[:2]])
        if self.has("repeat"):
            driver |= {"available_until": at(ready + rng.randint(10, 18)), "repeat": {"times": 2, "every_days": 1}}
        elif not self.has("no_until"):
            driver["available_until"] = at(self.horizon + rng.randint(-6, 6))
        if self.rules != "no_rules":
            driver["hours"] = self.hours(ready)
        limits = {"max_distance": 150 * self.longest, "max_duration_min": 30 * self.horizon, "max_loads": 2}
        trips = {"max_trips": rng.randint(1, 2), "max_trip_distance": 45 * self.longest, "max_trip_stops": 1}
        trips["max_trip_min"] = 60 * rng.randint(self.longest + 2, 4 * self.longest)
        extras = {
            "limits": dict(rng.sample(sorted(limits.items()), rng.randint(1, 2))),
            "trip_limits": dict(rng.sample(sorted(trips.items()), 2)),
            "equipment": {"capabilities": ["reefer"]},
            "batches": {} if "repeat" in driver else {"count": 2},
            "min_used": {"min_used": 1},
            "max_deadhead": {"max_deadhead": rng.choice([0, 15, 30]) * self.longest},
            "avoids": {"avoids": ["X/south"]},
        }
        for feature, fields in extras.items():
            driver |= fields if self.has(feature, 0.7) else {}
        driver |= {"capacity": {"pallets": rng.choice([6, 8, 12])}} if "shared" in self.on else {}
        return driver | ({"time_off": spans} if (spans := self.time_off(driver["home"] or start)) else {})

    def time_off(self, home):
        rng, third = self.rng, self.horizon // 3
        begins, lasts = rng.randint(third // 2, 2 * third), rng.randint(2, third)
        place = {"location": home if rng.random() < 0.8 else rng.choice(PLACES)}
        if self.has("recurring_time_off", 0.8):
            return [{"from": clock(begins), "to": clock(begins + min(lasts, 10))} | rng.choice([place, place, {}])]
        if self.has("home_time", 0.8):
            return [{"from": at(begins), "to": at(begins + lasts)} | place]
        return [{"from": at(begins - third // 2), "to": at(begins + lasts // 2)}] * self.has("time_off", 0.8)

    def costs(self):
        rng = self.rng
        rates = {"empty": rng.choice([0.5, 1, 1.3]), "loaded": 1, "double": rng.choice([0.8, 1.5])}
        costs = {"fixed": rng.choice([0, 40, 150]), "per_distance": rates}
        hourly = {"per_hour": rng.choice([12, 30, {"empty": 10, "loaded": 20, "double": 26}])}
        extras = {
            "hourly": hourly | rng.choice([{}, {}, {"guaranteed_min": 480, "overtime_per_hour": rng.choice([8, 45])}]),
            "rests_unpaid": {"rests_paid": False},
            "scale": {"per_load": rng.choice([[60, 30, 10], [5, 50], [40, 5, 90, 0]])},
            "tariff": {"tariff": "T"},
            "weight": {"per_weight_distance": 0.05},
            "per_stop": {"per_stop": 35},
            "revenue_share": {"revenue_share": 0.25},
        }
        for feature, fields in extras.items():
            costs |= fields if self.has(feature, 0.8) else {}
        return costs

    def hours(self, ready):
        hours = {"rules": "R", "split_sleeper": self.has("split_sleeper", 0.9), **self.clocks(ready)}
        if self.has("team", 0.8):
            hours |= {"team": True, "co_driver": self.clocks(ready)}
        if hours["split_sleeper"] and self.has("half_split", 0.8):
            rng, most, shift = self.rng, self.limits["max_driving_min"], self.limits["max_shift_min"]
            since, before, long = rng.randint(0, 2), rng.randint(1, 2), rng.random() < 0.5
            minutes = (
                self.limits["split_berth_min"] if long else self.limits["rest_min"] - self.limits["split_berth_min"]
            )
            half = {"minutes": minutes, "berth": long, "ended": at(ready - since), "driven_since_min": 60 * since}
            hours |= {"split_rest": half | {"paired": rng.random() < 0.4}, "off_duty_min": 0}
            hours |= {
                "drive_left_min": most - 60 * (since + before),
                "shift_left_min": shift - 60 * (since + 2 * before),
            }
        return hours

    def clocks(self, ready):
        rng, limits, clocks = self.rng, self.limits, {}
        if limits.get("max_driving_min") and (self.has("clocks", 0.8) or self.has("off_duty", 0.8)):
            driven = 60 * rng.randint(1, int(limits["max_driving_min"]) // 60)
            off = 60 * rng.randint(1, int(limits["rest_min"]) // 60 + 2) * ("off_duty" in self.on)
            clocks = {"drive_left_min": limits["max_driving_min"] - driven, "off_duty_min": off}
            clocks["shift_left_min"] = max(0, limits["max_shift_min"] - driven - off - 60 * rng.randint(0, 3))
            if limits["break_after_min"]:
                clocks["break_left_min"] = max(0, limits["break_after_min"] - driven)
            if limits["restart_min"]:
                clocks["cycle_left_min"] = 60 * rng.randint(1, 3 * self.longest)
        if "recap" in self.on:
            clocks["cycle_left_min"], turn = 60 * rng.randint(0, self.longest + 2), ready + 4 + 3 * self.longest
            clocks["recap"] = [{"at": at(turn + 24 * day), "minutes": 60 * rng.randint(0, 6)} for day in range(2)]
        return clocks
