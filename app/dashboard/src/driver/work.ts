/** What a driver's link may read and report. Its token stays in the address, so the page can be bookmarked. */
import { signal } from "@preact/signals";
import { ApiError, call, messageOf } from "../api/client";
import type { Api } from "../api/types";
import { seconds, units } from "../format";

export type Work = Api["Work"];
export type WorkStop = Work["stops"][number];

const EVERY_MS = 30_000;

export const work = signal<Work | null>(null);
export const ended = signal(false);
/** Why the stops on the screen may be out of date. */
export const trouble = signal("");
let asked = 0;

function ask<Answer>(route: string, body?: object): Promise<Answer> {
  const headers = { Authorization: `Bearer ${encodeURIComponent(location.hash.slice(1))}` };
  return call<Answer>(`driver/${route}`, { body, headers, signal: AbortSignal.timeout(30_000) });
}

async function refresh(): Promise<void> {
  const mine = ++asked;
  try {
    const answer = await ask<Work>("work");
    if (mine !== asked) return;
    units.now = seconds(answer.now);
    work.value = answer;
    trouble.value = "";
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) ended.value = true;
    else trouble.value = messageOf(error);
  }
}

export async function tell(route: "reports" | "undo", body: object): Promise<void> {
  await ask(route, body).finally(refresh);
}

export function followWork(): void {
  const look = (): void => void (document.hidden || ended.value || refresh());
  setInterval(look, EVERY_MS);
  document.addEventListener("visibilitychange", look);
  addEventListener("online", look);
  addEventListener("hashchange", () => location.reload());
  void refresh();
}
