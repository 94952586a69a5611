/** Any load that is over: delivered, brokered, declined or cancelled. The newest come first. */
import { signal } from "@preact/signals";
import { X } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import type { Page, PastLoad } from "../api/types";
import { ENDINGS, referencesOf } from "../board/words";
import { duration, localTime, money, seconds } from "../format";
import { Inspector } from "../inspector/Inspector";
import { board } from "../state/fleet";
import { area, selection } from "../state/view";
import { Awaited, Badge, Link } from "../ui/controls";
import { useAnswer } from "../ui/requests";
import { type Column, Table } from "../ui/Table";

const PAGE = 50;
type Wanted = Partial<Record<"search" | "status" | "driver" | "customer" | "from" | "to", string>>;
const wanted = signal<Wanted>({});

export function findPastLoads(only: Wanted): void {
  wanted.value = only;
  selection.value = null;
  area.value = "past";
}

function Punctuality({ load: { on_time, late_min } }: { load: PastLoad }) {
  if (on_time == null) return null;
  return <Badge tone={on_time ? "good" : "danger"} label={on_time ? "On time" : `${duration(late_min * 60)} late`} />;
}

const COLUMNS: Column<PastLoad>[] = [
  { title: "Load", cell: ({ load }) => <Link kind="load" id={load} /> },
  { title: "Status", cell: ({ status }) => <Badge {...ENDINGS[status]} /> },
  { title: "When", cell: ({ finished_at }) => <span class="figure">{localTime(seconds(finished_at))}</span> },
  { title: "Lane", cell: ({ origin, destination }) => `${origin} → ${destination}` },
  {
    title: "Customer",
    cell: ({ customer, references }) => (
      <>
        {customer}
        <div class="item-note">{referencesOf(references)}</div>
      </>
    ),
  },
  { title: "Hauled by", cell: (load) => load.driver_name ?? load.driver ?? load.carrier },
  { title: "Stops", cell: (load) => <Punctuality load={load} /> },
  { title: "Revenue", figure: true, cell: ({ revenue }) => revenue != null && money(revenue) },
];

function Found({ query }: { query: Record<string, string> }) {
  const [cursors, setCursors] = useState<string[]>([]);
  const after = cursors.at(-1);
  const ask = () =>
    call<Page<PastLoad>>("results/loads", { query: { ...query, limit: PAGE, ...(after && { after }) } });
  // With a load's details open, any write may be a correction of it.
  const asked = useAnswer(ask, after, selection.value ? board.value.revision : -board.value.loads.size);
  return (
    <Awaited {...asked}>
      {({ items, next }) => (
        <>
          <Table
            label="Past loads"
            columns={COLUMNS}
            rows={items}
            keyOf={({ unit, status, finished_at }) => unit + status + finished_at}
            empty={Object.keys(query).length ? "No past load matches." : "No load has been finished yet."}
          />
          <div class="row">
            {after && <button onClick={() => setCursors(cursors.slice(0, -1))}>Newer</button>}
            {next && <button onClick={() => setCursors([...cursors, next])}>Older</button>}
          </div>
        </>
      )}
    </Awaited>
  );
}

export function PastLoads() {
  const query = Object.fromEntries(
    Object.entries(wanted.value).flatMap(([name, text]) => (text.trim() ? [[name, text.trim()]] : [])),
  );
  const set = (name: keyof Wanted, value: string) => (wanted.value = { ...wanted.value, [name]: value });
  const bound = (name: keyof Wanted) => ({
    value: wanted.value[name] ?? "",
    onInput: (event: { currentTarget: { value: string } }) => set(name, event.currentTarget.value),
  });
  return (
    <main class="workspace past">
      <div class="area">
        <h1>Past loads</h1>
        <div class="row wrap">
          <input
            class="grow finder"
            type="search"
            aria-label="Find a past load"
            placeholder="Load, customer, reference, place or driver"
            {...bound("search")}
          />
          {(["driver", "customer"] as const).map(
            (name) =>
              query[name] && (
                <button title={`Show any ${name}`} onClick={() => set(name, "")}>
                  {query[name]} <X size={13} />
                </button>
              ),
          )}
          <select aria-label="Status" {...bound("status")}>
            <option value="">Any status</option>
            {Object.entries(ENDINGS).map(([status, { label }]) => (
              <option value={status}>{label}</option>
            ))}
          </select>
          <label class="row muted">
            From <input type="date" {...bound("from")} />
          </label>
          <label class="row muted">
            To <input type="date" {...bound("to")} />
          </label>
        </div>
        <Found key={JSON.stringify(query)} query={query} />
      </div>
      <Inspector />
    </main>
  );
}
