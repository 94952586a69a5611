/** What a manager calls each setting. One that is not listed is named after its field. */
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
  min_revenue_per_distance: "Least revenue for the distance",
  min_slack_min: "Least slack",
  default_costs: "For drivers with no costs of their own",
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
