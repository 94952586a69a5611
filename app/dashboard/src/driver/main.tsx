/** The page behind a driver's link: that driver's accepted stops, for a phone. */
import { Undo2 } from "lucide-preact";
import { render } from "preact";
import { useState } from "preact/hooks";
import { asksFirst, messageOf } from "../api/client";
import "../state/theme";
import { StopCard } from "./StopCard";
import { ended, followWork, tell, trouble, type Work, work, type WorkStop } from "./work";

/** The next stop's buttons come to lie where the last one's were, so they wait out a second tap. */
const SETTLE_MS = 1200;
type Event = "arrived" | "departed";

function Stops({ stops, undo, done }: Work) {
  const [busy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState<{ error: unknown; insist?: () => void } | null>(null);

  function act(route: "reports" | "undo", body: object): void {
    setBusy(true);
    setRefusal(null);
    const insist = (): void => act(route, { ...body, confirm: true });
    void tell(route, body)
      .catch((error: unknown) => setRefusal({ error, insist: asksFirst(error) ? insist : undefined }))
      .then(() => setTimeout(() => setBusy(false), SETTLE_MS));
  }

  function report({ load, stop, via, place }: WorkStop, event: Event): () => void {
    return () => act("reports", { load, stop, via, event, location: place.id });
  }

  const problem = refusal && (
    <div class={`notice stack ${refusal.insist ? "warning" : "danger"}`} role="alert">
      {messageOf(refusal.error)}
      {refusal.insist && (
        <button disabled={busy} onClick={refusal.insist}>
          Yes, report it
        </button>
      )}
    </div>
  );
  const open = stops.filter((stop) => stop.departed_at == null);
  // Loads that share a dock may be worked in any order, but a load's own stops may not.
  const isDue = (stop: WorkStop): boolean =>
    stop.place.id === open[0]?.place.id &&
    open.slice(0, open.indexOf(stop)).every(({ place, load }) => place.id === stop.place.id && load !== stop.load);
  return (
    <>
      {done && (
        <div class="notice good row" role="status">
          <span class="grow">
            Dispatch knows that you {done.event === "arrived" ? "arrived at" : "left"} {done.place}.
          </span>
          <button disabled={busy} onClick={() => act("undo", { revision: undo })}>
            <Undo2 size={15} /> Undo
          </button>
        </div>
      )}
      {open.length === 0 && problem}
      {open.length === 0 && <p class="card blank">You have no stops now. New ones appear here by themselves.</p>}
      <ol class="stack" aria-label="Stops">
        {open.map((stop, index) => (
          <StopCard key={`${stop.load} ${stop.stop} ${stop.via}`} stop={stop}>
            {isDue(stop) && (
              <div class="phone-buttons">
                <button
                  class={stop.arrived_at ? "" : "primary"}
                  disabled={busy || stop.arrived_at != null}
                  onClick={report(stop, "arrived")}
                >
                  Arrived
                </button>
                <button class={stop.arrived_at ? "primary" : ""} disabled={busy} onClick={report(stop, "departed")}>
                  Departed
                </button>
              </div>
            )}
            {index === 0 && problem}
          </StopCard>
        ))}
      </ol>
    </>
  );
}

function DriverPage() {
  const shown = ended.value ? null : work.value;
  return (
    <div class="phone">
      <header class="header">
        <h1 class="grow clip">{shown ? (shown.name ?? shown.driver) : "Your stops"}</h1>
        <span class="muted clip">{shown?.fleet}</span>
      </header>
      <main class="stack">
        {ended.value ? (
          <p class="card blank">This link has expired or was revoked. Ask dispatch for a new one.</p>
        ) : (
          trouble.value && (
            <p class="notice danger" role="alert">
              {trouble.value} {shown && "These stops may be out of date."}
            </p>
          )
        )}
        {shown && <Stops {...shown} />}
        {shown?.expires_at && (
          <small class="muted">
            This link works until {new Date(shown.expires_at).toLocaleDateString(undefined, { dateStyle: "medium" })}.
          </small>
        )}
      </main>
    </div>
  );
}

followWork();
render(<DriverPage />, document.body);
