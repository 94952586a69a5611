/** The limits of automatic dispatch, and what it will do next within them. */
import { call } from "../api/client";
import type { Api } from "../api/types";
import { localTime, seconds } from "../format";
import { board } from "../state/fleet";
import { Awaited, Link } from "../ui/controls";
import { useAnswer } from "../ui/requests";
import { type Column, Table } from "../ui/Table";
import { Settings } from "./Settings";

type Queue = Api["Upcoming"];

const COLUMNS: Column<Queue["items"][number]>[] = [
  { title: "Driver", cell: ({ driver }) => <Link kind="driver" id={driver} /> },
  { title: "Next load", cell: ({ load }) => <Link kind="load" id={load} /> },
  { title: "Must leave", cell: ({ leaves_at }) => localTime(seconds(leaves_at)) },
  {
    title: "Will be accepted",
    cell: ({ accepts_at, held }) =>
      held ? <span class="warning toned">Left to a dispatcher. {held}</span> : localTime(seconds(accepts_at)),
  },
];

export function AutoDispatch() {
  const { plan, revision } = board.value;
  const asked = useAnswer(() => call<Queue>("auto-dispatch"), "queue", `${plan?.id} ${revision}`);
  return (
    <>
      <Settings group="automatic" />
      <Awaited {...asked}>
        {({ enabled, items }) =>
          enabled && (
            <Table
              label="Coming up"
              columns={COLUMNS}
              rows={items}
              keyOf={({ driver, load }) => `${driver} ${load}`}
              empty="No truck has a recommended load coming up."
            />
          )
        }
      </Awaited>
    </>
  );
}
