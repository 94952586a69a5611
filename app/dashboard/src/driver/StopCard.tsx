import { Check, Phone } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { Place } from "../board/types";
import { referencesOf, sizeOf, STOP_NAMES } from "../board/words";
import { localTime, localWindow, moment, seconds } from "../format";
import type { WorkStop } from "./work";

/** One stop, with its times as the clock on its own wall shows them. */
export function StopCard({ stop, children }: { stop: WorkStop; children?: ComponentChildren }) {
  const { address, phone, name, id, timezone } = stop.place;
  const place: Place = { id, name, timezone, lat: null, lon: null };
  const facts = {
    Appointment: stop.windows.map(([opens, closes]) => localWindow([moment(opens), moment(closes)], place)).join("\n"),
    Planned: stop.planned_at && !stop.arrived_at && localTime(seconds(stop.planned_at), place),
    Customer: stop.customer,
    References: referencesOf(stop.references),
    Freight: [sizeOf(stop.size), ...stop.requires].filter(Boolean).join(", "),
    Notes: stop.notes,
  };
  return (
    <li class="card stack">
      <div>
        <p class="muted">
          <b>{STOP_NAMES[stop.stop]}</b> · load {stop.load}
          {stop.reserved && " · other loads may come first"}
        </p>
        <h2>{place.name}</h2>
        {address && <address>{address}</address>}
      </div>
      {phone && (
        <a class="row" href={`tel:${phone.replace(/\s*(x|ext\.?)\s*/i, ",").replace(/[^\d+,]/g, "")}`}>
          <Phone size={16} /> {phone}
        </a>
      )}
      <dl>
        {Object.entries(facts).map(
          ([label, value]) =>
            value && (
              <>
                <dt>{label}</dt>
                <dd class="prose">{value}</dd>
              </>
            ),
        )}
      </dl>
      {stop.arrived_at && (
        <p class="row good toned">
          <Check size={16} /> Arrived {localTime(seconds(stop.arrived_at), place)}
        </p>
      )}
      {children}
    </li>
  );
}
