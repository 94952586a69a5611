/** The input for any setting, drawn from its schema: a figure, a choice, a group of them, or a list of groups. */
import { Plus, Trash2 } from "lucide-preact";
import type { Schema } from "../api/schema";
import { wordsIn } from "../dialogs/terms";
import { Check, Field, IconButton } from "../ui/controls";
import { hintOf, labelOf } from "./labels";

export type Group = Record<string, unknown>;

interface Props {
  name: string;
  schema: Schema;
  value: unknown;
  required?: boolean;
  /** Undefined leaves it out, so that its default holds. */
  onValue: (value: unknown) => void;
}

function isFigure(schema?: Schema): boolean {
  return schema?.type === "number" || schema?.type === "integer";
}

function isScalar({ type }: Schema): boolean {
  return type !== "object" && type !== "array";
}

function Scalar({ name, schema, value, required, onValue }: Props) {
  const [label, hint] = [labelOf(name), hintOf(name, schema)];
  if (schema.type === "boolean")
    return <Check label={label} hint={hint} checked={Boolean(value ?? schema.default)} onChecked={onValue} />;
  // A rate may also depend on what is aboard, which one box cannot show. It is kept until a figure replaces it.
  const shown = typeof value === "string" || typeof value === "number" ? String(value) : "";
  const numeric = isFigure(schema);
  const take = ({ currentTarget: { value: typed } }: { currentTarget: { value: string } }): void =>
    onValue(typed === "" ? (schema.nullable ? null : undefined) : numeric ? Number(typed) : typed.trim());
  const fallback = typeof schema.default === "number" || typeof schema.default === "string" ? schema.default : "";
  return (
    <Field label={label} hint={hint}>
      {schema.enum ? (
        <select value={shown || fallback} onInput={take}>
          {schema.nullable && <option value="" />}
          {schema.enum.map((choice) => (
            <option value={choice}>{choice.replaceAll("_", " ")}</option>
          ))}
        </select>
      ) : (
        <input
          type={numeric ? "number" : "text"}
          step={schema.type === "number" ? "any" : undefined}
          min={schema.minimum}
          max={schema.maximum}
          list={name === "timezone" ? "zones" : undefined}
          required={required}
          placeholder={value != null && !shown ? "Varies with the load" : String(fallback)}
          defaultValue={shown}
          onInput={take}
        />
      )}
    </Field>
  );
}

export function Members({ schema, value, onValue }: Omit<Props, "name">) {
  const group = (value ?? {}) as Group;
  // Boxes that take a whole row come last, so that they leave no holes in the grid.
  const members = Object.entries(schema.properties ?? {}).toSorted(([, a], [, b]) => +isScalar(b) - +isScalar(a));
  return (
    <div class="settings-grid">
      {members.map(([name, member]) => (
        <SchemaField
          key={name}
          name={name}
          schema={member}
          value={group[name]}
          required={schema.required?.includes(name)}
          onValue={(changed) => onValue({ ...group, [name]: changed })}
        />
      ))}
    </div>
  );
}

function List({ name, schema: { items = {} }, value, onValue }: Props) {
  const entries = (value ?? []) as unknown[];
  const blank = items.type === "object" ? {} : items.type === "array" ? [] : "";
  return (
    // The boxes keep what was typed in them, so they are drawn afresh when the entries shift.
    <div class="stack" key={entries.length}>
      {entries.map((entry, index) => {
        const own = { schema: items, value: entry, onValue: (each: unknown) => onValue(entries.with(index, each)) };
        return (
          <div class="entry">
            <div class="grow">{items.properties ? <Members {...own} /> : <Sequence name={name} {...own} />}</div>
            <IconButton icon={Trash2} label="Remove" onClick={() => onValue(entries.toSpliced(index, 1))} />
          </div>
        );
      })}
      <div>
        <button type="button" class="small" onClick={() => onValue([...entries, blank])}>
          <Plus size={13} /> Add
        </button>
      </div>
    </div>
  );
}

/** Words are typed with commas between them; anything larger gets an entry each. */
function Sequence(props: Props) {
  const { name, schema, value, onValue } = props;
  if (schema.items && !isScalar(schema.items)) return <List {...props} />;
  return (
    <input
      class="whole"
      aria-label={labelOf(name)}
      placeholder="With commas between them"
      defaultValue={((value ?? []) as string[]).join(", ")}
      onInput={({ currentTarget }) => {
        const words = wordsIn(currentTarget.value);
        // A word that is no figure is sent as it is, for the server to name.
        const values = isFigure(schema.items)
          ? words.map((word) => (isNaN(Number(word)) ? word : Number(word)))
          : words;
        onValue(words.length === 0 && schema.nullable ? null : values);
      }}
    />
  );
}

export function SchemaField(props: Props) {
  const { name, schema, value, onValue } = props;
  if (isScalar(schema)) return <Scalar {...props} />;
  const optional = schema.nullable && schema.type === "object";
  return (
    <fieldset class="whole stack">
      <legend>{labelOf(name)}</legend>
      {schema.description && (
        <p class="muted">{hintOf(name, schema)?.replace(/\bEmpty\b/g, optional ? "Off" : "Empty")}</p>
      )}
      {optional && <Check label="On" checked={value != null} onChecked={(on) => onValue(on ? {} : null)} />}
      {schema.type === "array" ? <Sequence {...props} /> : (!optional || value != null) && <Members {...props} />}
    </fieldset>
  );
}
