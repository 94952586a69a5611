/** A driver's clocks, pay and limits, as the form shows them. */
import type { Api } from "../api/types";
import { fromWall, isoTime, seconds, units, weightUnit, zoneOffset } from "../format";
import { now } from "../state/fleet";
import {
  box,
  CLOCK_PATTERN,
  clockMinutes,
  clockText,
  HOURS,
  NUMBER,
  PERCENT,
  type Spelling,
  type Term,
  TEXT,
  TIME,
  WORDS,
  wordsIn,
} from "./terms";

const DAY = 86400;
export const CLOCKS = {
  drive_left_min: "Driving left",
  shift_left_min: "Shift left",
  break_left_min: "Break due in",
  cycle_left_min: "Cycle left",
} as const;

export function clockTerms(within: string, placeholder: string, whose = ""): Term[] {
  return Object.entries(CLOCKS).map(([name, label]) => ({
    path: `${within}.${name}`,
    label: whose ? `${whose} ${label.toLowerCase()}` : label,
    as: HOURS,
    placeholder,
  }));
}

/** On the wall clock, when the log's day next turns: at the hour of the entries so far, or else at midnight. */
function nextTurn(zone: string, recap?: Api["Recap"][]): number {
  const wall = (at: number): number => at + zoneOffset(at, zone);
  const hour = recap?.[0] ? wall(seconds(recap[0].at)) % DAY : 0;
  return Math.floor((wall(now.peek()) - hour) / DAY + 1) * DAY + hour;
}

/** As an ELD lists it: the hours that come back tonight, tomorrow night, and so on. */
const RECAP: Spelling<Api["Recap"][]> = {
  show(recap, zone) {
    const first = fromWall(nextTurn(zone, recap), zone);
    const days: (number | undefined)[] = [];
    for (const { at, minutes } of recap) days[Math.round((seconds(at) - first) / DAY)] = minutes;
    return Array.from(days, (minutes) => clockText(minutes ?? 0)).join(", ");
  },
  read: (typed, zone, before) =>
    wordsIn(typed).map((hours, day) => ({
      at: isoTime(fromWall(nextTurn(zone, before) + day * DAY, zone)),
      minutes: clockMinutes(hours),
    })),
  input: { pattern: `${CLOCK_PATTERN}( *, *${CLOCK_PATTERN})*`, title: "Hours for each day, with commas between" },
};

const AT_LEAST_ONE: Spelling<number> = { show: (least) => (least ? "on" : ""), read: () => 1, ticked: false, off: 0 };

export function recapTerm(path: string, label = "Recap"): Term {
  return {
    path,
    label,
    as: RECAP,
    placeholder: "8:45, 0, 10:30",
    hint: "Hours that come back tonight, and each night after.",
  };
}

export function driverTerms() {
  const { currency, distance } = units;
  return {
    notes: [{ path: "notes", label: "Notes", as: TEXT }],
    clocks: clockTerms("hours", "Full"),
    recap: [
      { path: "hours.off_duty_min", label: "Off duty so far", as: HOURS, hint: "It counts towards the rest." },
      recapTerm("hours.recap"),
    ],
    team: [{ path: "hours.team", label: "A team of two", as: box(false) }],
    coDriver: [
      ...clockTerms("hours.co_driver", "Full", "Co-driver's"),
      recapTerm("hours.co_driver.recap", "Co-driver's recap"),
    ],
    split: [{ path: "hours.split_sleeper", label: "May split the sleeper period", as: box(false) }],
    halfDone: [
      { path: "hours.split_rest.minutes", label: "First period, if taken", as: HOURS },
      { path: "hours.split_rest.ended", label: "It ended", as: TIME },
      { path: "hours.split_rest.driven_since_min", label: "Driven since", as: HOURS },
      { path: "hours.split_rest.berth", label: "It was spent in the berth", as: box(false) },
    ],
    pay: [
      { path: "costs.per_distance", label: `Cost (${currency} per ${distance})`, as: NUMBER },
      { path: "costs.per_hour", label: `Per hour (${currency})`, as: NUMBER },
      { path: "costs.per_stop", label: `Per stop (${currency})`, as: NUMBER },
      { path: "costs.revenue_share", label: "Share of revenue (%)", as: PERCENT },
      { path: "costs.rests_paid", label: "Rests and time off are paid by the hour too", as: box(true) },
    ],
    homing: [{ path: "min_used", label: "Plan a tour even with no load, to bring the truck home", as: AT_LEAST_ONE }],
    limits: [
      { path: "capacity.weight", label: `Most weight (${weightUnit()})`, as: NUMBER, placeholder: "Any" },
      { path: "max_deadhead", label: `Longest deadhead (${distance})`, as: NUMBER, placeholder: "Any" },
      {
        path: "avoids",
        label: "Avoids",
        as: WORDS,
        placeholder: "US/NY, CA",
        hint: "Countries or states with no stop.",
      },
    ],
  } satisfies Record<string, Term[]>;
}
