/** What POST /v1/imports and its preview take and answer. */
import type { Api } from "../api/types";

export type Report = Api["ImportReport"];
export type Mistake = Api["ImportMistake"];
export type Sheet = Api["SheetReport"];
export type Fields = Api["ImportFields"];

export const KINDS: Sheet["kind"][] = ["loads", "drivers", "locations", "arcs"];

export interface ImportOptions {
  columns?: Partial<Record<Sheet["kind"], Record<string, string | null>>>;
  sheets?: Record<string, string>;
  [option: string]: unknown;
}

function isGroup(value: unknown): value is ImportOptions {
  return typeof value === "object" && value != null;
}

/** An answer names one column or one word, and leaves the others as they are. */
export function withAnswer(options: ImportOptions, answer: ImportOptions): ImportOptions {
  const merged = Object.entries(answer).map(([name, value]): [string, unknown] => {
    const had = options[name];
    return [name, isGroup(value) && isGroup(had) ? withAnswer(had, value) : value];
  });
  return { ...options, ...Object.fromEntries(merged) };
}

export function withoutAnswer(options: ImportOptions, answer: ImportOptions): ImportOptions {
  const kept = Object.entries(options).flatMap(([name, had]): [string, unknown][] => {
    if (!Object.hasOwn(answer, name)) return [[name, had]];
    const value = answer[name];
    const rest = isGroup(value) && isGroup(had) ? withoutAnswer(had, value) : {};
    return Object.keys(rest).length ? [[name, rest]] : [];
  });
  return Object.fromEntries(kept);
}

export function hasAnswer(options: unknown, answer: unknown): boolean {
  if (!isGroup(options) || !isGroup(answer)) return options === answer;
  return Object.entries(answer).every(([name, value]) => hasAnswer(options[name], value));
}

export function uploadOf(files: File[], options: ImportOptions, flags: Record<string, boolean>): FormData {
  const upload = new FormData();
  for (const file of files) upload.append("files", file);
  upload.set("options", JSON.stringify(options));
  for (const [name, value] of Object.entries(flags)) upload.set(name, String(value));
  return upload;
}
