/** One wording for activities and loads' states, wherever they are shown. */
import type { Api } from "../api/types";
import { duration, money } from "../format";
import { type Activity, type ActivityType, type Driver, isReserved, type Load } from "./types";

const ACTIVITIES: Record<ActivityType, string> = {
  drive: "Drive",
  pickup: "Pick up",
  via: "Stop for",
  delivery: "Deliver",
  entry: "Gate in",
  exit: "Gate out",
  briefing: "Briefing",
  inspection: "Inspection",
  wait: "Wait",
  break: "Break",
  rest: "Rest",
};

export function activityName({ type, loaded, details }: Activity): string {
  const who = details.crew === 2 ? " (co-driver)" : "";
  if (type === "drive") return (loaded ? "Drive loaded" : "Deadhead") + who;
  if (details.time_off) return "Time off";
  if (details.restart) return "Restart";
  return details.berth ? "Sleeper berth" : ACTIVITIES[type] + (type === "inspection" ? who : "");
}

/** How a stop stands against its window. */
export function timingOf({ lateMin, details: { slack_min, priced_late_min, late_cost } }: Activity): string {
  if (lateMin > 0) return `${duration(60 * lateMin)} late`;
  if (priced_late_min) return `${duration(60 * priced_late_min)} late, for ${money(late_cost ?? 0)}`;
  return slack_min == null ? "" : slack_min < 1 ? "No slack" : `${duration(60 * slack_min)} of slack`;
}

/** What a choice does to where trucks come free. It ranks the choices, but is no part of any cost. */
export function positionText(change?: number | null): string {
  if (change == null || Math.abs(change) < 1) return "";
  return `About ${money(Math.abs(change))} ${change > 0 ? "better" : "worse"} placed for loads to come`;
}

export type Tone = "danger" | "warning" | "good" | "accent" | "solid" | "neutral";

export function stateOf(load: Load): { label: string; tone: Tone } {
  if (load.lateMin > 0) return { label: "Late", tone: "danger" };
  if (load.status === "picked_up") return { label: "Picked up", tone: "solid" };
  if (isReserved(load)) return { label: "Reserved", tone: "solid" };
  if (load.status === "committed") return { label: "Committed", tone: "solid" };
  if (load.status === "forecast") return { label: "Forecast", tone: "neutral" };
  if (load.unassigned?.outcome === "uncovered") return { label: "Uncovered", tone: "danger" };
  if (load.unassigned)
    return { label: load.unassigned.outcome === "declined" ? "Decline" : "Outsource", tone: "warning" };
  return load.tours.length ? { label: "Recommended", tone: "accent" } : { label: "Planning", tone: "neutral" };
}

export const RULE_SETS: Record<string, string> = {
  us_70_8: "US 70/8",
  us_60_7: "US 60/7",
  us_short_haul: "US short haul",
  ca_70_7: "Canada 70/7",
  ca_120_14: "Canada 120/14",
  eu_561: "EU 561",
};

/** A driver whose sheet names no trailer has a dozen, which would crowd out all else. */
export function equipmentOf({ capabilities }: Driver): string[] {
  return capabilities.length > 5 ? [...capabilities.slice(0, 3), `${capabilities.length - 3} more`] : [...capabilities];
}

export const ROLES = { read: "Read only", dispatch: "Dispatcher", manage: "Manager" };
export const STOP_NAMES = { pickup: "Pickup", via: "Stop", delivery: "Delivery" };

/** The statuses with which a load leaves the board. */
export const ENDINGS = {
  delivered: { label: "Delivered", tone: "good" },
  brokered: { label: "Brokered", tone: "accent" },
  declined: { label: "Declined", tone: "neutral" },
  cancelled: { label: "Cancelled", tone: "neutral" },
} as const;

/** "PO 4471, BOL 88" */
export function referencesOf(references?: Record<string, string> | null): string {
  return Object.entries(references ?? {})
    .map((pair) => pair.join(" "))
    .join(", ");
}

export function sizeOf(size: Record<string, number> = {}): string {
  return Object.entries(size)
    .map(([measure, amount]) => `${amount.toLocaleString()} ${measure}`)
    .join(", ");
}

export const DUTIES = {
  driving: "Driving",
  on_duty: "On duty",
  off_duty: "Off duty",
  sleeper: "Sleeper berth",
  yard_move: "Yard move",
  personal_conveyance: "Personal conveyance",
};
export const WEEKDAYS = { mon: "Mon", tue: "Tue", wed: "Wed", thu: "Thu", fri: "Fri", sat: "Sat", sun: "Sun" };

export function timeOffForm({ from }: Pick<Api["TimeOff"], "from">): "once" | "weekly" | "daily" {
  return /^[a-z]{3} /.test(from) ? "weekly" : from === "" || from[4] === "-" ? "once" : "daily";
}

/** "Fri 18:00 – Mon 06:00", or "07:00 – 17:00 Mon, Tue". */
export function recurringText({ from, to, days }: Pick<Api["TimeOff"], "from" | "to" | "days">): string {
  const text = `${from} – ${to} ${days?.join(", ") ?? (timeOffForm({ from }) === "daily" ? "daily" : "weekly")}`;
  return text.replace(/\b[a-z]{3}\b/g, (day) => WEEKDAYS[day as keyof typeof WEEKDAYS]);
}
