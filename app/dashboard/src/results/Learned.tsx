/** What the fleet's own reports have taught the planner: dock times, the pace, and the buffer that it keeps. */
import { call } from "../api/client";
import type { Api } from "../api/types";
import { count, duration, percent, plural } from "../format";
import { board } from "../state/fleet";
import { Awaited, Facts } from "../ui/controls";
import { useAnswer } from "../ui/requests";
import { type Column, Table } from "../ui/Table";

const MOST_SITES = 10;

function against(minutes: number): string {
  return Math.abs(minutes) < 1 ? "As stated" : `${duration(60 * minutes)} ${minutes > 0 ? "longer" : "shorter"}`;
}

function buffer(minutes: number): string {
  return minutes < 1 ? "None" : duration(60 * minutes);
}

function paceText(pace: number): string {
  return Math.abs(pace - 1) < 0.005
    ? "As estimated"
    : `${percent(Math.abs(pace - 1), 0)} ${pace > 1 ? "longer" : "shorter"}`;
}

const SITES: Column<Api["Site"]>[] = [
  { title: "Slowest sites", cell: ({ location }) => board.value.places.get(location)?.name ?? location },
  { title: "Visits", figure: true, cell: ({ visits }) => count(visits) },
  { title: "A stop is planned", figure: true, cell: ({ extra_min }) => against(extra_min) },
];

function Lessons({ learned }: { learned: Api["LearnedTimes"] }) {
  const { visits, legs, extra_min, pace, sites } = learned;
  if (visits + legs === 0)
    return (
      <p class="muted">Nothing yet: plans use the stated times. They learn from reported arrivals and departures.</p>
    );
  const slowest = sites.filter((site) => site.extra_min >= extra_min + 1).slice(0, MOST_SITES);
  return (
    <>
      <p class="muted">
        From {plural(visits, "stop")} and {plural(legs, "leg")}, whatever days are chosen above. The buffers follow the
        fleet's on-time target.
      </p>
      <Facts
        tiles
        facts={{
          "A stop takes": against(extra_min),
          "A drive takes": paceText(pace),
          "Pickup buffer": buffer(learned.pickup_buffer_min),
          "Delivery buffer": buffer(learned.delivery_buffer_min),
          "Home buffer": buffer(learned.home_buffer_min),
        }}
      />
      {slowest.length > 0 && (
        <Table label="Slowest sites" columns={SITES} rows={slowest} keyOf={({ location }) => location} empty="" />
      )}
    </>
  );
}

export function Learned() {
  const asked = useAnswer(() => call<Api["LearnedTimes"]>("learned"), "learned");
  return (
    <section class="card padded stack" aria-label="What plans have learned">
      <h2>What plans have learned</h2>
      <Awaited {...asked}>{(learned) => <Lessons learned={learned} />}</Awaited>
    </section>
  );
}
