/** The last gap that was proven. A quick plan may carry no bound of its own, and an older one does not hold for it. */
import { computed, effect, signal } from "@preact/signals";
import { call } from "../api/client";
import type { Optimization, Page, ProgressPoint } from "../api/types";
import { seconds } from "../format";
import { board, status } from "./fleet";

/** Once the cost has moved by this share, the fleet is no longer the one that the proof was about. */
const MOST_DRIFT = 0.03;

/** A wider gap says more about the bound than about the plan. The server draws the same line for `proven`. */
const WIDEST_GAP = 0.1;

const latest = signal<{ gap: number; cost: number; at: number } | null>(null);

export const lastProof = computed(() => {
  const [proof, cost = 0] = [latest.value, board.value.plan?.summary.cost];
  return proof && Math.abs(cost - proof.cost) <= MOST_DRIFT * proof.cost ? proof : null;
});

function note({ gap, cost }: { gap?: number | null; cost?: number }, when: string | null): void {
  if (gap == null || gap > WIDEST_GAP || cost == null || when == null || seconds(when) < (latest.peek()?.at ?? 0))
    return;
  latest.value = { gap, cost, at: seconds(when) };
}

/** Where an optimization stands: its best cost, its bound, and the gap between them. */
export function standing(progress: ProgressPoint[]): { cost?: number; bound?: number; gap?: number } {
  const cost = progress.findLast((point) => point.cost != null)?.cost ?? undefined;
  const bound = progress.findLast((point) => point.lower_bound != null)?.lower_bound ?? undefined;
  return { cost, bound, gap: cost == null || bound == null ? undefined : cost > 0 ? (cost - bound) / cost : 0 };
}

export function followProofs(): void {
  effect(() => {
    const { plan } = board.value;
    // With no truck to plan there is nothing to prove.
    if (plan?.proven && plan.summary.drivers_used) note(plan.summary, plan.created_at);
  });
  const running = computed(() => status.value?.optimization_id ?? null);
  effect(() => {
    void running.value;
    call<Page<Optimization>>("optimizations", { query: { limit: 2 } }).then(
      ({ items }) => items.forEach((job) => job.plan_id != null && note(standing(job.progress), job.finished_at)),
      // The top line then shows a dash, and the connection has its own warning.
      () => undefined,
    );
  });
}
