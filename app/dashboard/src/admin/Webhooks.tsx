/** The addresses that are told of the fleet's events, and how their deliveries are going. */
import { Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { call, path } from "../api/client";
import { schemaOf } from "../api/schema";
import type { Api, Page } from "../api/types";
import { count, localTime, plural, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { status } from "../state/fleet";
import { ActionButton } from "../ui/ActionButton";
import { Awaited, Badge, Field, Notice } from "../ui/controls";
import { Confirm, Dialog, text } from "../ui/Dialog";
import { useAnswer, usePolls, written } from "../ui/requests";
import { showSecret } from "../ui/Secret";
import { type Column, Table } from "../ui/Table";

type Webhook = Api["WebhookOut"];

function change({ id }: Webhook, body: object, done: string): Promise<void> {
  return written(call(path`webhooks/${id}`, { method: "PATCH", body }), done);
}

function reveal({ secret }: Api["WebhookWithSecret"]): "stay" {
  const hint = "The receiver checks signatures with it. It is shown only now.";
  return showSecret("The webhook's secret", { label: "Secret", value: secret, hint });
}

function WebhookDialog({ webhook }: { webhook?: Webhook }) {
  const types = useAnswer(() => schemaOf("NewWebhook"), "types").answer?.properties?.event_types?.items?.enum;
  const [some, setSome] = useState(Boolean(webhook?.event_types.length));

  async function run(form: FormData): Promise<"stay" | void> {
    const body = { url: text(form, "url"), event_types: form.getAll("type") };
    if (some && body.event_types.length === 0) throw new Error("Choose at least one type of event.");
    if (webhook) return change(webhook, body, "The webhook is saved.");
    return reveal(await written(call<Api["WebhookWithSecret"]>("webhooks", { body }), "The webhook is added."));
  }

  return (
    <Dialog title={webhook ? "Edit the webhook" : "Add a webhook"} size="wide" submit={{ label: "Save", run }}>
      <Field label="Address">
        <input
          name="url"
          type="url"
          defaultValue={webhook?.url}
          placeholder="https://tms.example.com/events"
          required
        />
      </Field>
      <Field label="Send">
        <select value={some ? "some" : "all"} onChange={({ currentTarget }) => setSome(currentTarget.value === "some")}>
          <option value="all">Every event</option>
          <option value="some">Only these types</option>
        </select>
      </Field>
      {some && (
        <div class="mapping">
          {types?.map((type) => (
            <label class="row">
              <input type="checkbox" name="type" value={type} defaultChecked={webhook?.event_types.includes(type)} />
              {type}
            </label>
          ))}
        </div>
      )}
    </Dialog>
  );
}

type Delivery = Api["DeliveryOut"];

const DELIVERY_COLUMNS: Column<Delivery>[] = [
  { title: "When", cell: ({ at }) => <span class="figure">{localTime(seconds(at))}</span> },
  { title: "Event", cell: ({ event_id, event_type }) => `${event_id} ${event_type}` },
  {
    title: "Answer",
    cell: ({ error, status }) => (error ? <span class="danger toned">{error}</span> : `Taken (${status})`),
  },
  { title: "Took", figure: true, cell: (delivery) => `${count(1000 * delivery.seconds)} ms` },
];

function Deliveries({ webhook: { id, last_event_id, failures } }: { webhook: Webhook }) {
  const ask = () => call<Page<Delivery>>(path`webhooks/${id}/deliveries`, { query: { limit: 100 } });
  return (
    <Awaited {...useAnswer(ask, id, `${last_event_id} ${failures}`)}>
      {({ items }) => (
        <Table
          label="Deliveries"
          columns={DELIVERY_COLUMNS}
          rows={items}
          keyOf={({ at, event_id }) => at + event_id}
          empty="Nothing has been sent yet."
        />
      )}
    </Awaited>
  );
}

function WebhookCard({ webhook }: { webhook: Webhook }) {
  const [listing, setListing] = useState(false);
  const { id, url, enabled, failures, last_error, event_types } = webhook;
  const rotate = () => call<Api["WebhookWithSecret"]>(path`webhooks/${id}/secret`, { body: {} }).then(reveal);
  const remove = (): Promise<void> =>
    written(call(path`webhooks/${id}`, { method: "DELETE" }), "The webhook is deleted.");
  return (
    <section class="card padded stack" aria-label={url}>
      <div class="row">
        <b class="grow prose">{url}</b>
        {!enabled ? (
          <Badge tone="warning" label={webhook.disabled_at ? "Turned off after failing" : "Paused"} />
        ) : (
          <Badge tone={failures ? "danger" : "good"} label={failures ? "Failing" : "On"} />
        )}
      </div>
      <p class="muted">{event_types.join(", ") || "Every event"}</p>
      {last_error != null && (
        <Notice tone="danger">
          {last_error}
          {enabled &&
            failures > 0 &&
            ` (${plural(failures, "failure")} in a row; next at ${localTime(seconds(webhook.next_attempt_at))})`}
        </Notice>
      )}
      <div class="row wrap">
        <button class="small" aria-expanded={listing} onClick={() => setListing(!listing)}>
          Deliveries
        </button>
        <button class="small" onClick={() => showDialog(<WebhookDialog webhook={webhook} />)}>
          Edit
        </button>
        <ActionButton
          look="small"
          action={() => change(webhook, { enabled: !enabled }, `The webhook is ${enabled ? "paused" : "resumed"}.`)}
        >
          {enabled ? "Pause" : "Resume"}
        </ActionButton>
        {enabled && failures > 0 && (
          <ActionButton look="small" action={() => change(webhook, {}, "Trying again.")}>
            Try again now
          </ActionButton>
        )}
        <Confirm label="New secret" title="Make a new secret" run={rotate}>
          For 24 hours, deliveries are signed with the old secret as well.
        </Confirm>
        <Confirm label="Delete" title="Delete the webhook" run={remove}>
          Nothing more is sent to {url}.
        </Confirm>
      </div>
      {listing && <Deliveries webhook={webhook} />}
    </section>
  );
}

export function Webhooks() {
  const version = `${status.value?.last_event_id} ${usePolls(3000)}`;
  const asked = useAnswer(() => call<Page<Webhook>>("webhooks"), "webhooks", version);
  return (
    <>
      <div class="row">
        <p class="grow muted">Each address is sent the fleet's events in order, signed, until it has taken them.</p>
        <button class="primary" onClick={() => showDialog(<WebhookDialog />)}>
          <Plus size={14} /> Add a webhook
        </button>
      </div>
      <Awaited {...asked}>
        {({ items }) =>
          items.length ? (
            items.map((webhook) => <WebhookCard key={webhook.id} webhook={webhook} />)
          ) : (
            <p class="card blank">No webhooks yet.</p>
          )
        }
      </Awaited>
    </>
  );
}
