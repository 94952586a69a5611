/** What every connection shows: how it is doing, what it could not read, and the buttons that change it. */
import { call } from "../api/client";
import type { Api } from "../api/types";
import { ago, seconds } from "../format";
import { serverTime } from "../state/fleet";
import { ActionButton } from "../ui/ActionButton";
import { Badge, Notice, type Parent } from "../ui/controls";
import { Confirm } from "../ui/Dialog";
import { written } from "../ui/requests";

type Connection = Api["EdiConnection"] | Api["EldConnection"];

/** The settings are replaced as a whole, so those that stay are sent again. */
export async function save(route: string, was: Connection | null, changes: object, done: string): Promise<void> {
  const body = { ...was?.settings, enabled: was?.enabled ?? true, ...changes };
  await written(call(`connections/${route}`, { method: "PUT", body }), done);
}

function Health({ connection: { enabled, failures, stale, last_worked_at } }: { connection: Connection }) {
  if (!enabled) return <Badge tone="warning" label="Paused" />;
  if (stale) return <Badge tone="danger" label="Stale" />;
  if (failures) return <Badge tone="warning" label="Retrying" />;
  return last_worked_at ? <Badge tone="good" label="Working" /> : <Badge tone="warning" label="Starting" />;
}

interface Props extends Parent {
  title: string;
  about: string;
  route: string;
  connection: Connection | null;
  onEdit: () => void;
  /** What deleting it means. */
  loss: string;
}

export function ConnectionCard({ title, about, route, connection, onEdit, loss, children }: Props) {
  const remove = (): Promise<void> =>
    written(call(`connections/${route}`, { method: "DELETE" }), "The connection is deleted.");
  const worked = connection?.last_worked_at;
  return (
    <section class="card padded stack" aria-label={title}>
      <div class="row">
        <b class="grow">{title}</b>
        {connection ? <Health connection={connection} /> : <button onClick={onEdit}>Set up</button>}
      </div>
      <p class="muted">
        {about} {worked && `Last worked ${ago(Math.max(0, serverTime.value - seconds(worked)))}.`}
      </p>
      {connection && (
        <>
          {connection.last_error != null && <Notice tone="danger">{connection.last_error}</Notice>}
          {connection.problems.length > 0 && (
            <Notice tone="warning">
              <ul aria-label="What could not be used">
                {connection.problems.map((problem) => (
                  <li class="prose">{problem}</li>
                ))}
              </ul>
            </Notice>
          )}
          {children}
          <div class="row wrap">
            <button class="small" onClick={onEdit}>
              Edit
            </button>
            <ActionButton
              look="small"
              action={() => {
                const enabled = !connection.enabled;
                return save(route, connection, { enabled }, `The connection is ${enabled ? "resumed" : "paused"}.`);
              }}
            >
              {connection.enabled ? "Pause" : "Resume"}
            </ActionButton>
            {connection.enabled && connection.failures > 0 && (
              <ActionButton look="small" action={() => save(route, connection, {}, "Trying again.")}>
                Try again now
              </ActionButton>
            )}
            <Confirm label="Delete" title="Delete the connection" run={remove}>
              {loss}
            </Confirm>
          </div>
        </>
      )}
    </section>
  );
}
