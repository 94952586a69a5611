/** Taking a load from its driver in one step: a move before the pickup, or a handover after it. */
import { useState } from "preact/hooks";
import { call, path } from "../api/client";
import type { Api } from "../api/types";
import { positionOf } from "../board/positions";
import { laneOf, type Load, type Place } from "../board/types";
import { distance, duration, localTime, money, seconds, zoneName, zoneOf } from "../format";
import { board, now } from "../state/fleet";
import { canManage } from "../state/session";
import { Awaited, Badge, driverName, Field, Notice } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { useAnswer, written } from "../ui/requests";
import { chosen, Suggest } from "../ui/Suggest";
import { AMOUNT, PLACE_HINT } from "./saving";
import { Reason } from "./small";
import { TIME } from "./terms";

type Ranking = Pick<Api["Alternatives"], "options" | "notes">;
type Taker = Ranking["options"][number];
interface Held {
  load: Load;
  unit: string;
}

/** The best is chosen until the dispatcher picks another. Null is nobody. */
function useTaker(ranking?: Ranking) {
  const [picked, pick] = useState<string | null>();
  const taker = picked === undefined ? ranking?.options[0] : ranking?.options.find(({ driver }) => driver === picked);
  const choice = taker && { driver: taker.driver, first: taker.first, override: taker.warnings.length > 0 };
  return { taker, pick, choice };
}

interface TakersProps {
  ranking: Ranking;
  taker?: Taker;
  pick: (driver: string | null) => void;
  from?: Place;
  to: Place;
  /** What choosing no driver means, where that is allowed. */
  nobody?: string;
}

function Takers({ ranking: { options, notes }, taker, pick, from, to, nobody }: TakersProps) {
  return (
    <div class="takers" role="radiogroup" aria-label="Drivers, the best first">
      {notes.length > 0 && <Notice tone="accent">{notes.join(" ")}</Notice>}
      {options.length === 0 && <Notice tone="warning">No other driver can take it within the rules.</Notice>}
      {options.map((option) => (
        <label key={option.driver}>
          <input type="radio" name="taker" checked={option === taker} onChange={() => pick(option.driver)} />
          <span class="grow">
            <span class="row">
              <b class="grow">{driverName(option.driver)}</b>
              {option.late_min > 0 ? (
                <Badge tone="danger" label={`${duration(option.late_min * 60)} late`} />
              ) : (
                <Badge tone="good" label="On time" />
              )}
              <b class="figure" title="What it adds to this driver's accepted work">
                {money(option.added_cost)}
              </b>
            </span>
            <span class="item-note">
              {distance(option.deadhead)} deadhead · picks up {localTime(seconds(option.pickup_at), from)} · delivers{" "}
              {localTime(seconds(option.delivery_at), to)}
              {option.recommended.length > 0 && ` · was recommended for ${option.recommended.join(", ")}`}
            </span>
            {option.warnings.map((warning) => (
              <span class="item-note warning toned">{warning}</span>
            ))}
          </span>
        </label>
      ))}
      {nobody && (
        <label>
          <input type="radio" name="taker" checked={!taker} onChange={() => pick(null)} /> {nobody}
        </label>
      )}
    </div>
  );
}

const MANAGERS_ONLY = <span class="muted">Only a manager can take a load from its driver.</span>;

export function MoveDialog({ load, unit }: Held) {
  const asked = useAnswer(() => call<Api["Alternatives"]>("alternatives", { query: { load: unit } }), unit);
  const { taker, pick, choice } = useTaker(asked.answer);
  const run = (form: FormData): Promise<void> =>
    written(
      call(path`loads/${unit}/move`, { body: { ...choice, reason: text(form, "reason") } }),
      `${unit} moved to ${driverName(taker?.driver ?? "")}.`,
    );
  return (
    <Dialog
      title={`Move ${unit} to another driver`}
      lead={laneOf(load)}
      size="wide"
      aside={!canManage.value && MANAGERS_ONLY}
      submit={canManage.value && { label: choice?.override ? "Move anyway" : "Move", disabled: !choice, run }}
    >
      {canManage.value && <Reason required />}
      <Awaited {...asked}>
        {(ranking) => <Takers {...{ ranking, taker, pick }} from={load.pickup.place} to={load.delivery.place} />}
      </Awaited>
    </Dialog>
  );
}

export function HandoverDialog({ load, unit }: Held) {
  const { drivers, locations, places } = board.value;
  const [typed, setTyped] = useState({ yard: "", at: "", minutes: "30" });
  const yard = chosen(locations, typed.yard);
  const where = {
    ...(typed.yard && { yard: yard?.id ?? typed.yard }),
    ...(typed.at && { at: String(TIME.read(typed.at, zoneOf(yard))) }),
    transfer_min: Number(typed.minutes),
  };
  const ask = () => call<Api["Rescuers"]>("rescuers", { query: { load: unit, ...where } });
  const asked = useAnswer(ask, JSON.stringify(where));
  const { taker, pick, choice } = useTaker(asked.answer);
  const truck = drivers.get(load.record.units.find(({ name }) => name === unit)?.truck ?? "")?.truck;
  const met = asked.answer?.place;
  const meeting = met && (places.get(met.id) ?? positionOf(met, locations, truck));

  // Ranking is costly, so it waits until a box is left.
  function onChange({ target }: Event): void {
    const { name, value } = target as HTMLInputElement;
    setTyped({ ...typed, [name]: value.trim() });
  }

  const run = (form: FormData): Promise<void> =>
    written(
      call(path`loads/${unit}/handover`, {
        body: { ...where, ...(choice ?? { override: true }), reason: text(form, "reason") },
      }),
      `${unit} is handed over${taker ? ` to ${driverName(taker.driver)}` : ", and planned again"}.`,
    );

  return (
    <Dialog
      title={`Hand over ${unit}`}
      lead={`${laneOf(load)}. Another truck takes it on from where it stands, or from a yard.`}
      size="wide"
      aside={!canManage.value && MANAGERS_ONLY}
      submit={
        canManage.value && { label: choice?.override ? "Hand over anyway" : "Hand over", disabled: !asked.answer, run }
      }
    >
      <div class="fields" onChange={onChange}>
        <Field label="Yard" hint={PLACE_HINT}>
          <Suggest name="yard" choices={locations} placeholder="Where the truck stands" optional />
        </Field>
        <Field label={`Ready from (${zoneName(now.value, yard)})`} hint="Empty means as soon as it is there.">
          <input name="at" type="datetime-local" />
        </Field>
        <Field label="Minutes to transfer">
          <input name="minutes" {...AMOUNT} defaultValue="30" required />
        </Field>
      </div>
      {canManage.value && <Reason required />}
      <Awaited {...asked}>
        {(ranking) => (
          <>
            <p>
              Ready at <b>{typed.yard ? (ranking.place.name ?? ranking.place.id) : meeting?.name}</b> from{" "}
              {localTime(seconds(ranking.ready_at), meeting)}.
            </p>
            <Takers
              {...{ ranking, taker, pick }}
              from={meeting}
              to={load.delivery.place}
              nobody="Let the plan recommend a driver"
            />
          </>
        )}
      </Awaited>
    </Dialog>
  );
}
