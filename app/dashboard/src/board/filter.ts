/** The search and the filters. One result feeds the lists, the map and the timeline. */
import { type Board, type Driver, isCommitted, type Load } from "./types";
import { referencesOf } from "./words";

export const VIEWS = {
  all: "All work",
  recommended: "Recommended",
  committed: "Committed",
  unassigned: "Unassigned",
  late: "Late",
  forecast: "Forecast",
  idle: "Idle drivers",
} as const;
export type View = keyof typeof VIEWS;

export interface Filter {
  text: string;
  view: View;
  equipment: string;
}
export const NO_FILTER: Filter = { text: "", view: "all", equipment: "" };

export interface Shown {
  loads: Load[];
  drivers: Driver[];
}

const IN_VIEW: Record<View, (load: Load) => boolean> = {
  all: () => true,
  recommended: (load) => load.tours.length > 0 && !isCommitted(load),
  committed: isCommitted,
  unassigned: (load) => load.unassigned != null,
  late: (load) => load.lateMin > 0,
  forecast: (load) => load.status === "forecast",
  idle: () => false,
};

export function isFiltering({ text, view, equipment }: Filter): boolean {
  return text.trim() !== "" || view !== "all" || equipment !== "";
}

function fold(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

/** A load shows with its drivers and a driver with their loads, so that a search finds both ends of the work. */
export function applyFilter(board: Board, filter: Filter): Shown {
  const all = { loads: [...board.loads.values()], drivers: [...board.drivers.values()] };
  if (!isFiltering(filter)) return all;
  const { view, equipment } = filter;
  const words = fold(filter.text).split(/\s+/).filter(Boolean);
  const mentions = (...fields: (string | null | undefined)[]): boolean => {
    const text = words.length ? fold(fields.join(" ")) : "";
    return words.every((word) => text.includes(word));
  };

  const loads = all.loads.filter(
    (load) =>
      IN_VIEW[view](load) &&
      (!equipment || load.requires.includes(equipment)) &&
      mentions(
        load.id,
        load.record.customer,
        referencesOf(load.record.references),
        ...[load.pickup, ...load.via, load.delivery].flatMap(({ place }) => [
          place.name,
          place.record?.address,
          place.record?.phone,
        ]),
        ...load.tours.flatMap(({ driver }) => [driver.id, driver.name]),
      ),
  );
  const hauling = new Set(loads.flatMap((load) => load.tours.map((tour) => tour.driver)));
  const drivers = all.drivers.filter(
    (driver) =>
      hauling.has(driver) ||
      ((view === "all" || (view === "idle" && driver.tours.length < driver.count)) &&
        (!equipment || driver.capabilities.includes(equipment)) &&
        mentions(driver.id, driver.name, driver.start.name, driver.home?.name)),
  );
  return { loads, drivers };
}
