import type { FleetEvent, PlanHead } from "../api/types";
import { localTime, money, plural, seconds } from "../format";

const VERBS: Record<string, string> = {
  created: "added",
  updated: "edited",
  reported: "checked in",
  delay_ended: "is no longer delayed",
  out_of_service: "taken out of service",
};
const COMMITTED: Record<string, string> = {
  accepted: "accepted for",
  moved: "moved to",
  automatic: "accepted automatically for",
};

function verbOf(type: string): string {
  const [, verb = ""] = type.split(".");
  return VERBS[verb] ?? verb.replaceAll("_", " ");
}

function sentIn(counts: unknown): string {
  const parts = Object.entries((counts ?? {}) as Record<string, { created: number; updated: number }>)
    .filter(([, tally]) => tally.created + tally.updated > 0)
    .map(([kind, tally]) => plural(tally.created + tally.updated, kind.slice(0, -1)));
  return `${parts.join(", ")} sent in`;
}

/** "arrived Mon 14, 08:00 PST → Mon 14, 07:30 PST" */
function corrections(changes: unknown): string {
  const shown = (at: string | null): string => (at ? localTime(seconds(at)) : "not reported");
  return Object.entries((changes ?? {}) as Record<string, (string | null)[]>)
    .map(([field, times]) => `${field.replace("_at", "")} ${times.map(shown).join(" → ")}`)
    .join("; ");
}

function whatHappened({ type, loads, drivers, data }: FleetEvent, nameOf: (driver: string) => string): string {
  const [noun = ""] = type.split(".");
  const word = (name: string): string => (typeof data[name] === "string" ? data[name] : "");
  const driver = drivers[0] == null ? "" : nameOf(drivers[0]);
  const listed = loads.slice(0, 3).join(", ") + (loads.length > 3 ? ", …" : "");
  switch (type) {
    case "batch.upserted":
      return sentIn(data.counts);
    case "load.committed":
      return `${listed} ${data.reserved ? "reserved for" : (COMMITTED[word("how")] ?? "assigned to")} ${driver}`;
    case "load.flagged":
      return word("message");
    case "load.recovered":
      return `${loads.length > 1 ? `Loads ${listed} are` : `Load ${listed} is`} no longer late or at risk`;
    case "load.arrived":
    case "load.departed": {
      const when = word("at") && `, ${localTime(seconds(word("at")))}`;
      return `Load ${listed} ${type === "load.arrived" ? "reached" : "left"} its ${word("stop").replace("via", "next stop")}${when}`;
    }
    case "driver.reported":
      return `${driver} checked in${word("place") && ` from ${word("place")}`}`;
    case "driver.delayed":
      return `${driver} delayed${word("until") && ` until ${localTime(seconds(word("until")))}`}`;
    case "load.corrected":
      return `Load ${listed}'s ${word("stop").replace("via", "stop")} corrected, ${corrections(data.changes)}`;
    case "load.brokered":
      return [
        `Load ${listed} brokered`,
        word("carrier") && `to ${word("carrier")}`,
        typeof data.price === "number" && `for ${money(data.price)}`,
      ]
        .filter(Boolean)
        .join(" ");
    case "load.handed_over":
      return `Load ${loads[0]} handed over by ${driver}`;
    case "action.undone":
      return `Undid “${[...new Set((data.types as string[]).map(verbOf))].join(", ").replace("upserted", "sent in")}”`;
  }
  const subject =
    noun === "load" ? `Load ${listed}` : noun === "driver" ? driver : noun.charAt(0).toUpperCase() + noun.slice(1);
  return `${subject} ${verbOf(type)}`;
}

/** An event in a few words. One of a type that this page does not know still reads as what it is. */
export function describeEvent(event: FleetEvent, nameOf: (driver: string) => string): string {
  const { reason } = event.data;
  return whatHappened(event, nameOf) + (typeof reason === "string" && reason ? `: ${reason}` : "");
}

/** What a plan added to the cost. Null for the first one with any work, which would only repeat its total. */
export function costChange({ changes, summary }: PlanHead): number | null {
  const change = changes.cost_change;
  return change == null || (summary.cost > 0 && Math.abs(change - summary.cost) < 0.01) ? null : change;
}
