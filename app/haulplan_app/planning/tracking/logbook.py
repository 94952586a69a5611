"""A truck's duty log, and its clocks at any moment. In doubt, the driver has fewer hours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from haulplan.model import Driver, Hours, Location, WorkRules
from haulplan.model.recurrence import expand
from haulplan.timing import ageing
from haulplan.timing.ageing import Ageing
from haulplan_app.fleet.records.ledger import DriverEntry
from haulplan_app.fleet.records.trucks import DAY_OFF, Balance, Detail, Duty, DutyChange, Truck
from haulplan_app.fleet.terms import Terms

Locate = Callable[[str], Location]
Crew = Literal[1, 2]

MINUTE = timedelta(minutes=1)
LONGEST_WORK = timedelta(hours=14)  # work that nobody confirms is taken to last no longer
SLOWEST, QUICKEST = 2, 0.7  # times the estimate: the bounds on how long a move is taken to have been driven for
MOST_DUTY_CHANGES = 60
_SLACK_S = 300  # driving this far past a clock shows no unreported pause


def shifts_of(entry: DriverEntry, terms: Terms, locate: Locate) -> list[Driver]:
    """The driver as sent, or each of its repeated shifts."""
    driver = terms.with_default_costs(entry.record)
    if not driver.repeat:
        return [driver]
    # Each shift begins with the clocks as sent, and its time off is written out with the whole problem's.
    once: dict[str, object] = {
        "time_off": [],
        "hours": driver.hours and driver.hours.model_copy(update={"read_at": None}),
    }
    shifts: list[Driver] = expand([locate(driver.start)], [driver.model_copy(update=once)], [])["drivers"]
    return [each.model_copy(update={"time_off": driver.time_off}) for each in shifts] if driver.time_off else shifts


@dataclass
class Logbook:
    """Reads and changes one truck's `duties` and `balances`."""

    owner: str  # the id of the driver's record
    truck: Truck
    shift: Driver  # the driver as sent, or one of its repeated shifts
    rules: WorkRules | None
    home: Location
    sent_at: datetime | None  # when the clocks in `shift.hours` were sent

    @classmethod
    def of(cls, entry: DriverEntry, shift: Driver, truck: Truck, terms: Terms, locate: Locate) -> "Logbook":
        rules = terms.rules[shift.hours.rules] if shift.hours else None
        return cls(entry.id, truck, shift, rules, locate(shift.end or shift.start), entry.state.hours_sent_at)

    def copy(self) -> "Logbook":
        """One that can be changed, with the stored truck left as it is."""
        truck = self.truck
        lists = {"work": [job.model_copy() for job in truck.work], "duties": [*truck.duties]}
        return replace(self, truck=truck.model_copy(update=lists | {"trip": truck.trip and truck.trip.model_copy()}))

    def note(
        self, duty: Duty, at: datetime, *, implied: bool, detail: Detail | None = None, crew: Crew | None = None
    ) -> None:
        """Log a duty, unless there is newer word. Within one instant, what is reported outranks what is implied."""
        truck, log = self.truck, self.truck.duties
        if truck.duty_at and (at < truck.duty_at or (at == truck.duty_at and implied and self._was_reported_at(at))):
            return
        self.catch_up(at)
        if detail is None and duty == "on_duty" and truck.stop_reached:
            detail = "at_stop"
        crew = 1 if duty == "off_duty" else crew or self._last_at_work
        change = DutyChange(at=max(at, log[-1].at) if log else at, duty=duty, detail=detail, implied=implied, crew=crew)
        truck.duty_at = at
        if log and log[-1].at == change.at and (log[-1].detail != "at_stop" or truck.stop_reached):
            log.pop()  # but a stop that was made ends a rest, even if it took no time
        if duty != "off_duty":
            if truck.week_began_at is None or not log or truck.has_had_a_day_off(at):
                truck.week_began_at = at
            if truck.work:
                truck.began_at = truck.began_at or (max(at, self.shift.available_from) if implied else at)
        if not log or log[-1] != change.model_copy(update={"at": log[-1].at}):
            log.append(change)

    def note_since(self, duty: Duty, since: datetime, at: datetime, detail: Detail | None, crew: Crew) -> None:
        """Log a reported duty that had begun at `since`, in place of whatever was only implied from then on."""
        truck, log = self.truck, self.truck.duties
        if truck.duty_at and at < truck.duty_at:
            return
        if since < at:
            while log and log[-1].implied and log[-1].at >= since and log[-1].detail != "at_stop":
                log.pop()
            known = log[-1].at if log and (log[-1].implied or log[-1].duty == duty) else truck.duty_at
            truck.duty_at = since = max(since, known) if log and known else since
        self.note(duty, since, implied=False, detail=detail, crew=crew)
        truck.duty_at = at

    @property
    def _last_at_work(self) -> Crew:
        """Work that nobody reported does not wake the one of a team who is resting."""
        return next((each.crew for each in reversed(self.truck.duties) if each.duty != "off_duty"), 1)

    def _was_reported_at(self, at: datetime) -> bool:
        """Only time off: a reported status at work goes on through a stop that begins in the same instant."""
        log = self.truck.duties
        return bool(log) and not log[-1].implied and log[-1].duty == "off_duty" and log[-1].at == at

    def catch_up(self, until: datetime) -> None:
        """A truck that reached a stop early, and has said nothing since, goes to work when the stop opens."""
        stop, log = self.truck.stop_reached, self.truck.duties
        if stop and log and log[-1].implied and log[-1].duty == "off_duty" and log[-1].at < stop.opens_at <= until:
            crew = self._last_at_work
            log.append(DutyChange(at=stop.opens_at, duty="on_duty", detail="at_stop", implied=True, crew=crew))
            self.truck.duty_at = max(stop.opens_at, self.truck.duty_at or stop.opens_at)

    def time_on(self, duty: Duty, since: datetime, until: datetime) -> timedelta:
        spans = (end - begin for change, begin, end in self.spans(since, until) if change and change.duty == duty)
        return sum(spans, timedelta())

    def spans(self, since: datetime, until: datetime) -> Iterator[tuple[DutyChange | None, datetime, datetime]]:
        """Each duty within these times, with its beginning and end. None is the time before the log begins."""
        current = None
        for change in self.truck.duties:
            if change.at > until:
                break
            if change.at >= since:
                yield current, since, change.at
                since = change.at
            current = change
        if since <= until:
            yield current, since, until

    def balance(self, at: datetime) -> Balance | None:
        """What the clocks at this moment are aged from. None for a driver with no work rules."""
        sent, truck = self.shift.hours, self.truck
        if sent is None:
            return None
        known = [each for each in truck.balances if each.at <= at]
        if not truck.balances and truck.clocks and truck.clocks_at and truck.clocks_at <= at:  # as 0.1.0 stored it
            known = [Balance(at=truck.clocks_at, hours=Hours(rules=sent.rules, **truck.clocks.model_dump()))]
        if not known:
            return self._as_sent(sent)
        hours = known[-1].hours
        if (hours.split_sleeper, hours.team) != (sent.split_sleeper, sent.team):
            lapsed = {"split_rest": None, "co_driver": None}
            hours = hours.model_copy(update=lapsed | {"split_sleeper": sent.split_sleeper, "team": sent.team})
        return Balance.model_construct(at=known[-1].at, hours=hours)

    def _as_sent(self, hours: Hours) -> Balance:
        begins = self.shift.available_from
        at = max(begins, self.sent_at or begins)
        if hours.read_at:
            at = min(hours.read_at, at)
        last = next((change for change in reversed(self.truck.duties) if change.at <= at), None)
        if last and last.duty == "off_duty" and not last.implied and self.rules:
            off = (at - last.at) / MINUTE
            if hours.off_duty_min < off < (self.rules.rest_min or 0):
                hours = hours.model_copy(update={"off_duty_min": off})
        return Balance.model_construct(at=at, hours=hours)

    def aged(self, at: datetime) -> Ageing | None:
        """The clocks at this moment."""
        if self.rules is None or (balance := self.balance(at)) is None:
            return None
        driver = self.shift.model_copy(update={"hours": balance.hours, "available_from": balance.at})
        clocks, truck = Ageing(driver, self.rules, self.home), self.truck
        for change, begin, end in self.spans(balance.at, at):
            if change is None or change.duty == "off_duty":
                in_berth = change.detail == "sleeper" if change else balance.hours.in_berth
                clocks.spend("sleeper" if in_berth else "off_duty", (end - begin).total_seconds())
            elif begin < end or (change.duty == "on_duty" and change.at == begin and change is not truck.duties[-1]):
                # Up to the last word, the work lies as late as it can. After it, it is taken to end some time.
                heard = min(end, max(begin, truck.duty_at or begin)) if change is truck.duties[-1] else end
                known, assumed = min(heard - begin, LONGEST_WORK), min(end - heard, LONGEST_WORK)
                clocks.spend("off_duty", (heard - begin - known).total_seconds())
                clocks.spend(_as_work(change), (known + assumed).total_seconds(), change.crew)
                clocks.spend("off_duty", (end - heard - assumed).total_seconds())
        return clocks

    def hours_at(self, at: datetime) -> Hours | None:
        clocks = self.aged(at)
        return clocks.hours() if clocks else None

    def note_move(self, since: datetime, until: datetime, driving: timedelta | None) -> None:
        """The truck went somewhere between these times, which takes about this much driving, if that is known.

        Where the log does not account for it, the driver paused as the rules ask, and drove as late as can be.
        """
        truck, last = self.truck, self.truck.duties[-1] if self.truck.duties else None
        begin = max(since, truck.duty_at or since)
        if begin >= until or (last and last.detail in ("yard_move", "personal_conveyance")):
            return
        elapsed, is_driving = (until - begin).total_seconds(), last is not None and last.duty == "driving"
        if driving is None:
            return None if is_driving else self.note("driving", begin, implied=True)
        logged = self.time_on("driving", since, begin)
        needed, clocks = (driving - logged).total_seconds(), self.aged(begin)
        if last and is_driving:
            is_plausible = not last.implied or elapsed <= SLOWEST * needed
            if is_plausible and (clocks is None or elapsed <= clocks.room(last.crew) + _SLACK_S):
                return
        if logged and needed < (1 - QUICKEST) * driving.total_seconds():
            return
        moment = begin
        for duty, seconds, crew in self._laid_out(begin, needed, elapsed):
            self.note("driving" if duty == "driving" else "off_duty", moment, implied=True, crew=2 if crew > 1 else 1)
            moment += timedelta(seconds=round(seconds))

    def note_no_move(self, since: datetime) -> None:
        """Leaving a stop implies driving, but a truck whose next stop is at the same place has only waited."""
        log = self.truck.duties
        if log and log[-1].implied and log[-1].duty == "driving" and log[-1].at >= since:
            log[-1] = DutyChange(at=log[-1].at, duty="off_duty", implied=True)

    def _laid_out(self, begin: datetime, driving: float, elapsed: float) -> list[tuple[ageing.Duty, float, int]]:
        """Duties that fill the elapsed seconds, and end with driving."""
        for share in (1, 0.9, 0.8, QUICKEST):
            clocks = self.aged(begin)
            unpaused: list[tuple[ageing.Duty, float, int]] = [("driving", share * driving, 1)]
            spent = clocks.drive_on(share * driving) if clocks else unpaused
            if spent and (spare := elapsed - sum(seconds for _, seconds, _ in spent)) >= 0:
                pauses = [index for index, (duty, _, _) in enumerate(spent) if duty == "off_duty"]
                if share < 1 or (not pauses and elapsed <= SLOWEST * driving):  # it was that much slower
                    return spent
                if not pauses:
                    return [("off_duty", spare, 1), *spent]
                longest = max(pauses, key=lambda index: spent[index][1])
                spent[longest] = "off_duty", spent[longest][1] + spare, 1
                return spent
        return [("driving", elapsed, 1)]

    def placed_at(self) -> datetime | None:
        """The moment from which a truck with work is taken to follow its timetable; None if it has none to follow."""
        truck, begins = self.truck, self.shift.available_from
        if not (accepted := [job.accepted_at or begins for job in truck.work if job.aboard or not job.reserved]):
            return None
        return max(begins, min(accepted), truck.position.at if truck.position else begins)

    def bring_forward(self, balance: Balance) -> None:
        """Store a newer balance. The one before it is still needed if the position is older than this one."""
        placed_at, balances = self.placed_at(), self.truck.balances
        earlier = [each for each in balances if placed_at and each.at <= placed_at < balance.at]
        self.truck.balances = [*earlier[-1:], balance]

    def trim(self, now: datetime) -> None:
        """Forget the duties that nothing depends on any more."""
        truck, log = self.truck, self.truck.duties
        needed = [now - DAY_OFF, *([truck.leg.left_at] if truck.leg else [])]
        balance = self.balance(self.placed_at() or now)
        needed += [balance.at] if balance else []
        while len(log) > 1 and log[1].at <= min(needed):
            del log[0]
        if len(log) > MOST_DUTY_CHANGES:
            oldest = log[MOST_DUTY_CHANGES // 3].at
            if balance and balance.at < oldest and (hours := self.hours_at(oldest)):
                truck.balances = [Balance(at=oldest, hours=hours), *(b for b in truck.balances if b.at > oldest)]
            del log[: MOST_DUTY_CHANGES // 3]


def _as_work(change: DutyChange) -> ageing.Duty:
    """An ELD does not tell an inspection from other work, so reported work away from a stop counts as one."""
    return "inspection" if change.duty == "on_duty" and not change.implied and not change.detail else change.duty
