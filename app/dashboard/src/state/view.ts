/** The user's place: area, selection, tab and filters. It lives in the address, so a reload or a shared link keeps it. */
import { batch, effect, signal } from "@preact/signals";
import { type Filter, NO_FILTER, type View, VIEWS } from "../board/filter";
import type { Selection } from "../board/types";

export const TABS = ["attention", "loads", "drivers", "changes"] as const;
export type Tab = (typeof TABS)[number];

export const AREAS = { board: "Board", past: "Past loads", results: "Results", admin: "Admin" } as const;
export type Area = keyof typeof AREAS;

export const area = signal<Area>("board");
export const adminSection = signal("");
export const selection = signal<Selection | null>(null);
export const tab = signal<Tab>("attention");
export const filter = signal<Filter>(NO_FILTER);

export function select(kind: Selection["kind"], id: string, truck?: number): void {
  // Past loads show their details beside them; the other areas have no room for any.
  if (area.value !== "past") area.value = "board";
  if (!isSelected({ kind, id }) || selection.value?.truck !== truck) selection.value = { kind, id, truck };
}

export function isSelected(target?: Selection): boolean {
  return target != null && selection.value?.kind === target.kind && selection.value.id === target.id;
}

export function setFilter(change: Partial<Filter>): void {
  filter.value = { ...filter.value, ...change };
}

function readAddress(): void {
  const fields = new URLSearchParams(location.hash.slice(1));
  const kind = (["driver", "load"] as const).find((each) => fields.has(each));
  const view = fields.get("view") ?? "";
  const wanted = fields.get("area") ?? "";
  batch(() => {
    area.value = Object.hasOwn(AREAS, wanted) ? (wanted as Area) : "board";
    adminSection.value = fields.get("section") ?? "";
    selection.value = kind ? { kind, id: fields.get(kind) ?? "" } : null;
    tab.value = TABS.find((each) => each === fields.get("tab")) ?? "attention";
    filter.value = {
      text: fields.get("q") ?? "",
      view: Object.hasOwn(VIEWS, view) ? (view as View) : "all",
      equipment: fields.get("equipment") ?? "",
    };
  });
}

function writeAddress(): void {
  const fields = new URLSearchParams();
  const { text, view, equipment } = filter.value;
  if (area.value !== "board") fields.set("area", area.value);
  if (area.value === "admin" && adminSection.value) fields.set("section", adminSection.value);
  if (selection.value) fields.set(selection.value.kind, selection.value.id);
  if (tab.value !== "attention") fields.set("tab", tab.value);
  if (text) fields.set("q", text);
  if (view !== "all") fields.set("view", view);
  if (equipment) fields.set("equipment", equipment);
  history.replaceState(null, "", fields.size ? `#${fields.toString()}` : location.pathname);
}

export function keepPlaceInAddress(): void {
  readAddress();
  effect(writeAddress);
  addEventListener("hashchange", readAddress);
}
