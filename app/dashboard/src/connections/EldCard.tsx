/** An ELD vendor's feed: its settings, and the drivers that it could not match. */
import type { Api } from "../api/types";
import { plural } from "../format";
import { showDialog } from "../state/dialog";
import { ActionButton } from "../ui/ActionButton";
import { Check, driverName, Facts, Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { type Column, Table } from "../ui/Table";
import { ConnectionCard, save } from "./ConnectionCard";

const VENDORS = { samsara: "Samsara", motive: "Motive" };
const MOST_SHOWN = 50;

type Unmatched = Api["VendorDriver"];

interface Props {
  vendor: keyof typeof VENDORS;
  connection: Api["EldConnection"] | null;
}

function EldDialog({ vendor, connection }: Props) {
  const settings = connection?.settings;

  function run(form: FormData): Promise<void> {
    const changes = {
      token: text(form, "token") || null,
      region: text(form, "region") || "us",
      every_s: Number(text(form, "every_s")),
      stop_radius_m: Number(text(form, "stop_radius_m")),
      report_stops: form.has("report_stops"),
    };
    return save(`eld/${vendor}`, connection, changes, "The connection is saved.");
  }

  const hint = connection ? "Empty keeps the one that is stored." : "It needs to read drivers' hours and positions.";
  return (
    <Dialog title={VENDORS[vendor]} size="wide" submit={{ label: "Save", run }}>
      <Field label="API token" hint={`${hint} It is never shown again.`}>
        <input name="token" type="password" autocomplete="new-password" minLength={8} required={!connection} />
      </Field>
      <div class="fields">
        {vendor === "samsara" && (
          <Field label="Region">
            <select name="region">
              <option value="us">North America</option>
              <option value="eu" selected={settings?.region === "eu"}>
                Europe
              </option>
            </select>
          </Field>
        )}
        <Field label="Seconds between polls">
          <input name="every_s" type="number" min={5} max={3600} defaultValue={settings?.every_s ?? 60} required />
        </Field>
        <Field label="At a stop within (metres)">
          <input name="stop_radius_m" type="number" min={100} defaultValue={settings?.stop_radius_m ?? 600} required />
        </Field>
      </div>
      <Check
        name="report_stops"
        label="Report arrivals and departures from positions"
        checked={settings?.report_stops ?? true}
      />
    </Dialog>
  );
}

function Matching({ vendor, connection }: Props & { connection: Api["EldConnection"] }) {
  const { matched, unmatched, without_feed, settings } = connection;
  const keep = (matches: Record<string, string | null>, done: string) =>
    save(`eld/${vendor}`, connection, { matches }, done);

  const question = ({ id, name }: Unmatched) => {
    const run = (form: FormData) => keep({ ...settings.matches, [id]: text(form, "driver") || null }, "It is saved.");
    return (
      <Dialog title={`Who is ${name || id}?`} submit={{ label: "Save", run }}>
        <Field label="Driver">
          <select name="driver">
            {without_feed.map((each) => (
              <option value={each}>{driverName(each)}</option>
            ))}
            <option value="">None of ours: pass over</option>
          </select>
        </Field>
      </Dialog>
    );
  };
  const toMatch: Column<Unmatched>[] = [
    { title: `At ${VENDORS[vendor]}`, cell: ({ id, name }) => `${name} (${id})` },
    { title: "Why it is not matched", cell: ({ why }) => why },
    {
      title: "Match",
      cell: (each) => (
        <button class="small" onClick={() => showDialog(question(each))}>
          Match
        </button>
      ),
    },
  ];
  const chosen = Object.entries(settings.matches ?? {});
  const names = without_feed.slice(0, MOST_SHOWN).map(driverName).join(", ");
  return (
    <>
      <Facts
        facts={{
          Matched: plural(matched, "driver"),
          "With no feed": without_feed.length > MOST_SHOWN ? `${names}…` : names,
        }}
      />
      {unmatched.length > 0 && (
        <Table
          label="Unmatched"
          columns={toMatch}
          rows={unmatched.slice(0, MOST_SHOWN)}
          keyOf={({ id }) => id}
          empty=""
        />
      )}
      {unmatched.length > MOST_SHOWN && <p class="muted">{unmatched.length - MOST_SHOWN} more follow these.</p>}
      {chosen.length > 0 && (
        <details>
          <summary>{chosen.length} set by hand</summary>
          {chosen.map(([id, driver]) => (
            <div class="row" key={id}>
              <span class="grow">
                {id} is {driver == null ? "passed over" : driverName(driver)}
              </span>
              <ActionButton
                look="small"
                action={() => keep(Object.fromEntries(chosen.filter(([other]) => other !== id)), "It is forgotten.")}
              >
                Forget
              </ActionButton>
            </div>
          ))}
        </details>
      )}
    </>
  );
}

export function EldCard({ vendor, connection }: Props) {
  return (
    <ConnectionCard
      title={VENDORS[vendor]}
      about="Positions and clocks are polled, and arrivals and departures follow from them."
      route={`eld/${vendor}`}
      connection={connection}
      onEdit={() => showDialog(<EldDialog vendor={vendor} connection={connection} />)}
      loss="Polling stops, and the token is forgotten."
    >
      {connection?.last_worked_at && <Matching vendor={vendor} connection={connection} />}
    </ConnectionCard>
  );
}
