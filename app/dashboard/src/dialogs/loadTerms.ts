/** A load's optional fields, as the form shows them. */
import { units, weightUnit } from "../format";
import { box, DRIVERS, HOURS, NUMBER, type Spelling, type Term, TEXT, WHOLE, wordsIn } from "./terms";

/** "PO: 4471, BOL 88". A number that names no kind is a "Ref". */
const REFERENCES: Spelling<Record<string, string>> = {
  show: (references) =>
    Object.entries(references)
      .map((pair) => pair.join(": "))
      .join(", "),
  read(typed, _, before = {}) {
    const pairs = wordsIn(typed).map((entry) => {
      const [, kind = "Ref", number = entry] = /^(.+?)\s*:\s*(.+)$/.exec(entry) ?? /^(\S+)\s+(.+)$/.exec(entry) ?? [];
      return [kind, number] as const;
    });
    const twice = pairs.find(([kind], index) => pairs.findIndex(([other]) => other === kind) < index);
    if (twice) throw new Error(`Two references are called “${twice[0]}”. Give each a kind of its own, as in PO: 4471.`);
    // A merge patch keeps the kinds that it does not name.
    return Object.fromEntries<string | null>([...Object.keys(before).map((kind) => [kind, null] as const), ...pairs]);
  },
};

function lateTerms(stop: string): Term[] {
  return [
    { path: `${stop}.late.max_min`, label: "At most (minutes)", as: NUMBER },
    { path: `${stop}.late.fixed`, label: `Fee (${units.currency})`, as: NUMBER },
    { path: `${stop}.late.per_hour`, label: "Per hour", as: NUMBER },
  ];
}

export function loadTerms() {
  const { currency } = units;
  return {
    customer: [
      { path: "customer", label: "Customer", as: TEXT },
      { path: "references", label: "References", as: REFERENCES, placeholder: "PO: 4471, BOL: 88" },
      { path: "size.weight", label: `Weight (${weightUnit()})`, as: NUMBER },
    ],
    pickup: lateTerms("pickup"),
    delivery: lateTerms("delivery"),
    drivers: [
      { path: "preferred_drivers", label: "Preferred drivers", as: DRIVERS, placeholder: "Names or ids" },
      { path: "other_driver_cost", label: `Cost of any other (${currency})`, as: NUMBER },
      { path: "excluded_drivers", label: "Excluded drivers", as: DRIVERS, placeholder: "Names or ids" },
    ],
    urgency: [
      { path: "priority", label: "Priority", as: WHOLE, placeholder: "0", hint: "Higher ones are covered first." },
      { path: "max_transit_min", label: "Longest transit (hours)", as: HOURS, hint: "From pickup to delivery." },
    ],
    notes: [
      { path: "notes", label: "Notes", as: TEXT },
      { path: "optional", label: "May be declined", as: box(false) },
    ],
  } satisfies Record<string, Term[]>;
}
