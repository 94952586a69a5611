/** One sheet: what it is taken for, the field of each column, and its first records as they would be stored. */
import type { DriverRecord, LoadRecord, StopRecord } from "../api/types";
import { money, plural } from "../format";
import { Badge } from "../ui/controls";
import { type Fields, type ImportOptions, KINDS, type Sheet } from "./report";

/** The time on the wall where the record says it, which is how the file gave it. */
function asWritten(iso?: string | null): string {
  return iso ? iso.slice(0, 16).replace("T", " ") + (iso.endsWith("Z") ? " UTC" : "") : "";
}

function stopCells(stop?: StopRecord): string[] {
  const [opens, closes] = (stop?.windows?.[0] ?? []).map(asWritten);
  const until = closes && opens?.slice(0, 10) === closes.slice(0, 10) ? closes.slice(11) : closes;
  return [[stop?.location].flat().join(", "), opens || until ? `${opens} – ${until}` : "Any time"];
}

function Sample({ sheet }: { sheet: Sheet }) {
  if (sheet.sample.length === 0 || (sheet.kind !== "loads" && sheet.kind !== "drivers")) return null;
  const headings =
    sheet.kind === "loads"
      ? ["Load", "From", "Pickup", "To", "Delivery", "Revenue"]
      : ["Driver", "Starts in", "Available", "Home", "Home by", "Equipment"];
  const rows = (sheet.sample as Partial<LoadRecord & DriverRecord>[]).map((record) =>
    sheet.kind === "loads"
      ? [
          record.id,
          ...stopCells(record.pickup),
          ...stopCells(record.delivery),
          record.revenue == null ? "" : money(record.revenue),
        ]
      : [
          record.id,
          record.start,
          asWritten(record.available_from),
          record.home === null ? "Open route" : (record.home ?? record.start),
          asWritten(record.available_until),
          record.capabilities?.join(", "),
        ],
  );
  return (
    <div class="table-frame">
      <table aria-label={`First records of ${sheet.source}`}>
        <thead>
          <tr>
            {headings.map((heading) => (
              <th>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells) => (
            <tr>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface Props {
  sheet: Sheet;
  fields?: Fields;
  options: ImportOptions;
  change: (options: ImportOptions) => void;
}

export function SheetPreview({ sheet, fields, options, change }: Props) {
  const { source, kind, columns } = sheet;
  const unused = columns.filter((column) => column.field == null).length;
  const mapped = options.columns?.[kind] ?? {};
  const map = (heading: string, field: string): void =>
    change({ columns: { ...options.columns, [kind]: { ...mapped, [heading]: field || null } } });

  return (
    <section class="sheet stack" aria-label={source}>
      <div class="row">
        <h3 class="clip">{source}</h3>
        <span class="grow muted">{plural(sheet.rows, "row")}</span>
        {!sheet.ignored && sheet.missing.length > 0 && (
          <Badge tone="danger" label={`Needs a column for ${sheet.missing.join(", ")}`} />
        )}
        <select
          aria-label={`What ${source} holds`}
          value={options.sheets?.[source] ?? (sheet.ignored ? "ignore" : kind)}
          onChange={(event) => change({ sheets: { ...options.sheets, [source]: event.currentTarget.value } })}
        >
          {KINDS.map((each) => (
            <option value={each}>Holds {each}</option>
          ))}
          <option value="ignore">Leave out</option>
        </select>
      </div>
      {sheet.ignored ? (
        <p class="muted">Not read: {sheet.ignored}.</p>
      ) : (
        <>
          <Sample sheet={sheet} />
          <details open={sheet.missing.length > 0 || Object.keys(mapped).length > 0}>
            <summary>
              Column mapping{" "}
              <span class="muted">
                · {columns.length - unused} used{unused > 0 && `, ${unused} not used`}
              </span>
            </summary>
            <div class="mapping">
              {columns.map(({ heading, field, examples, why_unused }) => {
                const value = (Object.hasOwn(mapped, heading) ? mapped[heading] : field) ?? "";
                return (
                  <div class="field" key={heading}>
                    <span class="clip">{heading}</span>
                    <select
                      aria-label={`Column ${heading}`}
                      class={value ? "" : "unused"}
                      title={why_unused ?? undefined}
                      value={value}
                      onChange={(event) => map(heading, event.currentTarget.value)}
                    >
                      <option value="">Not used</option>
                      {value && !fields?.[kind].some(({ name }) => name === value) && (
                        <option value={value}>{value}</option>
                      )}
                      {fields?.[kind].map(({ name, about }) => (
                        <option value={name} title={about}>
                          {name}
                        </option>
                      ))}
                    </select>
                    <small class="clip">{examples.join(" · ")}</small>
                  </div>
                );
              })}
            </div>
          </details>
        </>
      )}
    </section>
  );
}
