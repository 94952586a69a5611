import { ImportDialog } from "../importing/ImportDialog";
import { shortcuts } from "../shortcuts";
import { dialog } from "../state/dialog";
import { board } from "../state/fleet";
import { Dialog } from "../ui/Dialog";
import { CancelDialog } from "./closing";
import { AddDriverDialog, EditDriverDialog, RemoveDriverDialog } from "./drivers";
import { AddDialog, EditDialog, QuoteDialog } from "./loads";
import { OptimizeDialog } from "./OptimizeDialog";
import { ClockDialog, DelayDialog, ReleaseDialog } from "./small";
import { TryDialog } from "./TryDialog";

function HelpDialog() {
  return (
    <Dialog title="Keyboard shortcuts">
      <dl class="shortcuts">
        {shortcuts().map(({ keys, meaning }) => (
          <>
            <dt>
              {keys.map((key) => (
                <>
                  <kbd>{key}</kbd>{" "}
                </>
              ))}
            </dt>
            <dd>{meaning}</dd>
          </>
        ))}
      </dl>
      <p class="muted">
        On the timeline, Ctrl and the wheel zooms, and dragging a recommended load onto another row tries it on that
        driver.
      </p>
    </Dialog>
  );
}

function Gone({ name }: { name: string }) {
  return (
    <Dialog title={name}>
      <p>It is no longer on the board.</p>
    </Dialog>
  );
}

/** The one dialog that is open, if any. */
export function Dialogs() {
  const request = dialog.value;
  if (!request) return null;
  switch (request.kind) {
    case "shown":
      return request.content;
    case "add":
      return <AddDialog />;
    case "add-driver":
      return <AddDriverDialog />;
    case "quote":
      return <QuoteDialog />;
    case "optimize":
      return <OptimizeDialog />;
    case "clock":
      return <ClockDialog />;
    case "help":
      return <HelpDialog />;
    case "import":
      return <ImportDialog dropped={request.files} />;
    case "release":
      return <ReleaseDialog unit={request.load} />;
    case "edit-driver":
    case "remove-driver":
    case "delay": {
      const driver = board.value.drivers.get(request.driver);
      if (!driver) return <Gone name={request.driver} />;
      if (request.kind === "delay") return <DelayDialog driver={driver} />;
      const RecordDialog = request.kind === "edit-driver" ? EditDriverDialog : RemoveDriverDialog;
      return <RecordDialog record={driver.record} />;
    }
    default: {
      const load = board.value.loads.get(request.load);
      if (!load) return <Gone name={request.load} />;
      if (request.kind === "try") return <TryDialog load={load} driverId={request.driver} />;
      return request.kind === "edit" ? <EditDialog load={load} /> : <CancelDialog load={load} />;
    }
  }
}
