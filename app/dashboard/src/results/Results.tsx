/** How the fleet did: the period's totals, a chart of each by day, and a table by day, driver or customer. */
import { Download } from "lucide-preact";
import { useState } from "preact/hooks";
import { call, download } from "../api/client";
import type { Api } from "../api/types";
import { count, distance, duration, money, percent, plural, shortMoney } from "../format";
import { Metric } from "../panels/TopLine";
import { board } from "../state/fleet";
import { ActionButton } from "../ui/ActionButton";
import { Awaited } from "../ui/controls";
import { Menu } from "../ui/Menu";
import { useAnswer } from "../ui/requests";
import { type Column, Table } from "../ui/Table";
import { BarChart } from "./BarChart";
import { Learned } from "./Learned";
import { findPastLoads } from "./PastLoads";
import { dateText, period, PeriodPicker } from "./period";

type Figures = Api["Figures"];
const TABLES = { days: "Day", drivers: "Driver", customers: "Customer" } as const;
type TableName = keyof typeof TABLES;
const NONE = "–";

const share = (value: number | null): string => (value == null ? NONE : percent(value, 0));
const amount = (value: number | null): string => (value == null ? NONE : money(value));
const time = (minutes: number | null): string => (minutes ? duration(minutes * 60) : NONE);
const lag = (minutes: number | null): string =>
  minutes == null ? NONE : Math.abs(minutes) < 1 ? "On plan" : `${time(minutes)} ${minutes > 0 ? "behind" : "ahead"}`;

const COLUMNS: Record<string, (row: Figures) => string> = {
  Delivered: (row) => count(row.delivered),
  Brokered: (row) => count(row.brokered),
  Declined: (row) => count(row.declined),
  "On time": (row) => share(row.on_time_share),
  "Empty share": (row) => share(row.empty_share),
  Revenue: (row) => money(row.revenue),
  "A truck": (row) => amount(row.revenue_per_truck),
  Detention: (row) => time(row.detention_min),
  "Against plan": (row) => lag(row.behind_plan_min),
  Followed: (row) => share(row.followed_share),
};

const NOT_BY_DRIVER = ["Brokered", "Declined", "A truck"];

function Totals({ total }: { total: Figures }) {
  const { brokered, declined, brokered_revenue, brokered_cost, planned_dock_min, actual_dock_min } = total;
  return (
    <dl class="card totals" aria-label="Totals">
      <Metric label="Delivered" note={`${count(declined)} declined · ${count(total.cancelled)} cancelled`}>
        {count(total.delivered)}
      </Metric>
      <Metric label="On time" note={`${count(total.stops_on_time)} of ${plural(total.stops, "stop")}`}>
        {share(total.on_time_share)}
      </Metric>
      <Metric label="Empty share" note={`${distance(total.empty_distance)} of deadhead`}>
        {share(total.empty_share)}
      </Metric>
      <Metric label="Revenue a truck" note={`${shortMoney(total.revenue)} on ${plural(total.trucks, "truck")}`}>
        {amount(total.revenue_per_truck)}
      </Metric>
      <Metric
        label="Brokered"
        note={brokered ? `Cost ${money(brokered_cost)}, revenue ${money(brokered_revenue)}` : "None"}
      >
        {count(brokered)}
      </Metric>
      <Metric
        label="Detention"
        note={actual_dock_min == null ? "" : `A stop took ${time(actual_dock_min)}; planned ${time(planned_dock_min)}`}
      >
        {total.detention_min ? time(total.detention_min) : "None"}
      </Metric>
      <Metric label="Against plan" note="The average stop, against its accepted time">
        {lag(total.behind_plan_min)}
      </Metric>
      <Metric label="Followed" note="Loads hauled by the recommended driver">
        {share(total.followed_share)}
      </Metric>
    </dl>
  );
}

function Charts({ days }: { days: Figures[] }) {
  const brief = (value: number): string => money(value, { notation: "compact", maximumFractionDigits: 1 });
  return (
    <div class="charts">
      <BarChart
        title="Stops on time"
        days={days}
        format={share}
        full={1}
        series={{ "On time": (day) => day.on_time_share }}
      />
      <BarChart title="Empty share" days={days} format={share} series={{ Empty: (day) => day.empty_share }} />
      <BarChart
        title="Revenue a truck"
        days={days}
        format={brief}
        series={{ Revenue: (day) => day.revenue_per_truck }}
      />
      <BarChart
        title="Minutes at a stop"
        days={days}
        format={count}
        series={{ Actual: (day) => day.actual_dock_min, Planned: (day) => day.planned_dock_min }}
      />
    </div>
  );
}

function Breakdown({ results }: { results: Api["Results"] }) {
  const [by, setBy] = useState<TableName>("drivers");
  const name = ({ key, name }: Figures) =>
    by === "days" ? (
      dateText(key, { weekday: "short", month: "short", day: "numeric" })
    ) : key ? (
      <button
        class="link"
        onClick={() => findPastLoads({ [by === "drivers" ? "driver" : "customer"]: key, ...period.value })}
      >
        {name ?? key}
      </button>
    ) : (
      <span class="muted">None</span>
    );
  const columns: Column<Figures>[] = Object.entries(COLUMNS)
    .filter(([title]) => by !== "drivers" || !NOT_BY_DRIVER.includes(title))
    .map(([title, cell]) => ({ title, cell, figure: true }));
  return (
    <>
      <div class="row switch" role="group" aria-label="Break down by">
        {Object.entries(TABLES).map(([table, title]) => (
          <button class="quiet" aria-current={by === table} onClick={() => setBy(table as TableName)}>
            By {title.toLowerCase()}
          </button>
        ))}
      </div>
      <Table
        label={`Results by ${TABLES[by].toLowerCase()}`}
        columns={[{ title: TABLES[by], cell: name }, ...columns]}
        rows={results[by]}
        keyOf={({ key }) => key}
        empty="No load was finished on these days."
      />
    </>
  );
}

function Exports() {
  const save = (ending: string, table?: string) => () => {
    const name = [table ?? "results", period.value.from, period.value.to].join("_");
    return download(`exports/results.${ending}`, `${name}.${ending}`, { ...period.value, ...(table && { table }) });
  };
  return (
    <Menu
      label="Export results"
      face={
        <>
          <Download size={15} /> Export results
        </>
      }
    >
      <ActionButton look="quiet" action={save("xlsx")}>
        Excel workbook
      </ActionButton>
      {[...Object.keys(TABLES), "loads", "stops"].map((table) => (
        <ActionButton look="quiet" action={save("csv", table)}>
          CSV of {table}
        </ActionButton>
      ))}
    </Menu>
  );
}

export function Results() {
  const query = period.value;
  // Only a load that leaves or rejoins the board changes the results, short of a correction.
  const asked = useAnswer(
    () => call<Api["Results"]>("results", { query }),
    JSON.stringify(query),
    board.value.loads.size,
  );
  return (
    <main class="area">
      <div class="row wrap">
        <h1 class="grow">Results</h1>
        <PeriodPicker />
        <Exports />
      </div>
      <Awaited {...asked}>
        {(results) => (
          <>
            <Totals total={results.total} />
            {results.total.delivered > 0 && <Charts days={results.days} />}
            <Breakdown results={results} />
          </>
        )}
      </Awaited>
      <Learned />
    </main>
  );
}
