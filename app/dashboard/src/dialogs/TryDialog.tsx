/** A load on a driver of the dispatcher's choice: its cost or the broken rule first, then the confirmation. */
import { useMemo, useState } from "preact/hooks";
import { call, path } from "../api/client";
import type { Explanation, Option, WhatIf } from "../api/types";
import { type Driver, holdOf, laneOf, type Load } from "../board/types";
import { positionText } from "../board/words";
import { distance, localTime, plural, seconds, signedMoney } from "../format";
import { board } from "../state/fleet";
import { canDispatch } from "../state/session";
import { Check, driverName, Facts, Field, Notice, Working } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { useAnswer, written } from "../ui/requests";
import { chosen, spelling, Suggest } from "../ui/Suggest";

type Verdict = Pick<WhatIf, "legal" | "message" | "obstacles" | "loads" | "displaced" | "uncovered_change"> & {
  cost_change?: number | null;
  value_change?: number | null;
  option?: Option;
};
type Placement = "best" | "next";

/** A dispatcher may accept lateness or a long tour. Hours, equipment and capacity are never overridden. */
const OVERRIDABLE = ["window", "home_time", "route_limit"];

async function judge(load: string, driver: string, placement: Placement): Promise<Verdict> {
  if (placement === "next") return call<WhatIf>("advice/what-if", { body: { driver, loads: [load] } });
  const { message, obstacles, option } = await call<Explanation>("advice/why-not", { query: { driver, load } });
  if (option) return { ...option, legal: true, message, obstacles, option };
  return { legal: false, message, obstacles, loads: [load], displaced: [], uncovered_change: 0 };
}

/** The loads that must be committed first for this one to keep its place in the tour. */
function loadsBefore(verdict: Verdict, load: Load, driver: Driver): string[] {
  return verdict.loads.slice(0, verdict.loads.indexOf(load.id)).filter((id) => holdOf(driver, id) !== "committed");
}

function Result({ verdict, load, before, driver }: { verdict: Verdict; load: Load; before: string[]; driver: Driver }) {
  const { option, obstacles, displaced, uncovered_change: uncovered } = verdict;
  if (!verdict.legal) {
    return (
      <Notice tone="danger">
        <b>This breaks a rule</b>
        <ul>
          {(obstacles.length ? obstacles : [verdict]).map(({ message }) => (
            <li>{message}</li>
          ))}
        </ul>
      </Notice>
    );
  }
  return (
    <>
      <Notice tone={uncovered > 0 ? "warning" : "good"}>
        <b>
          Legal
          {uncovered !== 0 && `, and ${uncovered > 0 ? "uncovers" : "covers"} ${plural(Math.abs(uncovered), "load")}`}
        </b>
        <div>
          <span class="verdict">{signedMoney(verdict.cost_change ?? 0)}</span> to the fleet's cost
        </div>
        {positionText(verdict.value_change)}
      </Notice>
      {option && (
        <Facts
          facts={{
            Deadhead: distance(option.deadhead),
            "Picks up": localTime(seconds(option.pickup_at), load.pickup.place),
            [driver.home ? "Home" : "Ends"]: localTime(seconds(option.home_at), driver.home),
          }}
        />
      )}
      <ul class="prose muted">
        <li>The tour becomes {verdict.loads.join(" → ")}.</li>
        {displaced.map((each) => (
          <li>
            {each.load} {each.driver == null ? "is left unassigned" : `goes to ${driverName(each.driver)}`}.
          </li>
        ))}
        {before.length > 0 && <li>Confirming also commits {before.join(", ")}, hauled before it.</li>}
      </ul>
    </>
  );
}

export function TryDialog({ load, driverId }: { load: Load; driverId?: string }) {
  const drivers = useMemo(() => [...board.value.drivers.values()], [board.value]);
  const [typed, setTyped] = useState(() => {
    const driver = chosen(drivers, driverId ?? "");
    return driver ? spelling(drivers, driver) : "";
  });
  const [placement, setPlacement] = useState<Placement>("best");
  const [reserve, setReserve] = useState(false);
  const driver = chosen(drivers, typed);
  const open = load.status === "available";
  const ask = driver && open ? () => judge(load.id, driver.id, placement) : null;
  const { answer: verdict, error, pending } = useAnswer(ask, `${placement} ${driver?.id}`, board.value.plan?.id);
  const before = verdict && driver && !reserve ? loadsBefore(verdict, load, driver) : [];
  const overriding = verdict != null && !verdict.legal;
  const allowed =
    verdict != null &&
    (verdict.legal ||
      (verdict.obstacles.length > 0 && verdict.obstacles.every(({ kind }) => OVERRIDABLE.includes(kind))));

  async function assign(): Promise<void> {
    if (!driver || !verdict) return;
    const body = { driver: driver.id, after: before, reserve, override: overriding };
    await written(
      call(path`loads/${load.id}/assign`, { body }),
      `${load.id} ${reserve ? "reserved for" : "committed to"} ${driver.name}.`,
    );
  }

  return (
    <Dialog
      title={`Try ${load.id} on a driver`}
      lead={laneOf(load)}
      submit={
        canDispatch.value && {
          label: overriding && allowed ? "Assign anyway" : "Confirm",
          destructive: overriding && allowed,
          disabled: !allowed || !open,
          run: assign,
        }
      }
    >
      <div class="fields">
        <Field label="Driver">
          <Suggest name="driver" choices={drivers} initial={typed} placeholder="Name or id" onValue={setTyped} />
        </Field>
        <Field label="Placed">
          <select value={placement} onChange={(event) => setPlacement(event.currentTarget.value as Placement)}>
            <option value="best">Where it fits best</option>
            <option value="next">Next, with no other new load</option>
          </select>
        </Field>
      </div>
      {canDispatch.value && (
        <Check
          label="Only reserve it: the driver keeps it, and the plan may put other loads first"
          onChecked={setReserve}
        />
      )}
      <div class="stack" aria-live="polite">
        {!open ? (
          <Notice tone="warning">This load is {load.status.replace("_", " ")}, so it cannot be assigned.</Notice>
        ) : error ? (
          <Notice tone="danger">{error}</Notice>
        ) : verdict && driver ? (
          <Result verdict={verdict} load={load} before={before} driver={driver} />
        ) : pending ? (
          <Working>Checking hours, windows and cost…</Working>
        ) : (
          <p class="muted">
            Choose a driver to see the cost, or the rule in the way. Nothing changes until it is confirmed.
          </p>
        )}
      </div>
    </Dialog>
  );
}
