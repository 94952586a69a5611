/** What a preview found: mistakes, doubts, guesses, and the records that the files take off the board. */
import { count, plural } from "../format";
import { Notice } from "../ui/controls";
import type { Mistake, Report } from "./report";

const MOST_MISTAKES = 300;
const MOST_NAMED = 20;

export function Mistakes({ mistakes }: { mistakes: Mistake[] }) {
  return (
    <div class="table-frame">
      <table aria-label="Mistakes">
        <thead>
          <tr>
            <th>File</th>
            <th>Row</th>
            <th>Column</th>
            <th>What is wrong</th>
          </tr>
        </thead>
        <tbody>
          {mistakes.slice(0, MOST_MISTAKES).map(({ source, row, column, pointer, detail }) => (
            <tr>
              <td>{source}</td>
              <td>{row}</td>
              <td>{column ?? pointer}</td>
              <td class="prose">{detail}</td>
            </tr>
          ))}
          {mistakes.length > MOST_MISTAKES && (
            <tr>
              <td colSpan={4}>and {count(mistakes.length - MOST_MISTAKES)} more</td>
            </tr>
          )}
        </tbody>
      </table>
    </div>
  );
}

function Withdrawn({ ids, noun, fate }: { ids: string[]; noun: string; fate: string }) {
  if (ids.length === 0) return null;
  return (
    <Notice tone="warning">
      <b>
        {plural(ids.length, noun)} will be {fate}:
      </b>{" "}
      {ids.slice(0, MOST_NAMED).join(", ")}
      {ids.length > MOST_NAMED && ", …"}
    </Notice>
  );
}

export function Withdrawals({ report }: { report: Report }) {
  return (
    <>
      <Withdrawn ids={report.cancelled_loads} noun="load" fate="cancelled" />
      {Object.entries(report.closed_loads).map(([status, ids]) => (
        <Withdrawn ids={ids} noun="load" fate={`recorded as ${status}, and not planned`} />
      ))}
      <Withdrawn ids={report.removed_drivers} noun="inactive driver" fate="removed from the fleet" />
    </>
  );
}

function Listed({ label, notes }: { label: string; notes: string[] }) {
  return (
    <ul class="notes prose" aria-label={label}>
      {notes.map((note) => (
        <li>{note}</li>
      ))}
    </ul>
  );
}

/** Whatever could change the plan is in plain view. */
export function Doubts({ report: { warnings, guesses } }: { report: Report }) {
  return (
    <>
      {warnings.length > 0 && (
        <Notice tone="warning">
          <b>The plan may not be what the files mean</b>
          <Listed label="Warnings" notes={warnings} />
        </Notice>
      )}
      {guesses.length > 0 && (
        <Notice tone="accent">
          <b>Check how these were read</b>
          <Listed label="Guesses" notes={guesses} />
        </Notice>
      )}
    </>
  );
}

export function Defaults({ report: { notes, warnings, guesses } }: { report: Report }) {
  const rest = notes.filter((note) => !warnings.includes(note) && !guesses.includes(note));
  if (rest.length === 0) return null;
  return (
    <details>
      <summary>
        Assumed where the files are silent <span class="muted">· {plural(rest.length, "note")}</span>
      </summary>
      <Listed label="Defaults" notes={rest} />
    </details>
  );
}
