/** The options that settle how files are read, and saving them under a name. */
import { useRef, useState } from "preact/hooks";
import { call, path } from "../api/client";
import type { Page } from "../api/types";
import { RULE_SETS } from "../board/words";
import { ActionButton } from "../ui/ActionButton";
import { Field } from "../ui/controls";
import { useAnswer } from "../ui/requests";
import type { ImportOptions } from "./report";

const CHOICES: Record<string, { label: string; values: Record<string, string> }> = {
  date_order: {
    label: "Dates",
    values: { mdy: "Month first: 03/04 is March 4", dmy: "Day first: 03/04 is 3 April", ymd: "Year first" },
  },
  decimal: { label: "Decimal mark", values: { point: "Point: 1,250.50", comma: "Comma: 1.250,50" } },
  distance_unit: { label: "Distances", values: { mi: "Miles", km: "Kilometres" } },
  weight_unit: { label: "Weights", values: { lb: "Pounds", kg: "Kilograms", ton: "US tons", t: "Tonnes" } },
  hours_rules: { label: "Work rules, if not given", values: { ...RULE_SETS, none: "None" } },
};
const TYPED: Record<string, { label: string; type: "text" | "number" | "date"; placeholder?: string }> = {
  country: { label: "Country, where places name none", type: "text", placeholder: "Such as DE or Canada" },
  depot: { label: "Depot of a list of stops", type: "text", placeholder: "The drivers' own" },
  day: { label: "Day, where times have no date", type: "date" },
  timezone: { label: "One time zone for all", type: "text", placeholder: "Each stop's own" },
  encoding: { label: "Text encoding", type: "text", placeholder: "Such as cp1252" },
  year: { label: "Year, where dates have none", type: "number" },
  service_min: { label: "Minutes at a stop, if not given", type: "number" },
  early_min: { label: "Minutes early for an appointment", type: "number", placeholder: "60" },
  late_min: { label: "Minutes late for an appointment", type: "number", placeholder: "60" },
  cost_per_distance: { label: "Cost per distance, if not given", type: "number" },
};

interface Props {
  options: ImportOptions;
  change: (options: ImportOptions) => void;
}

/** Inputs for the named options, or for all of them. */
export function OptionFields({ options, change, only }: Props & { only?: string[] }) {
  const wanted = ([name]: [string, unknown]): boolean => only?.includes(name) ?? true;
  const valueOf = (name: string): string => String((options[name] as string | number | undefined) ?? "");
  return (
    <div class="mapping">
      {Object.entries(CHOICES)
        .filter(wanted)
        .map(([name, { label, values }]) => (
          <Field label={label} key={name}>
            <select
              value={valueOf(name)}
              onChange={(event) => change({ [name]: event.currentTarget.value || undefined })}
            >
              <option value="">As the file shows</option>
              {Object.entries(values).map(([value, meaning]) => (
                <option value={value}>{meaning}</option>
              ))}
            </select>
          </Field>
        ))}
      {Object.entries(TYPED)
        .filter(wanted)
        .map(([name, { label, type, placeholder }]) => (
          <Field label={label} key={`${name} ${valueOf(name)}`}>
            <input
              {...(type === "number" ? { type, step: "any" } : type === "date" ? { type } : { type })}
              placeholder={placeholder}
              defaultValue={valueOf(name)}
              onChange={({ currentTarget: { value } }) =>
                change({ [name]: value ? (type === "number" ? Number(value) : value) : undefined })
              }
            />
          </Field>
        ))}
    </div>
  );
}

export function SavedMappings({
  options,
  replace,
}: {
  options: ImportOptions;
  replace: (options: ImportOptions) => void;
}) {
  const [lastSaved, setLastSaved] = useState({ name: "" });
  const name = useRef<HTMLInputElement>(null);
  const ask = () => call<Page<{ name: string; options: ImportOptions }>>("imports/mappings");
  const saved = useAnswer(ask, "mappings", lastSaved).answer?.items ?? [];

  async function save(): Promise<void> {
    const typed = name.current?.value.trim();
    if (!typed) return name.current?.focus();
    await call(path`imports/mappings/${typed}`, { method: "PUT", body: options });
    setLastSaved({ name: typed });
  }

  return (
    <div class="row wrap">
      {saved.length > 0 && (
        <select
          aria-label="Saved mapping"
          onChange={(event) => replace(saved.find((each) => each.name === event.currentTarget.value)?.options ?? {})}
        >
          <option value="">Use a saved mapping…</option>
          {saved.map((each) => (
            <option value={each.name}>{each.name}</option>
          ))}
        </select>
      )}
      {Object.keys(options).length > 0 && (
        <>
          <input ref={name} aria-label="Name for this mapping" placeholder="Name for this mapping" />
          <ActionButton action={save}>Save mapping</ActionButton>
          <span class="muted" role="status">
            {lastSaved.name && `Saved as “${lastSaved.name}”`}
          </span>
        </>
      )}
    </div>
  );
}
