/** The days that results and past loads are about, in the fleet's zone. */
import { computed, signal } from "@preact/signals";
import { units, wallTime } from "../format";
import { now } from "../state/fleet";

const SPANS = { 1: "Today", 7: "Last 7 days", 30: "Last 30 days", 90: "Last 90 days" };
const chosen = signal<number | { from: string; to: string }>(7);

function daysAgo(days: number): string {
  const today = Date.parse(wallTime(now.value, units.timezone).slice(0, 10));
  return new Date(today - days * 86_400_000).toISOString().slice(0, 10);
}

export const period = computed(() =>
  typeof chosen.value === "number" ? { from: daysAgo(chosen.value - 1), to: daysAgo(0) } : chosen.value,
);

/** A date such as 2030-01-14, which belongs to no zone. */
export function dateText(date: string, options: Intl.DateTimeFormatOptions): string {
  return new Date(date).toLocaleDateString(undefined, { ...options, timeZone: "UTC" });
}

export function PeriodPicker() {
  const { from, to } = period.value;
  const date = (end: "from" | "to") => ({
    type: "date" as const,
    value: period.value[end],
    onChange: ({ currentTarget: { value } }: { currentTarget: HTMLInputElement }) =>
      value && (chosen.value = { from, to, [end]: value }),
  });
  return (
    <>
      <select
        aria-label="Period"
        value={typeof chosen.value === "number" ? chosen.value : ""}
        onChange={({ currentTarget }) => (chosen.value = Number(currentTarget.value) || { from, to })}
      >
        {Object.entries(SPANS).map(([days, label]) => (
          <option value={days}>{label}</option>
        ))}
        <option value="">These days</option>
      </select>
      <input aria-label="From" {...date("from")} max={to} />
      <input aria-label="To" {...date("to")} min={from} />
    </>
  );
}
