/** What a dispatcher should look at: the server's flags, most urgent first, then the loads to hand over or decline. */
import type { Flag } from "../api/types";
import { type Board, driverNamed, laneOf, type Load, type Selection } from "./types";
import { stateOf, type Tone } from "./words";

export interface Alert {
  key: string;
  badge: { label: string; tone: Tone };
  /** What a click selects; none if it is about something that is not on the board. */
  target?: Selection;
  title: string;
  subtitle: string;
  reason: string;
  flag?: Flag;
}

const BADGES: Record<string, Alert["badge"]> = {
  unplannable: { label: "Cannot be planned", tone: "danger" },
  stranded: { label: "Stranded", tone: "danger" },
  at_risk: { label: "At risk", tone: "warning" },
  detention: { label: "Detention", tone: "warning" },
  implausible: { label: "Odd position", tone: "warning" },
  out_of_service: { label: "Out of service", tone: "warning" },
  webhook: { label: "Webhook off", tone: "warning" },
  late: { label: "Late", tone: "danger" },
  uncovered: { label: "Uncovered", tone: "danger" },
  due_soon: { label: "Pickup due", tone: "warning" },
  missed: { label: "Pickup missed", tone: "danger" },
  forecast_too_late: { label: "Ready too late", tone: "warning" },
  late_home: { label: "Late home", tone: "warning" },
  silent: { label: "No check call", tone: "warning" },
  away_from_home: { label: "Away from home", tone: "warning" },
  tender: { label: "Tender", tone: "accent" },
  connection: { label: "Stale feed", tone: "warning" },
};
/** Flags that need not be about anything on the board. */
const OUTSIDE = ["tender", "connection", "webhook"];

function aboutLoad(load: Load): Pick<Alert, "target" | "title" | "subtitle"> {
  return { target: { kind: "load", id: load.id }, title: load.id, subtitle: laneOf(load) };
}

function alertOf(board: Board, flag: Flag): Alert[] {
  const common = {
    key: [flag.kind, flag.load, flag.truck ?? flag.driver].join("\0"),
    badge: BADGES[flag.kind] ?? { label: "Check", tone: "warning" },
    reason: flag.message,
    flag,
  };
  const offBoard = flag.load == null ? flag.driver == null : !board.loads.has(flag.load);
  if (offBoard && OUTSIDE.includes(flag.kind))
    return [{ ...common, key: common.key + flag.message, title: flag.load ?? common.badge.label, subtitle: "" }];
  if (flag.load != null) {
    const load = board.loads.get(flag.load);
    const reason = (flag.kind === "uncovered" && load?.unassigned?.reason) || flag.message;
    return load ? [{ ...common, ...aboutLoad(load), reason }] : [];
  }
  const driver = driverNamed(board, flag.truck ?? flag.driver ?? "");
  if (!driver) return [];
  const subtitle = driver.home ? `${driver.start.name} · home ${driver.home.name}` : driver.start.name;
  return [{ ...common, subtitle, target: { kind: "driver", id: driver.id }, title: driver.name }];
}

export function alertsOf(board: Board, flags: Flag[]): Alert[] {
  // A load that is late at two stops is one alert, with the first of them.
  const alerts = new Map<string, Alert>();
  for (const alert of flags.flatMap((flag) => alertOf(board, flag)))
    if (!alerts.has(alert.key)) alerts.set(alert.key, alert);
  const flagged = new Set(flags.map((flag) => flag.load));
  for (const load of board.loads.values()) {
    if (!load.unassigned || load.unassigned.outcome === "uncovered" || flagged.has(load.id)) continue;
    const badge = { label: stateOf(load).label, tone: "neutral" } as const;
    alerts.set(load.id, { ...aboutLoad(load), badge, key: load.id, reason: load.unassigned.reason });
  }
  return [...alerts.values()];
}
