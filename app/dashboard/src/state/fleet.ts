/** What the server has told us, and what follows from it. */
import { computed, signal } from "@preact/signals";
import { serverAhead } from "../api/client";
import type { Attention, Standing, Status } from "../api/types";
import { alertsOf } from "../board/attention";
import { costChange } from "../board/events";
import { applyFilter, isFiltering, type Shown } from "../board/filter";
import { totalsOf } from "../board/totals";
import { type Board, type Driver, driverNamed, type Load, type Tour } from "../board/types";
import { filter, selection } from "./view";

export const EMPTY_BOARD: Board = {
  revision: -1,
  plan: null,
  locations: [],
  places: new Map(),
  drivers: new Map(),
  loads: new Map(),
  tours: [],
};
export const board = signal(EMPTY_BOARD);
export const status = signal<Status | null>(null);
export const attention = signal<Attention | null>(null);
/** By each truck's name in plans. In a large fleet they lag the board by some seconds. */
export const standings = signal<ReadonlyMap<string, Standing>>(new Map());

export function isEstimated({ id }: Driver): boolean {
  return standings.value.get(id)?.estimated ?? false;
}

export const atRisk = computed(
  () => new Set(attention.value?.items.filter(({ kind }) => kind === "at_risk").map(({ load }) => load)),
);

/** The server's time, ticking once a second: the browser's own clock may be wrong. */
const browserTime = signal(Date.now() / 1000);
setInterval(() => (browserTime.value = Date.now() / 1000), 1000);
export const serverTime = computed(() => browserTime.value + serverAhead.value);

/** The fleet's clock, which may have been set by hand. */
export const clock = signal({ manual: false, running: true, readAt: 0, reading: 0 });

export function fleetTime(browser = Date.now() / 1000): number {
  const { running, reading, readAt } = clock.value;
  return running ? reading + Math.max(0, browser - readAt) : reading;
}

/** To the minute, so that what depends on it is not redrawn every second. */
export const now = computed(() => Math.floor(fleetTime(browserTime.value) / 60) * 60);

export const totals = computed(() => totalsOf(board.value));
export const shown = computed<Shown>(() => applyFilter(board.value, filter.value));
export const allAlerts = computed(() => alertsOf(board.value, attention.value?.items ?? []));

export const alerts = computed(() => {
  if (!isFiltering(filter.value)) return allAlerts.value;
  const ids = {
    load: new Set(shown.value.loads.map((load) => load.id)),
    driver: new Set(shown.value.drivers.map((driver) => driver.id)),
  };
  return allAlerts.value.filter(({ target }) => target && ids[target.kind].has(target.id));
});

export const equipmentKinds = computed(() => {
  const kinds = new Set<string>();
  for (const driver of board.value.drivers.values()) for (const kind of driver.capabilities) kinds.add(kind);
  for (const load of board.value.loads.values()) for (const kind of load.requires) kinds.add(kind);
  return [...kinds].sort();
});

/** The selection, resolved on the current board: a load brings its drivers and tours with it. */
export interface Focus {
  load: Load | null;
  drivers: Driver[];
  tours: Tour[];
}

export const focus = computed<Focus | null>(() => {
  const chosen = selection.value;
  if (chosen?.kind === "driver") {
    const driver = driverNamed(board.value, chosen.id);
    const tour = driver?.tours[chosen.truck ?? 0] ?? driver?.tours[0];
    return driver ? { load: null, drivers: [driver], tours: tour ? [tour] : [] } : null;
  }
  const load = chosen && board.value.loads.get(chosen.id);
  return load ? { load, drivers: load.tours.map((tour) => tour.driver), tours: load.tours } : null;
});

/** Drivers whose tours the latest plan changed. */
export const changedDrivers = computed(() => {
  const { plan } = board.value;
  return new Set(plan && costChange(plan) != null ? plan.changes.routes.map((route) => route.driver) : []);
});
