/** X12 with shippers: the settings, an upload, and the latest files in both directions. */
import { call, saveFile } from "../api/client";
import type { Api, Page } from "../api/types";
import { localTime, plural, seconds, units } from "../format";
import { showDialog } from "../state/dialog";
import { refresh } from "../state/live";
import { Awaited, Check, Facts, Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { useAnswer } from "../ui/requests";
import { type Column, Table } from "../ui/Table";
import { toast } from "../ui/Toasts";
import { ConnectionCard, save } from "./ConnectionCard";

type EdiFile = Api["EdiFileOut"];

interface Props {
  connection: Api["EdiConnection"] | null;
  folders: Api["EdiFolders"] | null;
}

const MINUTES = {
  service_min: "Minutes of work at a stop",
  early_min: "Minutes early for an appointment",
  late_min: "Minutes late for an appointment",
} as const;
const KINDS: Record<string, string> = { 204: "Tender", 990: "Answer", 997: "Receipt", 214: "Status" };
const STATUSES: Record<EdiFile["status"], string> = {
  read: "Received",
  unreadable: "Unreadable",
  kept: "Ready to fetch",
  queued: "Waiting to go",
  staged: "Waiting to go",
  sent: "Sent",
};

function equipmentOf(list: string): Record<string, string> {
  const pairs = list.split(",").filter((pair) => pair.trim());
  return Object.fromEntries(
    pairs.map((pair) => {
      const [code, name] = pair.split("=").map((part) => part.trim());
      if (!code || !name) throw new Error(`Write equipment as TV=van, not as "${pair.trim()}".`);
      return [code, name];
    }),
  );
}

function EdiDialog({ connection, folders }: Props) {
  const settings = connection?.settings;

  function run(form: FormData): Promise<void> {
    const numbers = [...Object.keys(MINUTES), "accept_margin", "position_every_min"].map(
      (name) => [name, text(form, name) ? Number(text(form, name)) : null] as const,
    );
    const changes = {
      ...Object.fromEntries(numbers),
      scac: text(form, "scac").toUpperCase(),
      folder: form.has("folder"),
      equipment: equipmentOf(text(form, "equipment")),
    };
    return save("x12", connection, changes, "The connection is saved.");
  }

  const equipment = Object.entries(settings?.equipment ?? {}).map((pair) => pair.join("="));
  return (
    <Dialog title="EDI with shippers" size="wide" submit={{ label: "Save", run }}>
      <Field label="Your SCAC" hint="Two to four letters. Shippers know your replies by it.">
        <input name="scac" defaultValue={settings?.scac} pattern="[A-Za-z]{2,4}" required />
      </Field>
      {folders ? (
        <Check name="folder" label="Exchange files through the folders" checked={settings?.folder ?? true} />
      ) : (
        <p class="muted">Files are uploaded here. For a watched folder, the operator sets HAULPLAN_EDI_ROOT.</p>
      )}
      <div class="fields">
        <Field label={`Accept from a margin of (${units.currency})`} hint="Empty: every tender waits for a person.">
          <input name="accept_margin" type="number" step="any" defaultValue={settings?.accept_margin ?? ""} />
        </Field>
        <Field label="Minutes between positions" hint="Empty: only stops and delays are sent.">
          <input name="position_every_min" type="number" min={15} defaultValue={settings?.position_every_min ?? ""} />
        </Field>
        {Object.entries(MINUTES).map(([name, label]) => (
          <Field label={label}>
            <input
              name={name}
              type="number"
              min={0}
              defaultValue={settings?.[name as keyof typeof MINUTES] ?? 60}
              required
            />
          </Field>
        ))}
        <Field label="Your own equipment names" hint="By X12's codes, as in TV=dry, RT=reefer.">
          <input name="equipment" defaultValue={equipment.join(", ")} />
        </Field>
      </div>
    </Dialog>
  );
}

async function upload(form: FormData): Promise<void> {
  const { tenders, repeated, problems } = await call<Api["Received"]>("edi/files", { body: form }).finally(refresh);
  if (problems.length) throw new Error(`${plural(tenders.length, "tender")} read, but ${problems.join("; ")}.`);
  toast(repeated && !tenders.length ? "That file has come before." : `${plural(tenders.length, "tender")} received.`);
}

function UploadDialog() {
  return (
    <Dialog title="Upload a shipper's file" submit={{ label: "Upload", run: upload }}>
      <Field label="X12 file" hint="Its tenders wait in the attention list.">
        <input name="file" type="file" required />
      </Field>
    </Dialog>
  );
}

const FILES: Column<EdiFile>[] = [
  { title: "When", cell: ({ at }) => localTime(seconds(at)) },
  { title: "Shipper", cell: ({ partner }) => partner },
  { title: "What", cell: ({ kind }) => (KINDS[kind] ? `${KINDS[kind]} (${kind})` : kind) },
  {
    title: "State",
    cell: ({ status, acknowledged }) =>
      acknowledged == null ? STATUSES[status] : acknowledged ? "Acknowledged" : "Rejected",
  },
  {
    title: "File",
    cell: ({ name, content }) =>
      content == null ? (
        name
      ) : (
        <button class="link" onClick={() => saveFile(new Blob([content]), name)}>
          {name}
        </button>
      ),
  },
];

export function EdiCard({ connection, folders, version }: Props & { version: string }) {
  const latest = () => call<Page<EdiFile>>("edi/files", { query: { order: "newest", limit: 10 } });
  const files = useAnswer(connection && latest, "files", version);
  const inUse = connection?.settings.folder ? folders : null;
  return (
    <ConnectionCard
      title="EDI"
      about="Shippers' X12 tenders come in; receipts, answers and statuses go out."
      route="x12"
      connection={connection}
      onEdit={() => showDialog(<EdiDialog connection={connection} folders={folders} />)}
      loss="No more tenders are read, and shippers hear no more of their loads. What is on record stays."
    >
      <Facts
        facts={{
          SCAC: connection?.settings.scac,
          Inbox: inUse && <code class="prose">{inUse.inbox}</code>,
          Outbox: inUse && <code class="prose">{inUse.outbox}</code>,
        }}
      />
      <Awaited {...files}>
        {({ items }) => (
          <Table label="Latest files" columns={FILES} rows={items} keyOf={({ id }) => id} empty="No files yet." />
        )}
      </Awaited>
      <div class="row">
        <button onClick={() => showDialog(<UploadDialog />)}>Upload a file</button>
      </div>
    </ConnectionCard>
  );
}
