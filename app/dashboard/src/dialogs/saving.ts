/** What the forms of loads and drivers share: adding never replaces, and editing never overwrites unseen. */
import { ApiError, call, path } from "../api/client";
import type { Place } from "../board/types";
import { board, equipmentKinds } from "../state/fleet";
import { select } from "../state/view";
import { text } from "../ui/Dialog";
import { written } from "../ui/requests";
import { chosen } from "../ui/Suggest";

type Noun = "load" | "driver";
export type Values = Record<string, string>;
export type Body = Record<string, unknown>;

export const AMOUNT = { type: "number", min: 0, step: "any" } as const;
export const PLACE_HINT = "A location, a town or a postcode";

/** The API speaks of preconditions; a dispatcher needs to hear what happened. */
function onConflict(message: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof ApiError && error.status === 412 ? new Error(message) : error;
  };
}

export async function add(noun: Noun, id: string, body: Body): Promise<void> {
  if (!id) throw new Error(`Give the ${noun} an id to add it.`);
  const write = call(path`${noun}s/${id}`, { method: "PUT", body, headers: { "If-None-Match": "*" } });
  await written(write.catch(onConflict(`There is already a ${noun} ${id}.`)), `${id} added.`);
  select(noun, id);
}

/** `record` is as it was when the form opened. */
export async function edit(
  noun: Noun | "location",
  { id, revision }: { id: string; revision: number },
  body: Body,
): Promise<void> {
  if (Object.keys(body).length === 0) return;
  const write = call<void>(path`${noun}s/${id}`, { method: "PATCH", body, headers: { "If-Match": `"${revision}"` } });
  const changed = `${id} changed while you were editing, so nothing was saved. Close this and edit it again.`;
  return written(write.catch(onConflict(changed)), `${id} saved.`);
}

/** Tells whether a field is to be sent: for an edit if it was changed, and else if it is filled. */
export function givenIn(form: FormData, before?: Values): (name: string) => boolean {
  return (name) => text(form, name) !== (before ? before[name] : "");
}

export function placeOf(typed: string): Place["id"] | { place: string } {
  return chosen(board.value.locations, typed)?.id ?? { place: typed };
}

export function placeIn(form: FormData, name: string): ReturnType<typeof placeOf> {
  return placeOf(text(form, name));
}

/** "Reefer" is spelt as the fleet spells it, since a load and a driver match only on the very same word. */
export function equipmentIn(form: FormData, name: string): string[] {
  const kinds = equipmentKinds.value;
  const spelt = (typed: string): string =>
    kinds.includes(typed) ? typed : (kinds.find((kind) => kind.toLowerCase() === typed.toLowerCase()) ?? typed);
  return text(form, name)
    .split(",")
    .map((each) => spelt(each.trim()))
    .filter(Boolean);
}
