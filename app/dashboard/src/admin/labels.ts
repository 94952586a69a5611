/** What a manager calls each setting. One that is not listed is named after its field. */
import type { Schema } from "../api/schema";
import { units } from "../format";

const LABELS: Record<string, string> = {
  timezone: "Time zone",
  clock_step_min: "Renew the plan every",
  change_cost: "Least saving for a change",
  replan_limit_s: "Time for a re-plan",
  debounce_s: "Wait for a lull of",
  longest_delay_s: "Wait at most",
  schedule: "Nightly optimization",
  due_soon_min: "Flag a pickup this early",
  keep_plans_days: "Keep plans for",
  keep_events_days: "Keep the history for",
  keep_finished_days: "Keep finished loads open to correction for",
  keep_results_days: "Keep past loads for",
  free_dock_min: "Free time at a stop",
  on_time_target: "On-time target",
  look_ahead: "Look past the known loads",
  auto_dispatch: "Accept loads automatically",
  lead_min: "This long before leaving",
  max_deadhead: "Longest deadhead",
  min_revenue_per_distance: "Least rate",
  min_slack_min: "Least slack",
  default_costs: "For drivers with no costs of their own",
  per_weight_distance: "Per weight and distance",
  extends: "Based on",
  id: "Name",
};
const UNITS: Record<string, string> = { min: "minutes", s: "seconds", days: "days", h: "hours" };

export function labelOf(name: string): string {
  const words = name.split("_");
  const unit = words.length > 1 ? UNITS[words.at(-1) ?? ""] : undefined;
  const spelt = (unit ? words.slice(0, -1) : words).join(" ").replace("per distance", `per ${units.distance}`);
  const label = LABELS[name] ?? spelt.charAt(0).toUpperCase() + spelt.slice(1);
  return unit ? `${label} (${unit})` : label;
}

/** Where the schema's description is written for a programmer. */
const HINTS: Record<string, string> = {
  per_distance: "Loaded or empty.",
  per_hour: "For the time from leaving until coming home.",
  overtime_per_hour: "Past the guaranteed time. Empty: the hourly rate goes on.",
  per_weight_distance: "For each unit of weight aboard, over each unit of distance.",
  per_stop: "For each delivery, and each stop on the way.",
  rests_paid: "Whether rests and time off count as paid hours.",
  on_time_target: "0.98 aims for 98% of stops on time, by a buffer. Empty: plan by the stated times.",
  keep_finished_days: "Delivered, brokered, declined and cancelled ones.",
};

export function hintOf(name: string, { description }: Schema): string | undefined {
  const named = (_: string, field: string): string => (field.includes("_") ? `“${labelOf(field)}”` : field);
  return (
    HINTS[name] ??
    description
      ?.replace(/`([^`]*)`/g, named)
      .replace(/\bNull\b/g, "Empty")
      .replace(/\bFalse\b/g, "Off")
  );
}
