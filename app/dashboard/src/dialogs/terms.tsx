/** Optional fields of a record, each declared once: its path in the record, its label, and how it is typed. */
import { fromWall, isoTime, seconds, wallTime } from "../format";
import { board } from "../state/fleet";
import { Check, Field } from "../ui/controls";
import { text } from "../ui/Dialog";
import { chosen } from "../ui/Suggest";
import { AMOUNT, type Body, givenIn, type Values } from "./saving";

/** Between a stored value and the text in its box. Neither is asked about a missing value or an empty box. */
export interface Spelling<Value = never> {
  show: (value: Value, zone: string) => string;
  read: (typed: string, zone: string, before?: Value) => unknown;
  input?: object;
  /** A checkbox, ticked while the value is missing if this is true. */
  ticked?: boolean;
  /** What a checkbox sends when it is not ticked. Default: false. */
  off?: unknown;
}

export interface Term {
  path: string;
  label: string;
  as: Spelling;
  hint?: string;
  placeholder?: string;
}

export function wordsIn(typed: string): string[] {
  return typed.split(",").flatMap((word) => word.trim() || []);
}

export function clockText(minutes: number): string {
  return `${Math.floor(minutes / 60)}:${String(Math.floor(minutes % 60)).padStart(2, "0")}`;
}

/** 7:30 or 7.5, in minutes. */
export function clockMinutes(typed: string): number {
  const [hours, minutes = 0] = typed.split(":");
  return Number(hours) * 60 + Number(minutes);
}

export const CLOCK_PATTERN = String.raw`\d+(:[0-5]\d|\.\d+)?`;

export const TEXT: Spelling<string> = { show: (value) => value.replace(/\s*\n\s*/g, " ").trim(), read: String };
export const NUMBER: Spelling<unknown> = {
  // A rate that depends on what is aboard shows as empty, and is kept until a figure replaces it.
  show: (value) => (typeof value === "number" ? String(value) : ""),
  read: Number,
  input: AMOUNT,
};
export const WHOLE: Spelling<unknown> = { ...NUMBER, input: { type: "number" } };
export const PERCENT: Spelling<number> = {
  show: (share) => String(Number((100 * share).toFixed(4))),
  read: (typed) => Number(typed) / 100,
  input: { ...AMOUNT, max: 100 },
};
export const HOURS: Spelling<number> = {
  show: clockText,
  read: clockMinutes,
  input: { pattern: CLOCK_PATTERN, title: "Hours, as 7:30 or 7.5" },
};
export const WORDS: Spelling<string[]> = { show: (words) => words.join(", "), read: wordsIn };
export const TIME: Spelling<string> = {
  show: (at, zone) => wallTime(seconds(at), zone),
  read: (typed, zone) => isoTime(fromWall(seconds(`${typed}Z`), zone)),
  input: { type: "datetime-local" },
};
export const DRIVERS: Spelling<string[]> = {
  show: WORDS.show,
  read(typed, _, before) {
    const records = new Set([...board.value.drivers.values()].map(({ record }) => record));
    const choices = [...records].map(({ id, name }) => ({ id, name: name ?? id }));
    return wordsIn(typed).map((word) => {
      const id = before?.includes(word) ? word : chosen(choices, word)?.id;
      if (id == null) throw new Error(`The fleet has no driver “${word}”.`);
      return id;
    });
  },
};

export function box(ticked: boolean): Spelling<boolean> {
  return { show: (value) => (value ? "on" : ""), read: () => true, ticked };
}

function valueAt(record: unknown, path: string): never | undefined {
  return path.split(".").reduce((part, name) => (part as Body | undefined)?.[name] ?? undefined, record) as undefined;
}

function put(body: Body, path: string, value: unknown): void {
  const [name = "", ...deeper] = path.split(".");
  if (deeper.length) put((body[name] ??= {}) as Body, deeper.join("."), value);
  else body[name] = value;
}

export function termValues(terms: Term[], record: unknown, zone: string): Values {
  const shown = ({ path, as }: Term): string => {
    const value = valueAt(record, path) ?? as.ticked;
    return value == null ? "" : as.show(value as never, zone);
  };
  return Object.fromEntries(terms.map((term) => [term.path, shown(term)]));
}

/** A part of a record that means something by being there, so that it must go when all its boxes are emptied. */
const PARTS = /^(.*\.(late|split_rest|co_driver))\./;

/** Adds the terms that were changed to a merge patch, or to a new record. */
export function putTerms(body: Body, form: FormData, terms: Term[], record: unknown, zone: string): Body {
  const given = givenIn(form, termValues(terms, record, zone));
  for (const { path, as } of terms.filter(({ path }) => given(path))) {
    const [typed, part] = [text(form, path), PARTS.exec(path)?.[1]];
    if (part && !terms.some((term) => term.path.startsWith(part) && text(form, term.path))) put(body, part, null);
    else
      put(
        body,
        path,
        typed ? as.read(typed, zone, valueAt(record, path)) : as.ticked == null ? null : (as.off ?? false),
      );
  }
  return body;
}

export function Terms({ terms, values, narrow }: { terms: Term[]; values: Values; narrow?: boolean }) {
  const [boxes, inputs] = [true, false].map((isBox) => terms.filter(({ as }) => (as.ticked != null) === isBox));
  return (
    <>
      {Boolean(inputs?.length) && (
        <div class={narrow ? "fields narrow" : "fields"}>
          {inputs?.map(({ path, label, hint, placeholder, as }) => (
            <Field label={label} hint={hint}>
              <input name={path} defaultValue={values[path]} placeholder={placeholder} {...as.input} />
            </Field>
          ))}
        </div>
      )}
      {boxes?.map(({ path, label, hint }) => (
        <Check name={path} label={label} hint={hint} checked={values[path] === "on"} />
      ))}
    </>
  );
}
