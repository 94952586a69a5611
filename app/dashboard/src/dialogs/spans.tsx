/** Lists of spans in a form: a driver's time off, and a place's opening hours. Each travels as JSON in a hidden field. */
import { Plus, Trash2 } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Api } from "../api/types";
import { timeOffForm, WEEKDAYS } from "../board/words";
import { zoneOf } from "../format";
import { board } from "../state/fleet";
import { Field, IconButton } from "../ui/controls";
import { text } from "../ui/Dialog";
import { chosen, spelling, Suggest } from "../ui/Suggest";
import { placeOf } from "./saving";
import { TIME } from "./terms";

type TimeOff = Api["TimeOff"];
type Daily = Pick<TimeOff, "from" | "to" | "days">;
type Weekday = keyof typeof WEEKDAYS;
type Change<Entry> = (change: Partial<Entry>) => void;

interface Props<Entry> {
  name: string;
  initial: string | undefined;
  /** A button for each kind of entry, by its label. */
  blanks: Record<string, (form: FormData) => Entry>;
  children: (entry: Entry, change: Change<Entry>) => ComponentChildren;
}

function Entries<Entry>({ name, initial, blanks, children }: Props<Entry>) {
  const [rows, setRows] = useState(() =>
    (JSON.parse(initial ?? "[]") as Entry[]).map((entry, key) => ({ entry, key })),
  );
  return (
    <>
      <input type="hidden" name={name} value={JSON.stringify(rows.map(({ entry }) => entry))} />
      {rows.map(({ entry, key }, index) => (
        <div class="entry" key={key}>
          <div class="grow row wrap span-fields">
            {children(entry, (change) => setRows(rows.with(index, { key, entry: { ...entry, ...change } })))}
          </div>
          <IconButton icon={Trash2} label="Remove this entry" onClick={() => setRows(rows.toSpliced(index, 1))} />
        </div>
      ))}
      <div class="row wrap">
        {Object.entries(blanks).map(([label, blank]) => (
          <button
            type="button"
            class="small"
            onClick={({ currentTarget: { form } }) =>
              setRows([...rows, { key: (rows.at(-1)?.key ?? 0) + 1, entry: blank(new FormData(form ?? undefined)) }])
            }
          >
            <Plus size={13} /> {label}
          </button>
        ))}
      </div>
    </>
  );
}

const ENDS = [
  ["from", "From"],
  ["to", "To"],
] as const;

/** "18:00", or with its day, "fri 18:00". */
function LocalTimes({ entry, change }: { entry: Daily; change: Change<Daily> }) {
  const all = Object.keys(WEEKDAYS) as Weekday[];
  const days = entry.days ?? all;
  const toggle = (day: Weekday) => all.filter((each) => days.includes(each) !== (each === day));
  return (
    <>
      {ENDS.map(([end, label]) => {
        const [time = "", day] = entry[end].split(" ").reverse();
        return (
          <div class="row end">
            {day && (
              <Field label={label}>
                <select value={day} onInput={(event) => change({ [end]: `${event.currentTarget.value} ${time}` })}>
                  {Object.entries(WEEKDAYS).map(([value, name]) => (
                    <option value={value}>{name}</option>
                  ))}
                </select>
              </Field>
            )}
            <Field label={day ? "At" : label}>
              <input
                type="time"
                required
                defaultValue={time === "24:00" ? "00:00" : time}
                onInput={(event) => change({ [end]: `${day ? `${day} ` : ""}${event.currentTarget.value}` })}
              />
            </Field>
          </div>
        );
      })}
      {!entry.from.includes(" ") && (
        <div class="row switch" role="group" aria-label="Days">
          {all.map((day) => (
            <button
              type="button"
              class="quiet small"
              aria-pressed={days.includes(day)}
              onClick={() => toggle(day).length && change({ days: toggle(day) })}
            >
              {WEEKDAYS[day]}
            </button>
          ))}
        </div>
      )}
    </>
  );
}

export function OpeningHours({ initial }: { initial?: string }) {
  const weekdays = (): Daily => ({ from: "07:00", to: "17:00", days: ["mon", "tue", "wed", "thu", "fri"] });
  return (
    <Entries name="opening_hours" initial={initial} blanks={{ "Add opening hours": weekdays }}>
      {(entry, change) => <LocalTimes entry={entry} change={change} />}
    </Entries>
  );
}

function homeIn(form: FormData): string {
  return text(form, "home") || text(form, "start");
}

/** Dates are typed on the wall clock of `zone`. */
export function TimeOffFields({ initial, zone }: { initial?: string; zone: string }) {
  const { locations, places } = board.value;
  const blanks: Props<TimeOff>["blanks"] = {
    "Every week": (form) => ({ from: "fri 18:00", to: "mon 06:00", location: homeIn(form) }),
    "Every day": (form) => ({ from: "18:00", to: "06:00", location: homeIn(form) }),
    Once: (form) => ({ from: "", to: "", location: homeIn(form) }),
  };
  return (
    <Entries name="time_off" initial={initial} blanks={blanks}>
      {(entry, change) => {
        const place = places.get(entry.location ?? "");
        return (
          <>
            {timeOffForm(entry) === "once" ? (
              ENDS.map(([end, label]) => (
                <Field label={`${label}, in ${zone}`}>
                  <input
                    type="datetime-local"
                    required
                    defaultValue={entry[end] && TIME.show(entry[end], zone)}
                    onInput={({ currentTarget: { value } }) => change({ [end]: value && TIME.read(value, zone) })}
                  />
                </Field>
              ))
            ) : (
              <LocalTimes entry={entry} change={change} />
            )}
            <Field label="Spent at">
              <Suggest
                choices={locations}
                initial={place ? spelling(locations, place) : (entry.location ?? "")}
                placeholder="Anywhere"
                optional
                onValue={(location) => change({ location })}
              />
            </Field>
          </>
        );
      }}
    </Entries>
  );
}

export function timeOffIn(form: FormData): object[] {
  const entries = JSON.parse(text(form, "time_off")) as TimeOff[];
  return entries.map(({ location, ...span }) => {
    // A location that was given by its coordinates states no zone, and recurring times need one.
    const place = chosen(board.value.locations, location || homeIn(form));
    const needsZone = timeOffForm(span) !== "once" && place && !place.record?.timezone;
    return { ...(needsZone && { timezone: zoneOf(place) }), ...span, ...(location && { location: placeOf(location) }) };
  });
}
