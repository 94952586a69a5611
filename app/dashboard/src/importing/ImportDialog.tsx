/** Files in: a preview that stores nothing, asked again after every change, and then the import. */
import { Plus, X } from "lucide-preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { call } from "../api/client";
import { count, formatTime, plural, seconds, zoneName } from "../format";
import { board } from "../state/fleet";
import { canManage } from "../state/session";
import { Facts, IconButton, Notice, Working } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { useAnswer, written } from "../ui/requests";
import { DropZone, FilePicker, Templates } from "./DropZone";
import { Defaults, Doubts, Mistakes, Withdrawals } from "./Findings";
import { OwnWords } from "./OwnWords";
import { isQuestion, Questions } from "./Questions";
import { OptionFields, SavedMappings } from "./Reading";
import { type Fields, type ImportOptions, type Report, uploadOf } from "./report";
import { SheetPreview } from "./SheetPreview";

type Tally = Report["loads"];

function size({ created, updated, unchanged }: Tally): number {
  return created + updated + unchanged;
}

function tallied({ created, updated, unchanged }: Tally): string {
  const parts = Object.entries({ new: created, changed: updated, unchanged }).filter(([, number]) => number > 0);
  return parts.map(([word, number]) => `${count(number)} ${word}`).join(", ") || "None";
}

function Past({ past, bringsDrivers }: { past: NonNullable<Report["past"]>; bringsDrivers: boolean }) {
  const start = seconds(past.suggested_clock);
  const drivers = [...board.value.drivers.values()];
  const tooLate = !bringsDrivers && drivers.length > 0 && drivers.every((each) => each.availableFrom > start + 86400);
  return (
    <Notice tone="warning">
      The pickups of {plural(past.loads, "load")} lie in the past, where nothing is planned.{" "}
      {canManage.value ? (
        <label class="row">
          <input type="checkbox" name="set_clock" /> Set the fleet's clock to{" "}
          {formatTime(start, { dateStyle: "medium", timeStyle: "short" })} {zoneName(start)}, to try them out
        </label>
      ) : (
        "A manager's key can set the fleet's clock back to try them out."
      )}
      {tooLate && (
        <p>The fleet's drivers start after the first of them. Add their sheet here, or edit when they are available.</p>
      )}
    </Notice>
  );
}

export function ImportDialog({ dropped }: { dropped?: File[] }) {
  const [files, setFiles] = useState(dropped ?? []);
  const [options, setOptions] = useState<ImportOptions>({});
  const [skip, setSkip] = useState(false);
  const add = (more: File[]): void =>
    setFiles((had) => [...had.filter(({ name }) => !more.some((file) => file.name === name)), ...more]);
  const change = (changes: ImportOptions): void => setOptions((had) => ({ ...had, ...changes }));
  useEffect(() => (dropped && dropped !== files ? add(dropped) : undefined), [dropped]);

  const upload = useMemo(() => uploadOf(files, options, { skip_bad_rows: skip }), [files, options, skip]);
  const fields = useAnswer(() => call<Fields>("imports/fields"), "fields").answer;
  const {
    answer: report,
    error,
    pending,
  } = useAnswer(files.length ? () => call<Report>("imports/preview", { body: upload }) : null, files, upload);

  async function run(form: FormData): Promise<void> {
    if (!report) return;
    const body = uploadOf(files, options, { skip_bad_rows: skip, set_clock: form.has("set_clock") });
    const what = (["loads", "drivers", "locations"] as const).filter((kind) => size(report[kind]) > 0);
    const done = `Imported ${what.map((kind) => plural(size(report[kind]), kind.slice(0, -1))).join(", ") || "the files"}.`;
    await written(call("imports", { body }), done);
  }

  if (files.length === 0) {
    return (
      <Dialog title="Import loads and drivers" size="wide">
        <DropZone onFiles={add} />
        <div class="row wrap">
          <span class="muted">Templates</span>
          <Templates />
        </div>
      </Dialog>
    );
  }
  const found = report ? [...report.errors, ...report.skipped] : [];
  const mistakes = found.filter((each) => !isQuestion(each));
  const questions = found.filter(isQuestion);
  const open = mistakes.flatMap(({ option }) => (option && option !== "columns" ? [option] : []));
  return (
    <Dialog
      title="Import loads and drivers"
      lead="A preview: nothing is stored until you import."
      size="widest"
      submit={{ label: "Import", disabled: pending || !report?.ok, run }}
      aside={
        pending ? (
          <Working>Reading…</Working>
        ) : (
          !report?.ok && questions.length > 0 && <span class="warning toned">Answer the questions first.</span>
        )
      }
    >
      <div class="row wrap">
        {files.map((file) => (
          <span class="file" key={file.name}>
            <span class="clip">{file.name}</span>
            <IconButton
              icon={X}
              label={`Remove ${file.name}`}
              onClick={() => setFiles(files.filter((each) => each !== file))}
            />
          </span>
        ))}
        <label class="file add">
          <Plus size={14} /> Add a file
          <FilePicker onFiles={add} />
        </label>
      </div>
      {error && <Notice tone="danger">{error}</Notice>}
      {report && (
        <>
          {(report.ok || report.bad_rows > 0) && (
            <Facts
              tiles
              facts={{
                Loads: tallied(report.loads),
                Drivers: tallied(report.drivers),
                Locations: tallied(report.locations),
              }}
            />
          )}
          <Questions open={questions} options={options} replace={setOptions} />
          {mistakes.length > 0 && (
            <>
              <Notice tone={report.ok ? "warning" : "danger"}>
                <b>
                  {report.ok
                    ? `${plural(report.bad_rows, "row")} will be left out`
                    : `${plural(mistakes.length, "mistake")} to settle first`}
                </b>
                {report.bad_rows > 0 && (
                  <label class="row">
                    <input type="checkbox" checked={skip} onChange={() => setSkip(!skip)} /> Leave out the rows that
                    cannot be used, and import the rest
                  </label>
                )}
              </Notice>
              {open.length > 0 && <OptionFields options={options} change={change} only={open} />}
              <Mistakes mistakes={mistakes} />
            </>
          )}
          <Doubts report={report} />
          <Withdrawals report={report} />
          {report.past && <Past past={report.past} bringsDrivers={size(report.drivers) > 0} />}
          {report.ok && size(report.drivers) === 0 && board.value.drivers.size === 0 && (
            <Notice tone="accent">
              The fleet has no drivers yet. Add a sheet of them, now or later, to get tours.
            </Notice>
          )}
          {report.sheets.map((sheet) => (
            <SheetPreview key={sheet.source} sheet={sheet} fields={fields} options={options} change={change} />
          ))}
          <Defaults report={report} />
        </>
      )}
      <details>
        <summary>How to read the files</summary>
        <OptionFields options={options} change={change} />
        <OwnWords options={options} replace={setOptions} />
      </details>
      <SavedMappings options={options} replace={setOptions} />
    </Dialog>
  );
}
