/** Whatever changes how the whole page should be read. */
import { Clock, Info, TriangleAlert, WifiOff } from "lucide-preact";
import { clockTime, formatTime, zoneName } from "../format";
import { openDialog } from "../state/dialog";
import { board, clock, now, status } from "../state/fleet";
import { lost } from "../state/live";
import { canDispatch, canManage } from "../state/session";
import { area } from "../state/view";

/** The attention list says this of each driver, with a button in place of advice for a programmer. */
const HAS_AN_ALERT = "Left away from home";

export function Banners() {
  const failure = status.value?.failure;
  const [warning, ...otherWarnings] = board.value.plan?.warnings.filter((text) => !text.startsWith(HAS_AN_ALERT)) ?? [];
  const { loads, drivers } = board.value;
  const lacking = !loads.size === !drivers.size ? null : loads.size ? "driver" : "load";
  return (
    <>
      {lost.value && (
        <p class="banner danger" role="alert" title={lost.value.cause}>
          <WifiOff size={15} /> Connection lost at {clockTime(lost.value.since)} {zoneName(lost.value.since)}. What you
          see may be out of date. Reconnecting…
        </p>
      )}
      {failure && (
        <p class="banner danger" role="alert">
          <TriangleAlert size={15} /> Planning failed, so the last good plan stands. {failure.message}
        </p>
      )}
      {warning != null && area.value === "board" && (
        <details class="banner warning">
          <summary>
            {warning}
            {otherWarnings.length > 0 && ` (and ${otherWarnings.length} more)`}
          </summary>
          <ul>
            {otherWarnings.map((text) => (
              <li>{text}</li>
            ))}
          </ul>
        </details>
      )}
      {lacking && canDispatch.value && (
        <p class="banner accent">
          <Info size={15} /> The fleet has no {lacking}s to plan.
          <button class="link" onClick={() => openDialog({ kind: lacking === "load" ? "add" : "add-driver" })}>
            Add a {lacking}
          </button>
          <button class="link" onClick={() => openDialog({ kind: "import" })}>
            Import a file
          </button>
        </p>
      )}
      {clock.value.manual && (
        <p class="banner accent">
          <Clock size={15} /> The fleet's clock is set by hand, and {clock.value.running ? "shows" : "stands at"}{" "}
          {formatTime(now.value, { dateStyle: "medium", timeStyle: "short" })} {zoneName(now.value)}.
          {canManage.value && (
            <button class="link" onClick={() => openDialog({ kind: "clock" })}>
              Change
            </button>
          )}
        </p>
      )}
    </>
  );
}
