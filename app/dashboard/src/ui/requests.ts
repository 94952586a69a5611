/** Asking and telling the server from a component. */
import { useEffect, useRef, useState } from "preact/hooks";
import { call, messageOf } from "../api/client";
import type { Api } from "../api/types";
import { board } from "../state/fleet";
import { refresh } from "../state/live";
import { toast } from "./Toasts";

interface Asked<Answer> {
  answer?: Answer;
  error?: string;
  pending: boolean;
}

/**
 * The answer to a question about a `topic`, asked again whenever `version` changes. The last answer stays up meanwhile,
 * unless it was about another topic. A question that is on its way is left to finish: a busy fleet's versions could
 * otherwise outrun every answer.
 */
export function useAnswer<Answer>(
  ask: (() => Promise<Answer>) | null,
  topic: unknown,
  version?: unknown,
): Asked<Answer> {
  const [last, setLast] = useState<{ topic: unknown; version: unknown; answer?: Answer; error?: string } | null>(null);
  const asking = useRef<{ topic: unknown } | null>(null);
  const relevant = last && last.topic === topic ? last : null;
  const pending = ask != null && (!relevant || relevant.version !== version);

  useEffect(() => {
    if (!ask || !pending || (asking.current && asking.current.topic === topic)) return;
    const mine = (asking.current = { topic });
    const settle = (outcome: { answer?: Answer; error?: string }): void => {
      if (asking.current !== mine) return;
      asking.current = null;
      setLast({ topic, version, ...outcome });
    };
    ask().then(
      (answer) => settle({ answer }),
      (error: unknown) => settle({ error: messageOf(error) }),
    );
  });
  return { answer: relevant?.answer, error: relevant?.error, pending };
}

/** A count that rises at an interval, as a `version` for what changes with no event. Null stops it. */
export function usePolls(everyMs: number | null): number {
  const [polls, setPolls] = useState(0);
  useEffect(() => {
    if (everyMs == null) return;
    const timer = setInterval(() => setPolls((count) => count + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return polls;
}

/** Runs one thing at a time and keeps its error. */
export function useTask() {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  const running = useRef(false);

  async function run(task: () => Promise<unknown>): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    const error = await task().then(
      () => undefined,
      (caught: unknown) => caught,
    );
    running.current = false;
    setState({ busy: false, error });
  }
  return { ...state, run: (task: () => Promise<unknown>) => void run(task) };
}

/** Takes back the action that made a revision. */
export async function undo(body: Api["Undo"]): Promise<void> {
  const { notes } = await call<Api["Undone"]>("undo", { body }).finally(refresh);
  toast(["Undone.", ...notes].join(" "));
}

/** What the answers to writes may have in common. */
type Outcome = Partial<{ revision: number; applied: boolean; warnings: string[] }> | undefined;

/**
 * Waits for a write, shows its effect, says that it is done, and offers to undo it. A refusal refreshes too: the page
 * was probably behind.
 */
export async function written<Answer = void>(write: Promise<Answer>, done: string): Promise<Answer> {
  const before = board.peek().revision;
  const answer = await write.finally(refresh);
  const { revision = before, applied = true, warnings = [] } = (answer as Outcome) ?? {};
  if (!applied) toast("Nothing changed: the same report, or a later one, is on record already.", "warning");
  else {
    // A write that changed nothing answers with the revision of the one before it.
    const takeBack = revision > before ? () => undo({ revision, own: true }) : undefined;
    toast([done, ...warnings].join(" "), warnings.length ? "warning" : "good", takeBack);
  }
  return answer;
}
