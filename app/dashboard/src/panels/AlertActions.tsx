/** The small buttons that deal with an alert, if it has any. */
import type { ComponentChildren } from "preact";
import type { Alert } from "../board/attention";
import { type Driver, driverNamed, type Load } from "../board/types";
import { BrokerDialog, DeclineDialog } from "../dialogs/closing";
import { CheckCallDialog } from "../dialogs/reports";
import { heldAs, MoveButton, ReportButtons } from "../inspector/Progress";
import { CONNECTION_ACTIONS } from "../slots";
import { showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canDispatch, canManage } from "../state/session";
import { adminSection, area } from "../state/view";

function CheckCall({ driver }: { driver: Driver }) {
  return (
    <button class="small" onClick={() => showDialog(<CheckCallDialog driver={driver} />)}>
      Check call
    </button>
  );
}

function NotOurs({ load }: { load: Load }) {
  return (
    <>
      <button class="small" onClick={() => showDialog(<BrokerDialog load={load} />)}>
        Broker
      </button>
      <button class="small" onClick={() => showDialog(<DeclineDialog load={load} />)}>
        Decline
      </button>
    </>
  );
}

function openWebhooks(): void {
  adminSection.value = "webhooks";
  area.value = "admin";
}

function actionsFor({ flag, target }: Pick<Alert, "flag" | "target">): ComponentChildren {
  const Outside = flag && CONNECTION_ACTIONS[flag.kind];
  if (Outside) return <Outside flag={flag} />;
  const load = target?.kind === "load" ? board.value.loads.get(target.id) : undefined;
  const driver = driverNamed(board.value, flag?.truck ?? flag?.driver ?? "");
  const held = heldAs(load, ({ truck }) => flag?.truck == null || truck === flag.truck);
  switch (flag?.kind) {
    case "silent":
    case "implausible":
      return driver && <CheckCall driver={driver} />;
    case "stranded":
      return held && <MoveButton {...held} />;
    case "late":
    case "at_risk":
      return held && driver && [<CheckCall driver={driver} />, <MoveButton {...held} />];
    case "detention":
      return held && <ReportButtons {...held} />;
    case "webhook":
      return (
        canManage.value && (
          <button class="small" onClick={openWebhooks}>
            Open the webhooks
          </button>
        )
      );
    default:
      return load?.status === "available" && (load.unassigned ?? flag?.kind === "missed") && <NotOurs load={load} />;
  }
}

export function AlertActions({ alert }: { alert: Pick<Alert, "flag" | "target"> }) {
  const actions = canDispatch.value && actionsFor(alert);
  return actions ? <div class="alert-actions row">{actions}</div> : null;
}
