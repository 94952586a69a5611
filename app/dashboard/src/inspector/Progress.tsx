/** How far a committed load has got, and the buttons that report its next stop. */
import { ArrowLeftRight, Pencil, Undo2 } from "lucide-preact";
import type { Api, UnitRecord } from "../api/types";
import type { Driver, Load, Place, StopKey } from "../board/types";
import { STOP_NAMES } from "../board/words";
import { HandoverDialog, MoveDialog } from "../dialogs/moving";
import { CorrectDialog, StopReportDialog } from "../dialogs/reports";
import { localTime, seconds } from "../format";
import { openDialog, showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canDispatch, canManage } from "../state/session";
import { Badge, IconButton, Link } from "../ui/controls";

interface Held {
  load: Load;
  unit: UnitRecord;
}

/** A stop by its place in the load: 0 is the pickup. */
export function stopKey(index: number, stops: number): StopKey {
  return index === 0 ? { stop: "pickup" } : index < stops - 1 ? { stop: "via", via: index - 1 } : { stop: "delivery" };
}

function stopAt({ pickup, via, delivery }: Load, index: number): { stop: StopKey; place: Place } {
  return { stop: stopKey(index, via.length + 2), place: ([pickup, ...via][index] ?? delivery).place };
}

export function ReportButtons({ load, unit }: Held) {
  if (!canDispatch.value) return null;
  const arrived = unit.calls.some(({ stop }) => stop === unit.stops_done);
  const opens = (event: Api["StopReport"]["event"]) => () =>
    showDialog(<StopReportDialog unit={unit.name} event={event} {...stopAt(load, unit.stops_done)} />);
  return (
    <>
      <button class="small" disabled={arrived} onClick={opens("arrived")}>
        Arrived
      </button>
      <button class="small" onClick={opens("departed")}>
        Departed
      </button>
    </>
  );
}

/** Before the pickup a load is moved; once it is aboard, it is handed over. */
export function MoveButton({ load, unit }: Held) {
  const [Moving, label] = unit.status === "picked_up" ? [HandoverDialog, "Hand over"] : [MoveDialog, "Move"];
  return (
    <button class="small" onClick={() => showDialog(<Moving load={load} unit={unit.name} />)}>
      <ArrowLeftRight size={13} /> {label}
    </button>
  );
}

function Due({ load, unit, named }: Held & { named?: boolean }) {
  const { stop, place } = stopAt(load, unit.stops_done);
  return (
    <div class="due" role="group" aria-label="Next stop">
      <span class="grow prose">
        <span class="item-note">
          Next: {STOP_NAMES[stop.stop].toLowerCase()}{" "}
          {named && (
            <>
              of <Link kind="load" id={load.id} />
            </>
          )}
        </span>
        <br />
        {place.name}
      </span>
      <ReportButtons load={load} unit={unit} />
    </div>
  );
}

export function heldAs(load: Load | undefined, fits: (unit: UnitRecord) => boolean): Held | undefined {
  const unit = load?.record.units.find((each) => each.status !== "delivered" && fits(each));
  return load && unit && { load, unit };
}

/** The first stop of the truck's tour, if it belongs to accepted work. */
export function NextStop({ driver }: { driver: Driver }) {
  const work = driver.truck?.work ?? [];
  const first = driver.tours[0]?.activities.find(({ unit }) => work.some((job) => job.unit === unit));
  const job = work.find(({ unit }) => unit === first?.unit) ?? work[0];
  const held = job && heldAs(board.value.loads.get(job.load), ({ name }) => name === job.unit);
  return held ? <Due {...held} named /> : null;
}

type Times = Pick<Api["Call"], "arrived_at" | "departed_at">;

/** When a truck came to a stop and left it. */
export function Visit(props: { unit: string; stop: StopKey; place: Place; times: Times }) {
  const { stop, place, times } = props;
  const name = STOP_NAMES[stop.stop];
  return (
    <div class="row">
      <div class="grow item-note">
        {times.arrived_at && <div>Arrived {localTime(seconds(times.arrived_at), place)}</div>}
        {times.departed_at && <div>Departed {localTime(seconds(times.departed_at), place)}</div>}
      </div>
      {canDispatch.value && (
        <IconButton
          icon={Pencil}
          label={`Correct the ${name.toLowerCase()}'s times`}
          onClick={() => showDialog(<CorrectDialog {...props} />)}
        />
      )}
    </div>
  );
}

export function UnitProgress({ load, unit }: Held) {
  return (
    <div class="stack unit">
      <div class="row wrap">
        <span class="grow">
          <Link kind="driver" id={unit.truck} />
        </span>
        {unit.reserved && <Badge tone="accent" label="Reserved" />}
        {canDispatch.value && <MoveButton load={load} unit={unit} />}
        {canManage.value && (
          <button class="small" onClick={() => openDialog({ kind: "release", load: unit.name })}>
            <Undo2 size={13} /> Release
          </button>
        )}
      </div>
      {unit.calls.map((call) => {
        const { stop, place } = stopAt(load, call.stop);
        const made = board.value.places.get(call.location) ?? place;
        return (
          <div>
            {STOP_NAMES[stop.stop]} at {made.name}
            <Visit unit={unit.name} stop={stop} place={made} times={call} />
          </div>
        );
      })}
      <Due load={load} unit={unit} />
    </div>
  );
}
