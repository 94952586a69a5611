/** Keeps the page up to date. An event on the stream is only a cue: the board's changes are then fetched as one. */
import { batch, signal } from "@preact/signals";
import { createParser, type EventSourceMessage } from "eventsource-parser";
import { call, messageOf, send } from "../api/client";
import type { Api, Attention, BoardAnswer, FleetEvent, Status } from "../api/types";
import { describeEvent } from "../board/events";
import { link } from "../board/link";
import { Records } from "../board/records";
import { commonZone } from "../board/totals";
import { seconds, units } from "../format";
import { toast } from "../ui/Toasts";
import { attention, board, clock, standings, status } from "./fleet";

/** Since when, by the browser's clock, the page has been out of touch, and why. */
export const lost = signal<{ since: number; cause: string } | null>(null);

/** The settings can hold whole matrices, so they are not read again at every write. */
export const settingsVersion = signal(0);
const MAY_CHANGE_SETTINGS = ["settings.updated", "action.undone", "reset"];

/** The server speaks at least every 10 seconds. */
const SILENCE_MS = 25_000;
const ATTENTION_EVERY_MS = 30_000;
/** For each truck, between two readings of all their standings. */
const STANDING_REST_MS = 10;
const records = new Records();
let lastEvent = 0;
let connection = new AbortController();

function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** One run at a time, and one more for any number of calls meanwhile. A slow job gets longer rests. */
function coalesced(job: () => Promise<void>): () => Promise<void> {
  let rested: Promise<unknown> = Promise.resolve();
  let waiting: Promise<void> | null = null;
  return () =>
    (waiting ??= rested.then(() => {
      waiting = null;
      const began = performance.now();
      const run = job();
      rested = run.catch(() => undefined).then(() => pause(Math.min(3000, Math.max(120, performance.now() - began))));
      return run;
    }));
}

function patience(): AbortSignal {
  return AbortSignal.timeout(60_000);
}

const fetchAttention = coalesced(async () => {
  attention.value = await call<Attention>("attention", { query: { limit: 1000 }, signal: patience() });
});

const fetchStandings = coalesced(async () => {
  const { items } = await call<Api["Standings"]>("standings", { signal: patience() });
  standings.value = new Map(items.map((standing) => [standing.truck, standing]));
  await pause(STANDING_REST_MS * items.length);
});

function refreshAttention(): void {
  // On failure the last list stands, and the timer asks again.
  if (!document.hidden) for (const fetched of [fetchAttention(), fetchStandings()]) fetched.catch(() => undefined);
}

const fetchBoard = coalesced(async () => {
  const [answer, latest] = await Promise.all([
    call<BoardAnswer>("board", { query: records.cursor ? { since: records.cursor } : {}, signal: patience() }),
    call<Status>("status", { signal: patience() }),
  ]);
  const changed = answer.cursor !== records.cursor || answer.complete;
  records.apply(answer);
  lastEvent = answer.last_event_id;
  const { currency, timezone, clock: byHand } = answer.settings;
  const linked = changed ? link(records) : board.value;
  units.now = seconds(answer.now);
  units.currency = currency;
  units.distance = answer.distance_unit;
  // UTC is the setting of a fleet that has not chosen.
  units.timezone = timezone === "UTC" ? commonZone(linked) : timezone;
  batch(() => {
    board.value = linked;
    status.value = latest;
    clock.value = {
      manual: byHand != null,
      running: byHand?.running ?? true,
      reading: units.now,
      readAt: Date.now() / 1000,
    };
  });
  refreshAttention();
});

/** Resolves once the page shows what the server now has. A failure makes the stream reconnect, and say so. */
export function refresh(): Promise<void> {
  return fetchBoard().catch(() => connection.abort());
}

/** A recovery only takes an alert away, which is easily missed, so it is also said. */
function onEvent({ event, data }: EventSourceMessage): void {
  void refresh();
  if (MAY_CHANGE_SETTINGS.includes(event ?? "")) settingsVersion.value += 1;
  if (event === "load.recovered") toast(`${describeEvent(JSON.parse(data) as FleetEvent, String)}.`);
}

async function follow(): Promise<void> {
  const current = (connection = new AbortController());
  let watchdog = 0;
  const heard = (): void => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => current.abort(), SILENCE_MS);
  };
  await fetchBoard();
  heard();
  const headers = { "Last-Event-ID": String(lastEvent) };
  const response = await send("events/stream", { headers, signal: current.signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  const parser = createParser({ onEvent });
  lost.value = null;
  for (;;) {
    // However the stream ends, the next attempt tells whether the server is gone.
    const chunk = await reader?.read().catch(() => undefined);
    if (!chunk || chunk.done) return clearTimeout(watchdog);
    heard();
    parser.feed(chunk.value);
  }
}

export async function stayLive(): Promise<never> {
  addEventListener("offline", () => connection.abort());
  // A browser allows six connections to a server, so a tab that is out of sight gives up its own.
  document.addEventListener("visibilitychange", () => document.hidden && connection.abort());
  setInterval(refreshAttention, ATTENTION_EVERY_MS);
  for (let failures = 0; ;) {
    try {
      await follow();
      failures = 0;
    } catch (error) {
      failures += 1;
      lost.value = { since: lost.value?.since ?? Date.now() / 1000, cause: messageOf(error) };
    }
    await pause(Math.min(250 * 2 ** failures, 4000));
    while (document.hidden) await pause(250);
  }
}
