import { Undo2 } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import type { FleetEvent, Page } from "../api/types";
import { describeEvent } from "../board/events";
import type { Selection } from "../board/types";
import { Reason, reasonIn } from "../dialogs/small";
import { localTime, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canDispatch } from "../state/session";
import { driverName, IconButton, Section } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { undo, useAnswer } from "../ui/requests";

const [FIRST, MOST] = [8, 1000];

function UndoDialog({ event }: { event: FleetEvent }) {
  const run = (form: FormData): Promise<void> => undo({ revision: event.revision, ...reasonIn(form) });
  return (
    <Dialog
      title="Undo this action"
      lead="All that was done in the same step is taken back. The history keeps both."
      submit={{ label: "Undo", run }}
    >
      <p class="prose">
        <b>{describeEvent(event, driverName)}</b>
      </p>
      <Reason />
    </Dialog>
  );
}

/** The latest first, each with its undo. */
function Events({ only }: { only: Record<string, string | string[]> }) {
  const [limit, setLimit] = useState(FIRST);
  const query = { ...only, order: "newest", limit };
  const { answer } = useAnswer(
    () => call<Page<FleetEvent>>("events", { query }),
    JSON.stringify(only),
    `${board.value.revision} ${limit}`,
  );
  return (
    <>
      <ol class="history">
        {answer?.items.map((event) => (
          <li key={event.id} class="row">
            <div class="grow prose">
              <span class={event.undone_by == null ? "" : "undone"}>{describeEvent(event, driverName)}</span>
              <div class="item-note">
                {[localTime(seconds(event.at)), event.key_name, event.undone_by != null && "undone"]
                  .filter(Boolean)
                  .join(" · ")}
              </div>
            </div>
            {canDispatch.value && event.undoable && (
              <IconButton icon={Undo2} label="Undo this" onClick={() => showDialog(<UndoDialog event={event} />)} />
            )}
          </li>
        ))}
      </ol>
      {answer?.next != null && limit < MOST && (
        <button class="link" onClick={() => setLimit(Math.min(5 * limit, MOST))}>
          Show earlier
        </button>
      )}
    </>
  );
}

export function History({ kind, id }: Selection) {
  return (
    <Section title="History">
      <Events only={{ [kind]: id }} />
    </Section>
  );
}

/** The actions that are about no one load or driver on the board. */
const FLEET_WIDE = [
  "batch.upserted",
  "settings.updated",
  "location.updated",
  "driver.deleted",
  "load.deleted",
  "action.undone",
];

export function FleetHistoryDialog() {
  return (
    <Dialog title="Imports, settings and removals" lead="Other actions are in the history of their load or driver.">
      <Events only={{ type: FLEET_WIDE }} />
    </Dialog>
  );
}
