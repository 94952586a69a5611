/** Starting, watching and stopping a full optimization. */
import { useEffect, useState } from "preact/hooks";
import { call, path } from "../api/client";
import type { Optimization } from "../api/types";
import { duration, money, provenGap, seconds } from "../format";
import { serverTime, status } from "../state/fleet";
import { refresh } from "../state/live";
import { standing } from "../state/proof";
import { canDispatch } from "../state/session";
import { Facts, Field, Legend, Notice, Working } from "../ui/controls";
import { Dialog, type Submit, text } from "../ui/Dialog";
import { useAnswer, usePolls } from "../ui/requests";
import { ProgressPlot } from "./ProgressPlot";

const LIMITS = [10, 30, 60, 300, 900];
const POLL_MS = 400;

function Outcome({ job }: { job: Optimization }) {
  if (job.status === "failed") return <Notice tone="danger">It failed, and the last plan stands. {job.error}</Notice>;
  if (job.finished_at == null) {
    const phase = job.progress.at(-1)?.phase;
    return (
      <Working>
        {job.stop_requested
          ? "Stopping…"
          : job.status === "queued"
            ? "Waiting for a worker…"
            : `Running${phase ? `: ${phase}` : ""}…`}
      </Working>
    );
  }
  const ending = job.status === "cancelled" ? "Stopped" : "Finished";
  return (
    <Notice tone="good">
      {ending}. {job.plan_id == null ? "The plan is unchanged." : "The best plan found is on the board."}
    </Notice>
  );
}

function Progress({ job }: { job: Optimization }) {
  const { progress } = job;
  const { cost, bound, gap } = standing(progress);
  const running = job.started_at != null && job.finished_at == null ? serverTime.value - seconds(job.started_at) : 0;
  const elapsed = Math.max(progress.at(-1)?.seconds ?? 0, Math.min(running, job.time_limit_s));
  return (
    <>
      <Facts
        tiles
        facts={{
          "Best cost": cost == null ? "–" : money(cost),
          "Proven bound": bound == null ? "–" : money(Math.floor(bound)),
          Gap: gap == null ? "–" : provenGap(gap),
          Time: `${duration(elapsed)} of ${duration(job.time_limit_s)}`,
        }}
      />
      <ProgressPlot points={progress} elapsed={elapsed} limit={job.finished_at == null ? job.time_limit_s : 0} />
      <Legend keys={{ cost: "Cost of the best plan so far", bound: "Proven bound: no plan costs less" }} />
      <Outcome job={job} />
    </>
  );
}

export function OptimizeDialog() {
  const [id, setId] = useState(status.value?.optimization_id ?? null);
  const [watching, setWatching] = useState(false);
  const polls = usePolls(watching ? POLL_MS : null);
  const { answer: job, error } = useAnswer(
    id == null ? null : () => call<Optimization>(path`optimizations/${id}`),
    id,
    polls,
  );
  const active = id != null && job?.finished_at == null;

  useEffect(() => setWatching(active), [active]);

  const start: Submit = {
    label: "Start",
    async run(form) {
      setId(
        (
          await call<Optimization>("optimizations", { body: { time_limit_s: Number(text(form, "limit")) } }).finally(
            refresh,
          )
        ).id,
      );
      return "stay";
    },
  };
  const stop: Submit = {
    label: "Stop and keep the best",
    disabled: job?.stop_requested,
    run: () => call(path`optimizations/${id ?? ""}/stop`, { body: {} }).then(() => "stay"),
  };

  return (
    <Dialog
      title="Full optimization"
      size={id == null ? undefined : "wide"}
      submit={canDispatch.value && (id == null ? start : active && stop)}
      lead="Searches the whole fleet for a cheaper plan, and proves how close to the best it is. Committed work stays as it is, and events are still planned meanwhile."
    >
      {id == null && (
        <Field label="Search for up to">
          <select name="limit">
            {LIMITS.map((limit) => (
              <option value={limit} selected={limit === 30}>
                {duration(limit)}
              </option>
            ))}
          </select>
        </Field>
      )}
      {job && <Progress job={job} />}
      {error && <Notice tone="danger">{error}</Notice>}
    </Dialog>
  );
}
