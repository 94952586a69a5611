/** A load's form, for adding, editing and quoting. Times are typed as the stop's own wall clock shows them. */
import type { StopRecord } from "../api/types";
import type { Load } from "../board/types";
import { seconds, units, wallTime, zoneOf } from "../format";
import { board } from "../state/fleet";
import { Field, Fold } from "../ui/controls";
import { text } from "../ui/Dialog";
import { spelling, Suggest } from "../ui/Suggest";
import { EquipmentField } from "./EquipmentField";
import { loadTerms } from "./loadTerms";
import { AMOUNT, type Body, equipmentIn, givenIn, PLACE_HINT, placeIn, type Values } from "./saving";
import { putTerms, type Term, Terms, termValues } from "./terms";

const STOPS = { pickup: "Pickup", delivery: "Delivery" } as const;
type StopName = keyof typeof STOPS;

function stopValues(name: StopName, record?: StopRecord): Values {
  const { locations, places } = board.value;
  const place = places.get([record?.location ?? []].flat()[0] ?? "");
  const wall = (at?: string | null): string => (at ? wallTime(seconds(at), zoneOf(place)) : "");
  return {
    [`${name}.place`]: place ? spelling(locations, place) : "",
    [`${name}.opens`]: wall(record?.windows?.[0]?.[0]),
    [`${name}.closes`]: wall(record?.windows?.[0]?.[1]),
    [`${name}.minutes`]: String(record ? (record.service_min ?? 0) : 60),
  };
}

/** What the form starts with. */
export function valuesOf(load?: Load): Values {
  const record = load?.record;
  return {
    id: load?.id ?? "",
    ...stopValues("pickup", record?.pickup),
    ...stopValues("delivery", record?.delivery),
    requires: load?.requires.join(", ") ?? "",
    revenue: String(record?.revenue ?? ""),
    outsource_cost: String(record?.outsource_cost ?? ""),
    ...termValues(Object.values<Term[]>(loadTerms()).flat(), record, units.timezone),
  };
}

/**
 * The form as the API takes it. For an edit it is a merge patch of what was changed, so that whatever the form
 * does not show (further windows, stops on the way, sizes) stays as it is.
 */
export function bodyOf(form: FormData, edited?: Load): Body {
  const given = givenIn(form, edited && valuesOf(edited));
  const body: Body = {};

  for (const name of Object.keys(STOPS) as StopName[]) {
    const stop: Body = {};
    if (given(`${name}.place`)) stop.location = placeIn(form, `${name}.place`);
    if (given(`${name}.opens`) || given(`${name}.closes`) || (edited && "location" in stop)) {
      const first = [text(form, `${name}.opens`) || null, text(form, `${name}.closes`) || null];
      stop.windows = [...(first.some(Boolean) ? [first] : []), ...(edited?.record[name].windows?.slice(1) ?? [])];
    }
    if (given(`${name}.minutes`)) stop.service_min = Number(text(form, `${name}.minutes`));
    if (Object.keys(stop).length > 0) body[name] = stop;
  }
  for (const name of ["revenue", "outsource_cost"])
    if (given(name)) body[name] = text(form, name) ? Number(text(form, name)) : null;
  if (given("requires")) body.requires = equipmentIn(form, "requires");
  return putTerms(body, form, Object.values<Term[]>(loadTerms()).flat(), edited?.record, units.timezone);
}

export function LoadFields({
  values,
  editing,
  needsId = true,
}: {
  values: Values;
  editing?: boolean;
  needsId?: boolean;
}) {
  const input = (name: string) => ({ name, defaultValue: values[name] });
  const terms = loadTerms();
  const filled = (some: Term[]): boolean => some.some(({ path }) => values[path]);
  return (
    <>
      <div class="fields">
        <Field label="Load id">
          <input {...input("id")} required={needsId} readOnly={editing} placeholder={needsId ? "" : "Optional"} />
        </Field>
        <EquipmentField {...input("requires")} placeholder="Any" />
        <Field label={`Revenue (${units.currency})`}>
          <input {...input("revenue")} {...AMOUNT} />
        </Field>
        <Field label={`Outsource at (${units.currency})`}>
          <input {...input("outsource_cost")} {...AMOUNT} />
        </Field>
      </div>
      <Terms terms={terms.customer} values={values} />
      <div class="stop-fields">
        {(Object.keys(STOPS) as StopName[]).map((name) => (
          <fieldset>
            <legend>{STOPS[name]}</legend>
            <div class="stack">
              <Field label="Place">
                <Suggest
                  name={`${name}.place`}
                  choices={board.value.locations}
                  initial={values[`${name}.place`]}
                  placeholder={PLACE_HINT}
                />
              </Field>
              <Field label="Earliest, local time">
                <input {...input(`${name}.opens`)} type="datetime-local" />
              </Field>
              <Field label="Latest, local time">
                <input {...input(`${name}.closes`)} type="datetime-local" />
              </Field>
              <Field label="Minutes at the stop">
                <input {...input(`${name}.minutes`)} {...AMOUNT} />
              </Field>
              <Fold title="May be late, at a price" open={filled(terms[name])}>
                <Terms terms={terms[name]} values={values} narrow />
              </Fold>
            </div>
          </fieldset>
        ))}
      </div>
      <Fold title="Who hauls it, and how soon" open={filled([...terms.drivers, ...terms.urgency])}>
        <Terms terms={terms.drivers} values={values} />
        <Terms terms={terms.urgency} values={values} />
      </Fold>
      <Terms terms={terms.notes} values={values} />
    </>
  );
}
