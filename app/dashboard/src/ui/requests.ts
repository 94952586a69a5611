/** Asking and telling the server from a component. */
import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../api/client";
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

/** Waits for a write, shows its effect, and says that it is done. A refusal refreshes too: the page was probably behind. */
export async function written<Answer = void>(write: Promise<Answer>, done: string): Promise<Answer> {
  const answer = await write.finally(refresh);
  toast(done);
  return answer;
}
