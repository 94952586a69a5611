/** Joins the server's records into a board, on which loads, drivers, tours and places point at one another. */
import type { DriverRecord, LoadRecord, LocationRecord, RouteRecord, StopRecord, TruckRecord } from "../api/types";
import { fromWall, moment, seconds, zoneOf, zoneOffset } from "../format";
import { positionOf } from "./positions";
import type { Records } from "./records";
import { makeTour } from "./tours";
import type { Activity, Board, Driver, Load, Place, Stop } from "./types";

const NO_DETAILS = {};

function placeOf({ id, name, lat, lon, timezone, local_timezone }: LocationRecord): Place {
  // A tender's site is named "Plant", and only its id, "Plant (Sparks, NV)", says where it is.
  const called = !name || id.startsWith(`${name} (`) ? id : name;
  return { id, name: called, lat: lat ?? null, lon: lon ?? null, timezone: local_timezone ?? timezone ?? null };
}

class Linker {
  readonly board: Board;
  /** A committed unit of a batch has a name of its own in plans. */
  private readonly loadsByUnit = new Map<string, Load>();

  constructor(private readonly records: Records) {
    const locations = Array.from(records.locations.values(), (record) => ({ ...placeOf(record), record }));
    const positions = records.plan?.positions.map((record) => positionOf(record, locations)) ?? [];
    this.board = {
      revision: records.revision,
      plan: records.plan,
      locations,
      places: new Map([...locations, ...positions].map((place) => [place.id, place])),
      drivers: new Map(),
      loads: new Map(),
      tours: [],
    };
    for (const record of records.loads.values()) this.addLoad(record);
    for (const record of records.drivers.values()) this.addShifts(record);
    for (const { load, outcome, quantity = 1, reason = "" } of records.plan?.unassigned ?? []) {
      const found = this.board.loads.get(load);
      // The plan may be a moment behind a commitment.
      if (found && found.record.status !== "committed") found.unassigned = { outcome, quantity, reason };
    }
  }

  /** A plan may still name a location that has just been deleted. */
  private place(id: string): Place {
    return this.board.places.get(id) ?? placeOf({ id });
  }

  private stop({ location, windows = [], late }: StopRecord): Stop {
    return {
      place: this.place(typeof location === "string" ? location : (location[0] ?? "")),
      windows: windows.map(([opens, closes]) => [moment(opens), moment(closes)]),
      late,
      planned: null,
    };
  }

  private addLoad(record: LoadRecord): void {
    // After a handover, the load is picked up at the relay and owes only the stops that were left.
    const relay = record.relays?.at(-1);
    const load: Load = {
      record,
      id: record.id,
      status: record.status,
      pickup: this.stop(relay ? { location: relay.location, windows: [[relay.ready_at, null]] } : record.pickup),
      via: record.via?.slice(relay ? relay.stops_done - 1 : 0).map((stop) => this.stop(stop)) ?? [],
      delivery: this.stop(record.delivery),
      quantity: record.quantity ?? 1,
      requires: record.requires ?? [],
      tours: [],
      unassigned: null,
      lateMin: 0,
    };
    this.board.loads.set(load.id, load);
    for (const unit of record.units ?? []) this.loadsByUnit.set(unit.name, load);
  }

  /** Plans name each repeat of a shift, and each truck that has been set apart from a driver with a count. */
  private addShifts(record: DriverRecord): void {
    const { repeat, count = 1 } = record;
    const zone = zoneOf(this.place(record.start));
    for (let index = 0; index < (repeat?.times ?? 1); index++) {
      const later = (at: number): number => {
        if (!repeat) return at;
        if (repeat.every_min != null) return at + index * 60 * repeat.every_min;
        return fromWall(at + zoneOffset(at, zone) + index * 86400 * (repeat.every_days ?? 1), zone);
      };
      const shift = repeat ? `${record.id}#${index + 1}` : record.id;
      const trucks = record.trucks?.filter((truck) => truck.shift === shift) ?? [];
      for (const truck of trucks) this.addDriver(record, truck.name, 1, truck, later);
      if (count > trucks.length) this.addDriver(record, shift, count - trucks.length, null, later);
    }
  }

  private addDriver(
    record: DriverRecord,
    id: string,
    count: number,
    truck: TruckRecord | null,
    later: (at: number) => number,
  ): void {
    const routes = this.records.routes.get(id) ?? [];
    const firstPlace = routes[0]?.activities.find((activity) => activity[4] != null)?.[4];
    const driver: Driver = {
      record,
      id,
      count,
      truck,
      name: record.name ? record.name + id.slice(record.id.length) : id,
      start: this.startOf(firstPlace ?? undefined, truck) ?? this.place(record.start),
      home: record.home === null ? null : this.place(record.home ?? record.start),
      availableFrom: later(seconds(record.available_from)),
      availableUntil: record.available_until ? later(seconds(record.available_until)) : null,
      capabilities: record.capabilities ?? [],
      tours: [],
    };
    this.board.drivers.set(id, driver);
    for (const route of routes) this.addTour(driver, route);
  }

  /** Where its tour begins or, with no tour, where it was last reported. */
  private startOf(planned: string | undefined, truck: TruckRecord | null): Place | undefined {
    const id = planned ?? truck?.position?.location;
    const known = id == null ? undefined : this.place(id);
    const point = known ?? truck?.position;
    if (known?.record || point?.lat == null) return known;
    const place = positionOf({ id: known?.id, lat: point.lat, lon: point.lon }, this.board.locations, truck);
    this.board.places.set(place.id, place);
    return place;
  }

  private addTour(driver: Driver, route: RouteRecord): void {
    const activities = route.activities.map(
      ([type, start, end, unit, place, to, distance, lateMin], index): Activity => ({
        type,
        start,
        end,
        unit,
        load: unit == null ? null : (this.loadsByUnit.get(unit)?.id ?? unit),
        place: place == null ? null : this.place(place),
        to: to == null ? null : this.place(to),
        distance: distance ?? 0,
        lateMin: lateMin ?? 0,
        loaded: false,
        details: route.details?.[index] ?? NO_DETAILS,
      }),
    );
    const tour = makeTour(driver, route.cost, activities);
    driver.tours.push(tour);
    this.board.tours.push(tour);
    for (const activity of activities) {
      const load = activity.load == null ? undefined : this.board.loads.get(activity.load);
      if (!load) continue;
      if (load.tours.at(-1) !== tour) load.tours.push(tour);
      load.lateMin = Math.max(load.lateMin, activity.lateMin);
      const stop =
        activity.type === "via"
          ? load.via.find((each) => each.place === activity.place && each.planned == null)
          : load[activity.type === "pickup" ? "pickup" : "delivery"];
      if (stop && (stop.planned == null || activity.start < stop.planned.start)) {
        stop.planned = activity;
        stop.place = activity.place ?? stop.place;
      }
    }
  }
}

export function link(records: Records): Board {
  return new Linker(records).board;
}
