/** Answering a shipper's tender. An answer goes out at once and cannot be undone, so the tender is shown first. */
import { call } from "../api/client";
import type { Api } from "../api/types";
import { referencesOf } from "../board/words";
import { count, localTime, money, seconds } from "../format";
import { showDialog } from "../state/dialog";
import { refresh } from "../state/live";
import { Awaited, Facts, Field, Notice } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { useAnswer, usePolls } from "../ui/requests";
import { toast } from "../ui/Toasts";

type Tender = Api["TenderOut"];

interface Stop {
  location: string;
  windows?: (string | null)[][];
}

interface Load {
  pickup: Stop;
  via?: Stop[];
  delivery: Stop;
  revenue?: number;
  requires?: string[];
  size?: { weight?: number };
  references?: Record<string, string>;
  notes?: string;
}

const ASKS: Record<Tender["purpose"], string> = {
  new: "tender",
  repeat: "tender",
  change: "change",
  cancel: "cancellation",
};

/** As the shipper wrote it: the stop may not be one of the fleet's places yet. */
function when({ windows }: Stop): string {
  const [opens, closes] = (windows?.[0] ?? []).map((end) => end?.slice(0, 16).replace("T", " "));
  if (opens && closes) return `${opens} to ${closes.replace(opens.slice(0, 11), "")}`;
  return opens ? `from ${opens}` : closes ? `by ${closes}` : "any time";
}

function Offer({ tender }: { tender: Tender }) {
  const { quote, missing, notes, respond_by } = tender;
  const load = tender.load as Load | null;
  const stops = load ? [load.pickup, ...(load.via ?? []), load.delivery] : [];
  return (
    <>
      {tender.is_test && <Notice tone="warning">The shipper marked this as test data.</Notice>}
      {missing.length > 0 && <Notice tone="danger">{missing.join(". ")}</Notice>}
      {quote && <Notice tone={quote.possible && (quote.margin ?? 0) >= 0 ? "good" : "warning"}>{quote.message}</Notice>}
      <Facts
        facts={{
          Shipper: tender.customer,
          Shipment: tender.shipment,
          "Answer by": respond_by && localTime(seconds(respond_by)),
          ...Object.fromEntries(stops.map((stop, index) => [`Stop ${index + 1}`, `${stop.location}, ${when(stop)}`])),
          Pays: load?.revenue && money(load.revenue),
          Needs: load?.requires?.join(", "),
          Weight: load?.size?.weight && count(load.size.weight),
          References: referencesOf(load?.references),
          Notes: load?.notes,
        }}
      />
      {notes.length > 0 && <p class="muted prose">{notes.join(". ")}.</p>}
    </>
  );
}

function AnswerDialog({ id, answer }: { id: number; answer: "accept" | "decline" }) {
  const asked = useAnswer(() => call<Tender>(`tenders/${id}`), id, usePolls(5000));
  const tender = asked.answer;
  const title = `${answer === "accept" ? "Accept" : "Decline"} the ${ASKS[tender?.purpose ?? "new"]}`;

  async function run(form: FormData): Promise<void> {
    const field = answer === "accept" ? "load" : "reason";
    await call(`tenders/${id}/${answer}`, { body: { [field]: text(form, field) || null } }).finally(refresh);
    toast(`${tender?.shipment ?? "It"} is ${answer === "accept" ? "accepted" : "declined"}.`);
  }

  const submit = { label: title, run, destructive: answer === "decline", disabled: !tender };
  return (
    <Dialog title={title} lead="The shipper is told at once." size="wide" submit={submit}>
      <Awaited {...asked}>{(found) => <Offer tender={found} />}</Awaited>
      {answer === "decline" && (
        <Field label="Reason" hint="Optional. The shipper reads it.">
          <input name="reason" maxLength={60} />
        </Field>
      )}
      {answer === "accept" && tender && !tender.load && tender.purpose !== "cancel" && (
        <Field label="Your own load's id" hint="Add the load by hand first. It then stands for this tender.">
          <input name="load" required />
        </Field>
      )}
    </Dialog>
  );
}

export function TenderActions({ id }: { id: number }) {
  return (
    <>
      <button class="small" onClick={() => showDialog(<AnswerDialog key={id} id={id} answer="accept" />)}>
        Accept
      </button>
      <button class="small" onClick={() => showDialog(<AnswerDialog key={id} id={id} answer="decline" />)}>
        Decline
      </button>
    </>
  );
}
