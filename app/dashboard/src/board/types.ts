/** The board as the page uses it: the fleet and its plan, linked together. Times are seconds since 1970. */
import type { Api, DriverRecord, LoadRecord, PlanRecord, RouteRecord, TruckRecord } from "../api/types";

export type Window = readonly [opens: number | null, closes: number | null];

export interface Place {
  id: string;
  name: string;
  lat: number | null;
  lon: number | null;
  timezone: string | null;
  /** Missing for a truck's position on the road. */
  record?: Api["LocationOut"];
}

export type Unassigned = Required<Pick<Api["Unassigned"], "quantity" | "outcome" | "reason">>;

export interface Stop {
  place: Place;
  windows: readonly Window[];
  late?: Api["Late"] | null;
  /** The work as the plan has it; for a batch, that of its first unit. */
  planned: Activity | null;
}

/** How reports name one of a load's stops. */
export interface StopKey {
  stop: "pickup" | "via" | "delivery";
  via?: number;
}

export interface Load {
  record: LoadRecord;
  id: string;
  status: LoadRecord["status"];
  pickup: Stop;
  via: Stop[];
  delivery: Stop;
  quantity: number;
  requires: readonly string[];
  /** The tours that haul it: several for a batch. */
  tours: Tour[];
  unassigned: Unassigned | null;
  lateMin: number;
}

/** A driver as plans name it: a record, one repeat of a shift, or one truck set apart from a count. */
export interface Driver {
  record: DriverRecord;
  /** Its commitments and reports, once it has any. */
  truck: TruckRecord | null;
  id: string;
  name: string;
  start: Place;
  home: Place | null;
  availableFrom: number;
  availableUntil: number | null;
  count: number;
  capabilities: readonly string[];
  /** One for each truck in use: several for a driver with a count. */
  tours: Tour[];
}

export type ActivityType = RouteRecord["activities"][number][0];

export interface Activity {
  type: ActivityType;
  start: number;
  end: number;
  load: string | null;
  /** The load's name in the plan, which differs for a committed unit of a batch. */
  unit: string | null;
  /** Where it happens, or where a drive's leg begins. */
  place: Place | null;
  to: Place | null;
  distance: number;
  lateMin: number;
  loaded: boolean;
  /** Whatever else the plan says of it: slack, priced lateness, time off, who of a team drives. */
  details: Partial<Api["Activity"]>;
}

/** From a pickup onto an empty truck until it is empty again. */
export interface Trip {
  start: number;
  end: number;
  from: Place;
  to: Place;
  loads: string[];
  committed: boolean;
  reserved: boolean;
  late: boolean;
}

export interface Tour {
  driver: Driver;
  cost: number;
  activities: Activity[];
  trips: Trip[];
  loads: string[];
  /** Those of its loads that are not yet accepted, reserved ones included, in order. */
  recommended: string[];
  start: number;
  end: number;
  endsAt: Place;
  loadedDistance: number;
  emptyDistance: number;
}

export type Summary = Api["Summary"];

export interface Board {
  revision: number;
  plan: PlanRecord | null;
  /** The fleet's own locations; `places` also has the positions of trucks on the road. */
  locations: Place[];
  places: Map<string, Place>;
  drivers: Map<string, Driver>;
  loads: Map<string, Load>;
  tours: Tour[];
}

export interface Selection {
  kind: "driver" | "load";
  id: string;
  /** Which of the tours of a driver with a count, from 0. */
  truck?: number;
}

export function isStop(activity: Activity): boolean {
  return activity.type === "pickup" || activity.type === "via" || activity.type === "delivery";
}

export function isCommitted(load: Load): boolean {
  return load.status === "committed" || load.status === "picked_up";
}

export function laneOf(load: Load): string {
  return `${load.pickup.place.name} → ${load.delivery.place.name}`;
}

export function holdOf(driver: Driver, unit: string | null): "committed" | "reserved" | null {
  const job = driver.truck?.work.find((each) => each.unit === unit);
  return job ? (job.reserved ? "reserved" : "committed") : null;
}

export function isReserved({ status, record }: Load): boolean {
  return status === "committed" && record.units.some((unit) => unit.reserved);
}

/** It can still be accepted. */
export function isOpen(load?: Load): boolean {
  return load != null && (load.status === "available" || isReserved(load));
}

/** By its name in plans; the id of a record or a shift stands for the first of its trucks. */
export function driverNamed(board: Board, id: string): Driver | undefined {
  return (
    board.drivers.get(id) ??
    [...board.drivers.values()].find((driver) => driver.record.id === id || driver.truck?.shift === id)
  );
}
