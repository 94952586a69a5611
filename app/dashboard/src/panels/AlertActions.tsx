import type { Alert } from "../board/attention";
import { CONNECTION_ACTIONS } from "../slots";
import { canDispatch } from "../state/session";

/** The small buttons that deal with an alert, if it has any. */
export function AlertActions({ alert: { flag } }: { alert: Pick<Alert, "flag"> }) {
  const Actions = flag && CONNECTION_ACTIONS[flag.kind];
  if (!Actions || !canDispatch.value) return null;
  return (
    <div class="alert-actions row">
      <Actions flag={flag} />
    </div>
  );
}
