/** The small buttons that deal with an alert, if it has any. */
import type { ComponentChildren } from "preact";
import type { Alert } from "../board/attention";
import { type Driver, driverNamed, type Load } from "../board/types";
import { TenderActions } from "../connections/Tender";
import { BrokerDialog, DeclineDialog } from "../dialogs/closing";
import { CheckCallDialog } from "../dialogs/reports";
import { edit } from "../dialogs/saving";
import { heldAs, MoveButton, ReportButtons } from "../inspector/Progress";
import { resume } from "../inspector/Standing";
import { showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canDispatch, canManage } from "../state/session";
import { adminSection, area } from "../state/view";
import { ActionButton } from "../ui/ActionButton";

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

function OpenAdmin({ section }: { section: "webhooks" | "connections" }) {
  function open(): void {
    adminSection.value = section;
    area.value = "admin";
  }
  return (
    <button class="small" onClick={open}>
      Open the {section}
    </button>
  );
}

function actionsFor({ flag, target }: Pick<Alert, "flag" | "target">): ComponentChildren {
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
    case "out_of_service":
      return (
        driver && (
          <ActionButton look="small" action={() => resume(driver, "back-in-service")}>
            Back in service
          </ActionButton>
        )
      );
    case "away_from_home":
      return (
        driver?.count === 1 && (
          <ActionButton look="small" action={() => edit("driver", driver.record, { min_used: 1 })}>
            Send home
          </ActionButton>
        )
      );
    case "tender":
      return flag.tender != null && <TenderActions id={flag.tender} />;
    case "connection":
      return canManage.value && <OpenAdmin section="connections" />;
    case "webhook":
      return canManage.value && <OpenAdmin section="webhooks" />;
    default:
      return load?.status === "available" && (load.unassigned ?? flag?.kind === "missed") && <NotOurs load={load} />;
  }
}

export function AlertActions({ alert }: { alert: Pick<Alert, "flag" | "target"> }) {
  const actions = canDispatch.value && actionsFor(alert);
  return actions ? <div class="alert-actions row">{actions}</div> : null;
}
