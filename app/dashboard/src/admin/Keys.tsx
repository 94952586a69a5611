/** Who and what may use the fleet: keys for programs, and sign-in links for colleagues. */
import { KeyRound, Link2 } from "lucide-preact";
import { address, call, path } from "../api/client";
import type { Api, Page } from "../api/types";
import { ROLES } from "../board/words";
import { formatTime, localTime, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { status } from "../state/fleet";
import { Awaited, Field } from "../ui/controls";
import { Confirm, Dialog, text } from "../ui/Dialog";
import { useAnswer, written } from "../ui/requests";
import { showSecret } from "../ui/Secret";
import { type Column, Table } from "../ui/Table";

type Key = Api["KeyOut"];

function Holder({ placeholder }: { placeholder: string }) {
  return (
    <div class="fields">
      <Field label="Name" hint="The history shows it beside each action.">
        <input name="name" placeholder={placeholder} required />
      </Field>
      <Field label="Role">
        <select name="role">
          {Object.entries(ROLES).map(([role, label]) => (
            <option value={role} selected={role === "dispatch"}>
              {label}
            </option>
          ))}
        </select>
      </Field>
    </div>
  );
}

function holderIn(form: FormData): { name: string; role: string } {
  return { name: text(form, "name"), role: text(form, "role") };
}

function NewKeyDialog() {
  async function run(form: FormData): Promise<"stay"> {
    const body = { ...holderIn(form), days: Number(text(form, "days")) || null };
    const { key } = await call<Api["KeyWithSecret"]>("keys", { body });
    return showSecret(`The key for ${body.name}`, { label: "Key", value: key, hint: "It is shown only now." });
  }
  return (
    <Dialog
      title="Make a key"
      lead="For a TMS, an ELD feed or another program."
      submit={{ label: "Make the key", run }}
    >
      <Holder placeholder="TMS" />
      <Field label="Lasts for (days)">
        <input name="days" type="number" min={1} placeholder="Until it is revoked" />
      </Field>
    </Dialog>
  );
}

function InviteDialog() {
  async function run(form: FormData): Promise<"stay"> {
    const body = holderIn(form);
    const link = await call<Api["SignInLink"]>("sign-in-links", { body });
    const hint = `It works once, until ${localTime(seconds(link.expires_at))}. Send it only to ${body.name}.`;
    return showSecret(`The link for ${body.name}`, { label: "Sign-in link", value: address(link.path), hint });
  }
  return (
    <Dialog title="Invite a colleague" lead="The link signs one browser in." submit={{ label: "Make the link", run }}>
      <Holder placeholder="Night dispatch" />
    </Dialog>
  );
}

const date = (at: string | null): string => (at ? formatTime(seconds(at), { dateStyle: "medium" }) : "Never");

const COLUMNS: Column<Key>[] = [
  { title: "Name", cell: ({ name }) => <b class="prose">{name}</b> },
  { title: "Role", cell: ({ role, suspended }) => ROLES[role] + (suspended ? ", suspended by a restore" : "") },
  { title: "Made", cell: ({ created_at }) => date(created_at) },
  { title: "Expires", cell: ({ expires_at }) => date(expires_at) },
  {
    title: "",
    figure: true,
    cell: ({ id, name }) => (
      <Confirm
        label="Revoke"
        title="Revoke the key"
        run={() => written<void>(call(path`keys/${String(id)}`, { method: "DELETE" }), `${name} is revoked.`)}
      >
        Whoever uses “{name}” is signed out at once. This cannot be undone.
      </Confirm>
    ),
  },
];

export function Keys() {
  const asked = useAnswer(() => call<Page<Key>>("keys"), "keys", status.value?.last_event_id);
  return (
    <>
      <div class="row wrap">
        <p class="grow muted">
          A dispatcher runs the day. A manager also takes loads from drivers, and sees this area.
        </p>
        <button onClick={() => showDialog(<NewKeyDialog />)}>
          <KeyRound size={14} /> Make a key
        </button>
        <button class="primary" onClick={() => showDialog(<InviteDialog />)}>
          <Link2 size={14} /> Invite a colleague
        </button>
      </div>
      <Awaited {...asked}>
        {({ items }) => <Table label="Keys" columns={COLUMNS} rows={items} keyOf={({ id }) => id} empty="No keys." />}
      </Awaited>
    </>
  );
}
