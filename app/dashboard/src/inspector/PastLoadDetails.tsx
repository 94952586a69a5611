/** A load that has left the board: how it ended, and each stop as planned and as it went. */
import { PackageCheck, RotateCcw } from "lucide-preact";
import { call } from "../api/client";
import type { Page, PastLoad } from "../api/types";
import { ENDINGS, referencesOf } from "../board/words";
import { ReinstateDialog } from "../dialogs/closing";
import { distance, duration, localTime, localWindow, moment, money, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canManage } from "../state/session";
import { Badge, Blank, Facts, Section } from "../ui/controls";
import { useAnswer } from "../ui/requests";
import { History } from "./History";
import { Heading } from "./parts";
import { stopKey, Visit } from "./Progress";

function Stops({ load }: { load: PastLoad }) {
  return (
    <ol class="steps" aria-label="Stops">
      {load.stops.map((stop, index) => {
        const { location: id, name, timezone, opens, closes, planned_at, late_min, detention_min } = stop;
        const place = { id, name, timezone, lat: null, lon: null };
        return (
          <li>
            <span class="step-mark">{index + 1}</span>
            <div class="grow">
              <div class="row wrap">
                <b class="grow">{name}</b>
                {Boolean(late_min) && <Badge tone="danger" label={`${duration(60 * (late_min ?? 0))} late`} />}
              </div>
              <div class="item-note">Window {localWindow([moment(opens), moment(closes)], place)}</div>
              {planned_at && <div class="item-note">Planned {localTime(seconds(planned_at), place)}</div>}
              {(stop.arrived_at ?? stop.departed_at) && (
                <Visit unit={load.unit} stop={stopKey(index, load.stops.length)} place={place} times={stop} />
              )}
              {Boolean(detention_min) && (
                <div class="warning toned">{duration(60 * (detention_min ?? 0))} of detention</div>
              )}
            </div>
          </li>
        );
      })}
    </ol>
  );
}

function Outcome({ load, titled }: { load: PastLoad; titled: boolean }) {
  const { revenue, price, loaded_distance, empty_distance } = load;
  return (
    <Section title={titled ? `${load.unit}: ${load.status}` : undefined}>
      <Facts
        facts={{
          [ENDINGS[load.status].label]: localTime(seconds(load.finished_at)),
          "Hauled by": load.driver_name ?? load.driver ?? load.carrier,
          Revenue: revenue != null && money(revenue),
          Price: price != null && money(price),
          Loaded: Boolean(loaded_distance) && distance(loaded_distance ?? 0),
          Deadhead: Boolean(loaded_distance) && distance(empty_distance ?? 0),
          Quantity: load.quantity > 1 && load.quantity,
          Reason: load.reason,
          Customer: load.customer,
          References: referencesOf(load.references),
        }}
      />
      <Stops load={load} />
    </Section>
  );
}

export function PastLoadDetails({ id }: { id: string }) {
  const ask = () => call<Page<PastLoad>>("results/loads", { query: { load: id, limit: 20 } });
  const { answer, error } = useAnswer(ask, id, board.value.revision);
  const latest = answer?.items.find(({ load }) => load === id);
  return (
    <>
      <Heading title={id} badge={latest && <Badge {...ENDINGS[latest.status]} />}>
        {latest && (
          <p class="muted prose">
            {latest.origin} → {latest.destination}
          </p>
        )}
        {canManage.value && latest && latest.status !== "delivered" && (
          <div class="inspector-actions row">
            <button onClick={() => showDialog(<ReinstateDialog id={id} />)}>
              <RotateCcw size={14} /> Reinstate
            </button>
          </div>
        )}
      </Heading>
      <div class="inspector-body">
        {answer?.items.map((load) => (
          <Outcome load={load} titled={answer.items.length > 1} />
        ))}
        {(error ?? answer) && !latest && (
          <Blank icon={PackageCheck} title="Not on the board">
            {error ?? "The fleet has no such load."}
          </Blank>
        )}
        <History kind="load" id={id} />
      </div>
    </>
  );
}
