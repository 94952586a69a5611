/** Numbers, money and local times, in the fleet's units and the browser's language. */
import type { Place, Window } from "./board/types";

export const units = { currency: "USD", distance: "mi", timezone: "UTC", now: 0 };
/** Within this of the fleet's time, a weekday and a day of the month cannot be mistaken. */
const NEAR_SECONDS = 14 * 86400;

const numberFormats = new Map<string, Intl.NumberFormat>();
const timeFormats = new Map<string, Intl.DateTimeFormat>();

function formatNumber(value: number, options: Intl.NumberFormatOptions): string {
  const key = JSON.stringify(options);
  let format = numberFormats.get(key);
  if (!format) numberFormats.set(key, (format = new Intl.NumberFormat(undefined, options)));
  return format.format(value);
}

function timeFormat(options: Intl.DateTimeFormatOptions, locale?: string): Intl.DateTimeFormat {
  const key = JSON.stringify([options, locale]);
  let format = timeFormats.get(key);
  if (!format) {
    try {
      format = new Intl.DateTimeFormat(locale, { hourCycle: "h23", ...options });
    } catch {
      // The server may know a zone that is newer than the browser.
      format = new Intl.DateTimeFormat(locale, { hourCycle: "h23", ...options, timeZone: "UTC" });
    }
    timeFormats.set(key, format);
  }
  return format;
}

export function count(value: number): string {
  return formatNumber(value, { maximumFractionDigits: 0 });
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function money(value: number, options: Intl.NumberFormatOptions = {}): string {
  const style = /^[A-Za-z]{3}$/.test(units.currency) ? ({ style: "currency", currency: units.currency } as const) : {};
  return formatNumber(value, { ...style, minimumFractionDigits: 0, maximumFractionDigits: 0, ...options });
}

/** To the cent. */
export function rate(value: number): string {
  return money(value, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

export function signedMoney(value: number): string {
  return money(value, { signDisplay: "exceptZero" });
}

export function shortMoney(value: number): string {
  return Math.abs(value) < 1e7 ? money(value) : money(value, { notation: "compact", maximumFractionDigits: 2 });
}

export function percent(share: number, digits = 1): string {
  return formatNumber(share, { style: "percent", minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** Rounded up, so that the page never claims a closer gap than was proven. */
export function provenGap(gap: number): string {
  const digits = gap < 0.01 ? 2 : 1;
  const step = 10 ** (digits + 2);
  return percent(Math.max(0, Math.ceil(gap * step - 1e-6)) / step, digits);
}

export function distance(value: number): string {
  return `${count(value)} ${units.distance}`;
}

/** Imports keep weights in the unit that goes with the fleet's distances. */
export function weightUnit(): string {
  return units.distance === "km" ? "kg" : "lb";
}

export function duration(seconds: number): string {
  if (Math.abs(seconds) < 59.5) return `${Math.round(Math.abs(seconds))} s`;
  const minutes = Math.round(Math.abs(seconds) / 60);
  const hours = Math.floor(minutes / 60);
  if (hours === 0) return `${minutes} min`;
  if (hours >= 48) return `${Math.floor(hours / 24)} d${hours % 24 ? ` ${hours % 24} h` : ""}`;
  return `${hours} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export function ago(seconds: number): string {
  return seconds < 2 ? "just now" : `${duration(seconds)} ago`;
}

export function zoneOf(place?: Place | null): string {
  return place?.timezone ?? units.timezone;
}

export function formatTime(at: number, options: Intl.DateTimeFormatOptions, place?: Place | null): string {
  return timeFormat({ ...options, timeZone: zoneOf(place) }).format(at * 1000);
}

export function clockTime(at: number, place?: Place | null): string {
  return formatTime(at, { hour: "2-digit", minute: "2-digit" }, place);
}

export function day(at: number, place?: Place | null): string {
  const month = Math.abs(at - units.now) > NEAR_SECONDS ? "short" : undefined;
  return `${formatTime(at, { weekday: "short" }, place)} ${formatTime(at, { month, day: "numeric" }, place)}`;
}

export function zoneName(at: number, place?: Place | null): string {
  const parts = timeFormat({ timeZoneName: "short", timeZone: zoneOf(place) }).formatToParts(at * 1000);
  return parts.find((part) => part.type === "timeZoneName")?.value ?? "";
}

/** "Tue 14, 08:30 CST": the time on the wall at a place, or in the fleet's zone. */
export function localTime(at: number, place?: Place | null): string {
  return `${day(at, place)}, ${clockTime(at, place)} ${zoneName(at, place)}`;
}

export function localWindow([opens, closes]: Window, place: Place): string {
  if (opens == null) return closes == null ? "Any time" : `By ${localTime(closes, place)}`;
  if (closes == null) return `From ${localTime(opens, place)}`;
  if (opens === closes) return localTime(opens, place);
  const lastDay = day(closes, place) === day(opens, place) ? "" : `${day(closes, place)}, `;
  return `${day(opens, place)}, ${clockTime(opens, place)} – ${lastDay}${clockTime(closes, place)} ${zoneName(closes, place)}`;
}

/** "2027-03-14T08:30" on the wall in a zone: the value of a datetime-local input. */
export function wallTime(at: number, timeZone: string): string {
  return timeFormat({ dateStyle: "short", timeStyle: "short", timeZone }, "sv")
    .format(at * 1000)
    .replace(" ", "T");
}

/** Seconds that a zone's clocks are ahead of UTC at a moment. */
export function zoneOffset(at: number, timeZone: string): number {
  return Date.parse(`${wallTime(at, timeZone)}Z`) / 1000 - Math.floor(at / 60) * 60;
}

/** The moment at which a zone's clocks show a wall time, given as if it were UTC. */
export function fromWall(wall: number, timeZone: string): number {
  return wall - zoneOffset(wall - zoneOffset(wall, timeZone), timeZone);
}

export function seconds(iso: string): number {
  return Date.parse(iso) / 1000;
}

export function moment(iso: string | null | undefined): number | null {
  return iso ? seconds(iso) : null;
}

export function isoTime(at: number): string {
  return new Date(at * 1000).toISOString();
}
