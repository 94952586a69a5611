/** The figures that say how good, and how fresh, the plan is. */
import { ShieldCheck } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { PlanRecord } from "../api/types";
import { costChange } from "../board/events";
import type { Summary } from "../board/types";
import {
  ago,
  count,
  distance,
  percent,
  plural,
  provenGap,
  rate,
  seconds,
  shortMoney,
  signedMoney,
  units,
} from "../format";
import { board, serverTime, status, totals } from "../state/fleet";
import { lost } from "../state/live";
import { lastProof } from "../state/proof";
import type { Parent } from "../ui/controls";
import { causesOf, effectOf } from "./Changes";

const NONE = "–";
const AHEAD = " The gap includes what this plan spends on purpose to be well placed for loads not yet tendered.";

export function Metric({
  label,
  note,
  look = "",
  hint,
  children,
}: Parent & { label: ComponentChildren; note: string; look?: string; hint?: string }) {
  return (
    <div class={`metric ${look}`} title={hint ? `${note}. ${hint}` : note}>
      <dt>{label}</dt>
      <dd class="metric-value">{children}</dd>
      <dd class="metric-note clip">{note}</dd>
    </div>
  );
}

function Meter({ share, look = "" }: { share: number; look?: string }) {
  return (
    <span class={`meter ${look}`}>
      <span style={{ width: `${100 * (share || 0)}%` }} />
    </span>
  );
}

function Proof({ plan }: { plan: PlanRecord | null }) {
  const summary = plan?.summary;
  const label = (
    <>
      <ShieldCheck size={14} /> Proven gap
    </>
  );
  if (!plan?.proven || summary?.gap == null || summary.lower_bound == null) {
    const hint = `A full optimization seeks a lower bound on the cost of any plan; an event can outdate it.${plan?.looks_ahead ? AHEAD : ""}`;
    const advice = plan?.looks_ahead ? "It also plans for loads to come" : "Optimize to prove how good it is";
    if (lastProof.value) {
      const { gap, at } = lastProof.value;
      return (
        <Metric
          label={
            <>
              <ShieldCheck size={14} /> Last proven gap
            </>
          }
          hint={hint}
          note={`Proven ${ago(serverTime.value - at)}; re-planned since`}
        >
          {provenGap(gap)} <small>from the best possible</small>
        </Metric>
      );
    }
    return (
      <Metric label={label} note={summary ? advice : ""} hint={hint}>
        {summary ? <span class="muted unproven">Not yet proven</span> : NONE}
      </Metric>
    );
  }
  return (
    <Metric
      label={label}
      look="proof"
      note={`No plan can cost under ${shortMoney(Math.floor(summary.lower_bound))}`}
      hint={`That holds for every legal plan that is as punctual and covers as many loads.${plan.looks_ahead ? AHEAD : ""}`}
    >
      {provenGap(summary.gap)} <small>{summary.gap === 0 ? "the best possible" : "from the best possible"}</small>
    </Metric>
  );
}

function Freshness() {
  const { plan, revision } = board.value;
  const behind = revision - Math.max(plan?.revision ?? 0, status.value?.planned_revision ?? 0);
  const [tone, label] = lost.value
    ? ["danger", "Offline"]
    : status.value?.failure
      ? ["danger", "Planning failed"]
      : behind > 0
        ? ["warning", `Planning ${plural(behind, "change")}…`]
        : ["good", "Plan up to date"];
  return (
    <Metric
      label={
        <>
          <span class={`pulse ${tone}`} /> {label}
        </>
      }
      note={plan ? `${effectOf(plan)} · ${causesOf(plan)[0]}` : "No plan yet"}
    >
      {plan ? ago(serverTime.value - seconds(plan.created_at)) : NONE}
    </Metric>
  );
}

function Figures({ summary, change }: { summary: Summary; change: number | null }) {
  const { hauling, trucks, loads, hauled, outsourced, declined, uncovered } = totals.value;
  const {
    cost,
    margin,
    revenue,
    loaded_distance: loaded,
    empty_distance: empty,
    out_and_back_empty_distance: alone,
  } = summary;
  const emptyShare = empty / (loaded + empty) || 0;
  const left = Object.entries({ uncovered, outsourced, declined }).filter(([, number]) => number > 0);
  return (
    <>
      <Metric
        label="Plan cost"
        note={loaded > 0 ? `Tours: ${rate(hauling / loaded)} a loaded ${units.distance}` : "No loaded distance"}
      >
        {shortMoney(cost)}
        {change != null && Math.abs(change) >= 0.5 && (
          <small class={`change-in-cost ${change < 0 ? "good" : ""}`}>{signedMoney(change)}</small>
        )}
      </Metric>
      <Metric
        label="Margin"
        note={margin != null && revenue ? `${percent(margin / revenue)} of revenue` : "No revenue on these loads"}
      >
        {margin != null && revenue ? shortMoney(margin) : NONE}
      </Metric>
      <Metric
        label="Empty share"
        hint={`${distance(empty)} of ${distance(loaded + empty)} are empty.`}
        note={alone ? `${percent(alone / (alone + loaded), 0)} if run out and back` : `${distance(empty)} of deadhead`}
      >
        {percent(emptyShare)} <Meter share={emptyShare} look="empty" />
      </Metric>
      <Metric label="Trucks used" note="All tours checked legal">
        {count(summary.drivers_used)} <small>of {count(trucks)}</small> <Meter share={summary.drivers_used / trucks} />
      </Metric>
      <Metric
        label="Loads covered"
        hint="Covered loads are hauled by the fleet or outsourced."
        note={left.map(([outcome, number]) => `${count(number)} ${outcome}`).join(" · ") || "All on own trucks"}
      >
        {count(hauled + outsourced)} <small>of {count(loads)}</small> <Meter share={(hauled + outsourced) / loads} />
      </Metric>
    </>
  );
}

export function TopLine() {
  const { plan } = board.value;
  return (
    <section aria-label="The plan in figures">
      <dl class="card topline">
        {plan ? (
          <Figures summary={plan.summary} change={costChange(plan)} />
        ) : (
          ["Plan cost", "Margin", "Empty share", "Trucks used", "Loads covered"].map((label) => (
            <Metric label={label} note="">
              {NONE}
            </Metric>
          ))
        )}
        <Proof plan={plan} />
        <Freshness />
      </dl>
    </section>
  );
}
