/** What a dispatcher hears from the road: a check call, an arrival or a departure, and a correction of one. */
import { call, path } from "../api/client";
import type { Api } from "../api/types";
import type { Driver, Place, StopKey } from "../board/types";
import { DUTIES, STOP_NAMES } from "../board/words";
import { isoTime, wallTime, zoneName, zoneOf } from "../format";
import { board, fleetTime } from "../state/fleet";
import { Check, Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { written } from "../ui/requests";
import { chosen, Suggest } from "../ui/Suggest";
import { clockTerms, recapTerm } from "./driverTerms";
import { type Body } from "./saving";
import { Reason, reasonIn } from "./small";
import { putTerms, type Term, Terms, termValues, TIME } from "./terms";

/** Left empty, it is the moment of sending, to the second. */
function When({ label, place }: { label: string; place: Place }) {
  const current = wallTime(fleetTime(), zoneOf(place)).slice(11);
  return (
    <Field label={`${label} (${zoneName(fleetTime(), place)})`} hint={`Empty means now, ${current}.`}>
      <input name="at" type="datetime-local" />
    </Field>
  );
}

function whenIn(form: FormData, place: Place): unknown {
  return text(form, "at") ? TIME.read(text(form, "at"), zoneOf(place)) : isoTime(fleetTime());
}

export function CheckCallDialog({ driver }: { driver: Driver }) {
  const { hours } = driver.record;
  const clocks = hours ? clockTerms("clocks", "h:mm") : [];
  const second = hours?.team ? clockTerms("co_driver_clocks", "h:mm", "Co-driver's") : [];
  const since: Term[] = [{ path: "duty_since", label: "In that status since", as: TIME }];
  const recaps = [
    ...(hours ? [recapTerm("recap")] : []),
    ...(hours?.team ? [recapTerm("co_driver_recap", "Co-driver's recap")] : []),
  ];

  function run(form: FormData, confirmed: boolean): Promise<void> {
    const [where, duty] = [text(form, "where"), text(form, "duty")];
    const known = chosen(board.value.locations, where);
    const said: Body = { ...(known ? { location: known.id } : where && { place: where }), ...(duty && { duty }) };
    if (form.has("crew")) said.crew = 2;
    putTerms(said, form, [...clocks, ...second, ...since], {}, zoneOf(driver.start));
    putTerms(said, form, recaps, {}, zoneOf(driver.home ?? driver.start));
    if (Object.keys(said).length === 0) throw new Error("Say where the truck is, what it is doing, or its hours.");
    const body = { ...said, at: whenIn(form, driver.start), ask_first: !confirmed };
    return written(call(path`drivers/${driver.id}/reports`, { body }), `${driver.name}'s check call is recorded.`);
  }

  return (
    <Dialog
      title={`Check call from ${driver.name}`}
      lead="Fill in whatever the driver tells you. The tour is re-timed from there."
      submit={{ label: "Record", run }}
    >
      <div class="fields">
        <Field label="Where">
          <Suggest name="where" choices={board.value.locations} placeholder="City, ST" optional />
        </Field>
        <When label="As of" place={driver.start} />
      </div>
      <div class="fields">
        <Field label="Duty status">
          <select name="duty">
            <option value="">Not said</option>
            {Object.entries(DUTIES).map(([duty, label]) => (
              <option value={duty}>{label}</option>
            ))}
          </select>
        </Field>
        <Terms terms={since} values={{}} />
      </div>
      {hours?.team && <Check name="crew" label="The co-driver is the one driving or working" />}
      {[clocks, second, recaps].map((terms) => (
        <Terms terms={terms} values={{}} narrow />
      ))}
    </Dialog>
  );
}

interface AtStop {
  /** The load's name in plans. */
  unit: string;
  stop: StopKey;
  place: Place;
}

export function StopReportDialog({ unit, stop, place, event }: AtStop & { event: Api["StopReport"]["event"] }) {
  const outcome = event === "departed" && { pickup: "picked up", via: null, delivery: "delivered" }[stop.stop];
  const happened = `${event} ${event === "arrived" ? "at" : "from"} ${place.name}`;

  function run(form: FormData, confirmed: boolean): Promise<void> {
    const body = { ...stop, event, location: place.id, at: whenIn(form, place), ask_first: !confirmed };
    return written(call(path`loads/${unit}/reports`, { body }), `${unit} ${outcome ? `is ${outcome}` : happened}.`);
  }

  return (
    <Dialog
      title={`${unit} ${happened}`}
      lead={outcome ? `This makes the load ${outcome}.` : `${STOP_NAMES[stop.stop]} of ${unit}.`}
      submit={{ label: "Record", run }}
    >
      <When label="Local time" place={place} />
    </Dialog>
  );
}

type Times = Pick<Api["Call"], "arrived_at" | "departed_at">;

export function CorrectDialog({ unit, stop, place, times }: AtStop & { times: Times }) {
  const zone = zoneOf(place);
  const terms: Term[] = [{ path: "arrived_at", label: "Arrived", as: TIME }];
  if (times.departed_at) terms.push({ path: "departed_at", label: "Departed", as: TIME });

  function run(form: FormData): Promise<void> {
    const changed = putTerms({}, form, terms, times, zone);
    if (Object.values(changed).includes(null)) throw new Error("To take a report back, undo it in the history.");
    if (Object.keys(changed).length === 0) throw new Error("Change a time first.");
    const body = { ...stop, ...changed, ...reasonIn(form) };
    return written(call(path`loads/${unit}/correct`, { body }), `The times of ${unit} are corrected.`);
  }

  return (
    <Dialog
      title={`Correct the ${STOP_NAMES[stop.stop].toLowerCase()} of ${unit}`}
      lead={`Local times at ${place.name}. The history keeps both the report and its correction.`}
      submit={{ label: "Correct", run }}
    >
      <Terms terms={terms} values={termValues(terms, times, zone)} />
      <Reason />
    </Dialog>
  );
}
