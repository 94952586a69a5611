import { type Activity, type Driver, holdOf, isStop, type Tour, type Trip } from "./types";

/** Follows a route from its start, marking which activities are loaded and cutting it into trips. */
export function makeTour(driver: Driver, cost: number, activities: Activity[]): Tour {
  const start = activities[0]?.start ?? driver.availableFrom;
  const end = activities.at(-1)?.end ?? start;
  const tour: Tour = {
    driver,
    cost,
    activities,
    start,
    end,
    trips: [],
    loads: [],
    recommended: [],
    endsAt: driver.start,
    loadedDistance: 0,
    emptyDistance: 0,
  };
  let aboard = 0;
  let trip: Trip | undefined;

  const take = (load: string, at: number, hold: ReturnType<typeof holdOf>): void => {
    const committed = hold === "committed";
    if (!trip || aboard === 0) {
      trip = {
        start: at,
        end,
        from: tour.endsAt,
        to: tour.endsAt,
        loads: [],
        committed: true,
        reserved: false,
        late: false,
      };
      tour.trips.push(trip);
    }
    trip.loads.push(load);
    trip.committed &&= committed;
    trip.reserved ||= hold === "reserved";
    tour.loads.push(load);
    if (!committed) tour.recommended.push(load);
    aboard += 1;
  };

  // A load that is delivered without being picked up was aboard at the start.
  const pickedUp = new Set(activities.filter((each) => each.type === "pickup").map((each) => each.unit));
  for (const { type, unit, load } of activities) {
    if (type === "delivery" && load != null && !pickedUp.has(unit)) take(load, start, "committed");
  }

  for (const activity of activities) {
    if (activity.type === "drive") {
      activity.loaded = aboard > 0;
      if (activity.loaded) tour.loadedDistance += activity.distance;
      else tour.emptyDistance += activity.distance;
      tour.endsAt = activity.to ?? tour.endsAt;
    } else if (isStop(activity) && activity.load != null) {
      if (activity.type === "pickup") take(activity.load, activity.start, holdOf(driver, activity.unit));
      if (activity.type === "delivery") aboard -= 1;
      if (trip) {
        trip.end = activity.end;
        trip.to = tour.endsAt;
        trip.late ||= activity.lateMin > 0;
      }
    }
  }
  return tour;
}

/** A tour's legs: its drives, with those that a rest interrupts joined again. */
export function legsOf(tour: Tour): Activity[] {
  const legs: Activity[] = [];
  let open: Activity | null = null;
  for (const activity of tour.activities) {
    if (isStop(activity)) open = null;
    if (activity.type !== "drive") continue;
    if (open?.place === activity.place && open.to === activity.to) {
      open.distance += activity.distance;
      open.end = activity.end;
    } else {
      open = { ...activity };
      legs.push(open);
    }
  }
  return legs;
}
