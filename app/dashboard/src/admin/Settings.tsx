/** The fleet's settings, a group at a time. Only those that were changed are sent. */
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { type Schema, schemaOf } from "../api/schema";
import { settingsVersion } from "../state/live";
import { Awaited, Spinner } from "../ui/controls";
import { Problem } from "../ui/Dialog";
import { useAnswer, useTask, written } from "../ui/requests";
import { type Group, Members } from "./SchemaField";

/** The `fleet` group has whatever no other does. The clock has a dialog of its own. */
const GROUPS = {
  costs: ["default_costs"],
  rules: ["work_rules", "tariffs", "incompatible_goods"],
  automatic: ["auto_dispatch"],
  elsewhere: ["clock"],
};
const FIRST = [
  "timezone",
  "currency",
  "distance_unit",
  "on_time_target",
  "free_dock_min",
  "due_soon_min",
  "look_ahead",
];
type GroupName = keyof typeof GROUPS | "fleet";

function groupOf(schema: Schema, group: GroupName): Schema {
  const all = { ...schema.properties };
  // Matrices and arcs come from a file; they are kept as they are.
  const { speed = {}, circuity = {} } = all.travel?.properties ?? {};
  all.travel = { type: "object", description: "Where no roads are known.", properties: { speed, circuity } };
  const others = Object.values(GROUPS).flat();
  const rest = Object.keys(all).filter((name) => !others.includes(name));
  const names = group === "fleet" ? [...FIRST, ...rest] : GROUPS[group];
  return { properties: Object.fromEntries(names.flatMap((name) => (all[name] ? [[name, all[name]]] : []))) };
}

function Form({ schema, stored }: { schema: Schema; stored: Group }) {
  const [saved, setSaved] = useState(stored);
  const [draft, setDraft] = useState(stored);
  const { busy, error, run } = useTask();
  const changed = Object.keys(draft).filter((name) => draft[name] !== saved[name]);

  async function save(): Promise<void> {
    const valueOf = (name: string) => (draft[name] === undefined ? schema.properties?.[name]?.default : draft[name]);
    const body = Object.fromEntries(changed.map((name) => [name, valueOf(name)]));
    await written(call("settings", { method: "PATCH", body }), "The settings are saved.");
    setSaved(draft);
  }

  return (
    <form class="card padded stack" onSubmit={(event) => (event.preventDefault(), run(save))}>
      <Members schema={schema} value={draft} onValue={(value) => setDraft(value as Group)} />
      <datalist id="zones">
        {Intl.supportedValuesOf("timeZone").map((zone) => (
          <option value={zone} />
        ))}
      </datalist>
      {error != null && <Problem error={error} />}
      <div>
        <button class="primary" disabled={changed.length === 0} aria-busy={busy}>
          {busy && <Spinner />} Save
        </button>
      </div>
    </form>
  );
}

export function Settings({ group }: { group: GroupName }) {
  const ask = () => Promise.all([schemaOf("FleetSettings"), call<Group>("settings")]);
  return (
    <Awaited {...useAnswer(ask, group, settingsVersion.value)}>
      {([all, stored]) => {
        // The form starts afresh when one of its own settings is changed elsewhere, or undone.
        const schema = groupOf(all, group);
        const own = Object.keys(schema.properties ?? {}).map((name) => stored[name]);
        return <Form key={JSON.stringify(own)} schema={schema} stored={stored} />;
      }}
    </Awaited>
  );
}
