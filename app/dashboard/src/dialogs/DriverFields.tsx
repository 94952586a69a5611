/** A driver's form. Times are typed as the wall clock shows them at the start, or at home. */
import { useState } from "preact/hooks";
import type { Api, DriverRecord } from "../api/types";
import { RULE_SETS } from "../board/words";
import { isoTime, seconds, units, wallTime, zoneOf } from "../format";
import { board, now } from "../state/fleet";
import { Field, Fold } from "../ui/controls";
import { text } from "../ui/Dialog";
import { spelling, Suggest } from "../ui/Suggest";
import { driverTerms } from "./driverTerms";
import { EquipmentField } from "./EquipmentField";
import { type Body, equipmentIn, givenIn, PLACE_HINT, placeIn, type Values } from "./saving";
import { TimeOffFields, timeOffIn } from "./spans";
import { putTerms, type Term, Terms, termValues, TEXT } from "./terms";

function homeZone(record?: DriverRecord): string {
  return zoneOf(record && board.peek().places.get(record.home ?? record.start));
}

export type Fleet = Pick<Api["FleetSettings"], "default_costs" | "work_rules">;

/** A driver with no costs has the fleet's. */
function inForce(fleet: Fleet, record?: DriverRecord): Partial<DriverRecord> {
  return { ...record, costs: record?.costs ?? fleet.default_costs ?? undefined };
}

/** Once a driver is at work, the clocks as entered are history. Sent again beside a new one, they would count as fresh. */
function takesClocks(record?: DriverRecord): boolean {
  return !record?.hours || (record.count ?? 1) > 1 || seconds(record.available_from) > now.peek();
}

/** What the form starts with. */
export function valuesOf(fleet: Fleet, record?: DriverRecord): Values {
  const { locations, places } = board.peek();
  const named = (id: string): string => spelling(locations, places.get(id) ?? { id, name: id });
  const wall = (at: string | null | undefined, id: string): string =>
    at ? wallTime(seconds(at), zoneOf(places.get(id))) : "";
  const zone = homeZone(record);
  const terms = {
    ...termValues(Object.values<Term[]>(driverTerms()).flat(), inForce(fleet, record), zone),
    time_off: JSON.stringify(record?.time_off ?? []),
    zone,
    takesClocks: takesClocks(record) ? "on" : "",
  };
  if (!record) {
    const inMiles = units.distance === "mi";
    const usual = fleet.default_costs ? null : { "costs.per_distance": inMiles ? "1.80" : "1.12" };
    return { ...terms, ...usual, rules: inMiles ? "us_70_8" : "eu_561" };
  }
  const home = record.home ?? record.start;
  return {
    ...terms,
    id: record.id,
    name: TEXT.show(record.name ?? "", zone),
    capabilities: record.capabilities?.join(", ") ?? "",
    start: named(record.start),
    available_from: wall(record.available_from, record.start),
    home: named(home),
    open: record.home === null ? "on" : "",
    available_until: wall(record.available_until, home),
    rules: record.hours?.rules ?? "",
  };
}

/** The form as the API takes it. For an edit it is a merge patch of what was changed. */
export function bodyOf(form: FormData, fleet: Fleet, edited?: { record: DriverRecord; values: Values }): Body {
  const given = givenIn(form, edited?.values);
  // A group that the form leaves out says nothing. A lone checkbox is always shown, though unticked it sends nothing.
  const terms = Object.values<Term[]>(driverTerms())
    .filter((group) => group.some(({ path, as }) => form.has(path) || (group.length === 1 && as.ticked != null)))
    .flat();
  const body = putTerms({}, form, terms, inForce(fleet, edited?.record), homeZone(edited?.record));

  // Costs of the driver's own replace the fleet's whole, so they start from those.
  if (body.costs && !edited?.record.costs) {
    const costs = Object.entries({ ...fleet.default_costs, ...body.costs });
    body.costs = Object.fromEntries(costs.filter(([, rate]) => rate != null));
  }
  if (given("name")) body.name = text(form, "name") || null;
  if (given("capabilities")) body.capabilities = equipmentIn(form, "capabilities");
  if (given("start")) body.start = placeIn(form, "start");
  // A record with no home ends where it starts, so moving its start alone would move its home too.
  if (given("home") || given("open") || (edited && given("start")))
    body.home = form.has("open") ? null : placeIn(form, text(form, "home") ? "home" : "start");
  if (given("available_until") || (edited && given("home")))
    body.available_until = text(form, "available_until") || null;
  if (given("available_from") || given("start"))
    body.available_from = text(form, "available_from") || isoTime(now.peek());
  if (text(form, "time_off") !== (edited?.values.time_off ?? "[]")) body.time_off = timeOffIn(form);
  const [hours, before] = [body.hours as Body | undefined, edited?.record.hours];
  if (hours?.team === false && before?.co_driver) hours.co_driver = null;
  if (hours?.split_sleeper === false && before?.split_rest) hours.split_rest = null;
  if (given("rules") || hours) body.hours = text(form, "rules") ? { rules: text(form, "rules"), ...hours } : null;
  return body;
}

function HoursFields({ values, fleet }: { values: Values; fleet: Fleet }) {
  const terms = driverTerms();
  const [on, setOn] = useState(values);
  const custom = fleet.work_rules?.map(({ id }) => id) ?? [];
  const ruleSets = {
    ...RULE_SETS,
    ...Object.fromEntries([...custom, values.rules ?? ""].filter((id) => !(id in RULE_SETS)).map((id) => [id, id])),
    "": "None",
  };
  const note = ({ target }: Event): void => {
    const { name, checked } = target as HTMLInputElement;
    if (name === "hours.team" || name === "hours.split_sleeper") setOn({ ...on, [name]: checked ? "on" : "" });
  };
  const clocks = Boolean(values.takesClocks);
  const more = [...terms.recap, ...terms.team, ...terms.split].some(({ path }) => values[path]);
  return (
    <fieldset class="stack" onChange={note}>
      <legend>Hours of service</legend>
      <div class="rules-and-clocks">
        <Field label="Rules">
          <select name="rules">
            {Object.entries(ruleSets).map(([id, label]) => (
              <option key={id} value={id} selected={id === values.rules}>
                {label}
              </option>
            ))}
          </select>
        </Field>
        {clocks ? (
          <Terms terms={terms.clocks} values={values} narrow />
        ) : (
          <p class="muted">This driver is at work, so the clocks and the recap are set by a check call.</p>
        )}
      </div>
      <Fold title="Recap, team and split sleeper" open={more}>
        <Terms terms={[...(clocks ? terms.recap : []), ...terms.team]} values={values} />
        {clocks && on["hours.team"] && <Terms terms={terms.coDriver} values={values} />}
        <Terms terms={terms.split} values={values} />
        {clocks && on["hours.split_sleeper"] && <Terms terms={terms.halfDone} values={values} />}
      </Fold>
    </fieldset>
  );
}

export function DriverFields({ values, fleet, editing }: { values: Values; fleet: Fleet; editing?: boolean }) {
  const input = (name: string) => ({ name, defaultValue: values[name] });
  const place = (name: string) => ({ name, choices: board.value.locations, initial: values[name] });
  const terms = driverTerms();
  return (
    <>
      <div class="fields">
        <Field label="Driver id">
          <input {...input("id")} required readOnly={editing} />
        </Field>
        <Field label="Name">
          <input {...input("name")} />
        </Field>
        <EquipmentField {...input("capabilities")} placeholder="van, hazmat" />
      </div>
      <div class="stop-fields">
        <fieldset>
          <legend>Start</legend>
          <div class="stack">
            <Field label="Place">
              <Suggest {...place("start")} placeholder={PLACE_HINT} />
            </Field>
            <Field label="Available from, local time" hint="Empty means now.">
              <input {...input("available_from")} type="datetime-local" />
            </Field>
          </div>
        </fieldset>
        <fieldset>
          <legend>Home</legend>
          <div class="stack">
            <Field label="Place">
              <Suggest {...place("home")} placeholder="Where the driver starts" optional />
            </Field>
            <Field label="Home by, local time">
              <input {...input("available_until")} type="datetime-local" />
            </Field>
            <label class="row">
              <input type="checkbox" name="open" defaultChecked={values.open === "on"} /> Need not return
            </label>
            <Terms terms={terms.homing} values={values} />
          </div>
        </fieldset>
      </div>
      <HoursFields values={values} fleet={fleet} />
      <fieldset class="stack">
        <legend>Time off</legend>
        <TimeOffFields initial={values.time_off} zone={values.zone ?? units.timezone} />
      </fieldset>
      <fieldset class="stack">
        <legend>Pay</legend>
        <Terms terms={terms.pay} values={values} />
      </fieldset>
      <Terms terms={[...terms.limits, ...terms.notes]} values={values} />
    </>
  );
}
