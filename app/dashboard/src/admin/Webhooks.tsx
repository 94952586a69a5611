/** The addresses that are told of the fleet's events, and how their deliveries are going. */
import { Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { call, path } from "../api/client";
import { schemaOf } from "../api/schema";
import type { Api, Page } from "../api/types";
import { localTime, plural, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { status } from "../state/fleet";
import { ActionButton } from "../ui/ActionButton";
import { Awaited, Badge, Field, Notice } from "../ui/controls";
import { Confirm, Dialog, text } from "../ui/Dialog";
import { useAnswer, usePolls, written } from "../ui/requests";
import { Secret } from "../ui/Secret";

type Webhook = Api["WebhookOut"];

function change({ id }: Webhook, body: object, done: string): Promise<void> {
  return written(call(path`webhooks/${id}`, { method: "PATCH", body }), done);
}

function showSecret({ secret }: Api["WebhookWithSecret"]): "stay" {
  showDialog(
    <Dialog title="The webhook's secret">
      <Secret label="Secret" value={secret} hint="The receiver checks signatures with it. It is shown only now." />
    </Dialog>,
  );
  return "stay";
}

function WebhookDialog({ webhook }: { webhook?: Webhook }) {
  const types = useAnswer(() => schemaOf("NewWebhook"), "types").answer?.properties?.event_types?.items?.enum;
  const [some, setSome] = useState(Boolean(webhook?.event_types.length));

  async function run(form: FormData): Promise<"stay" | void> {
    const body = { url: text(form, "url"), event_types: form.getAll("type") };
    if (some && body.event_types.length === 0) throw new Error("Choose at least one type of event.");
    if (webhook) return change(webhook, body, "The webhook is saved.");
    return showSecret(await written(call<Api["WebhookWithSecret"]>("webhooks", { body }), "The webhook is added."));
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

function WebhookCard({ webhook }: { webhook: Webhook }) {
  const { id, url, enabled, failures, last_error, event_types } = webhook;
  const rotate = () => call<Api["WebhookWithSecret"]>(path`webhooks/${id}/secret`, { body: {} }).then(showSecret);
  const remove = (): Promise<void> =>
    written(call(path`webhooks/${id}`, { method: "DELETE" }), "The webhook is deleted.");
  return (
    <section class="card padded stack" aria-label={url}>
      <div class="row">
        <b class="grow prose">{url}</b>
        {!enabled ? (
          <Badge tone="warning" label="Paused" />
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
