import { useState } from "preact/hooks";
import type { Api } from "../api/types";
import { Dialog, text } from "../ui/Dialog";
import { edit } from "./saving";
import { OpeningHours } from "./spans";
import { box, putTerms, type Term, Terms, termValues, TEXT } from "./terms";

const ADDRESS: Term[] = [{ path: "address", label: "Address", as: TEXT }];
const CONTACT: Term[] = [
  { path: "name", label: "Name", as: TEXT },
  { path: "phone", label: "Phone", as: TEXT },
  { path: "area", label: "Area", as: TEXT, placeholder: "US/NY" },
];
const CLOSING: Term[] = [{ path: "finish_by_closing", label: "Work must end by closing time", as: box(false) }];
const TERMS = [...ADDRESS, ...CONTACT, ...CLOSING];

/** What dispatchers and drivers need to know of a location. It holds for every load that stops there. */
export function PlaceDialog({ record: current }: { record: Api["LocationOut"] }) {
  const [record] = useState(current);
  const zone = record.local_timezone ?? "UTC";
  const values = termValues(TERMS, record, zone);
  const hours = JSON.stringify(record.opening_hours ?? []);

  function run(form: FormData): Promise<void> {
    const typed = text(form, "opening_hours");
    const body = typed === hours ? {} : { opening_hours: JSON.parse(typed) as unknown, timezone: zone };
    return edit("location", record, putTerms(body, form, TERMS, record, zone));
  }

  return (
    <Dialog
      title={`Edit ${record.name ?? record.id}`}
      lead="This holds for every load that stops here."
      size="wide"
      submit={{ label: "Save", run }}
    >
      <Terms terms={ADDRESS} values={values} />
      <Terms terms={CONTACT} values={values} />
      <fieldset class="stack">
        <legend>Opening hours, in {zone}</legend>
        <OpeningHours initial={hours} />
        <Terms terms={CLOSING} values={values} />
      </fieldset>
    </Dialog>
  );
}
