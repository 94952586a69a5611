/** Loads that the fleet will not haul: brokered, declined or cancelled; and bringing one back. */
import { call, path } from "../api/client";
import { laneOf, type Load } from "../board/types";
import { money, units } from "../format";
import { Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { written } from "../ui/requests";
import { AMOUNT } from "./saving";
import { Reason, reasonIn } from "./small";

/** For a batch: how many of the loads that no driver holds. It starts at those that the plan leaves out. */
function Quantity({ load }: { load: Load }) {
  const open = load.quantity - load.record.units.length;
  if (load.quantity === 1) return null;
  return (
    <Field label={`How many of the ${open}`}>
      <input
        name="quantity"
        type="number"
        min={1}
        max={open}
        defaultValue={load.unassigned?.quantity ?? open}
        required
      />
    </Field>
  );
}

function close(load: Load, verb: string, done: string, form: FormData, more?: object): Promise<void> {
  const body = {
    ...reasonIn(form),
    ...(form.has("quantity") && { quantity: Number(text(form, "quantity")) }),
    ...more,
  };
  return written(call(path`loads/${load.id}/${verb}`, { body }), `${load.id} ${done}.`);
}

export function BrokerDialog({ load }: { load: Load }) {
  const { revenue, outsource_cost } = load.record;
  function run(form: FormData): Promise<void> {
    const [carrier, price] = [text(form, "carrier"), text(form, "price")];
    return close(load, "broker", `brokered to ${carrier}`, form, { carrier, price: Number(price) });
  }
  return (
    <Dialog
      title={`Broker ${load.id}`}
      lead={`${laneOf(load)}. Another carrier hauls it, so it leaves the plan.`}
      submit={{ label: "Broker the load", run }}
    >
      <div class="fields">
        <Field label="Carrier">
          <input name="carrier" required />
        </Field>
        <Field
          label={`Price (${units.currency})`}
          hint={revenue == null ? undefined : `It pays you ${money(revenue)}.`}
        >
          <input name="price" {...AMOUNT} defaultValue={outsource_cost ?? ""} required />
        </Field>
        <Quantity load={load} />
      </div>
      <Reason />
    </Dialog>
  );
}

export function DeclineDialog({ load }: { load: Load }) {
  return (
    <Dialog
      title={`Decline ${load.id}`}
      lead={`${laneOf(load)}. You turn it down, so it leaves the plan.`}
      submit={{ label: "Decline the load", destructive: true, run: (form) => close(load, "decline", "declined", form) }}
    >
      <Quantity load={load} />
      <Reason />
    </Dialog>
  );
}

export function CancelDialog({ load }: { load: Load }) {
  return (
    <Dialog
      title={`Cancel ${load.id}`}
      lead={`${laneOf(load)}. It leaves the plan and frees its driver, but stays on record.`}
      submit={{ label: "Cancel the load", destructive: true, run: (form) => close(load, "cancel", "cancelled", form) }}
    >
      <Reason />
    </Dialog>
  );
}

export function ReinstateDialog({ id }: { id: string }) {
  const run = (form: FormData): Promise<void> =>
    written(call(path`loads/${id}/reinstate`, { body: reasonIn(form) }), `${id} is back on the board.`);
  return (
    <Dialog
      title={`Reinstate ${id}`}
      lead="It comes back to the board, and is planned again."
      submit={{ label: "Reinstate", run }}
    >
      <Reason required />
    </Dialog>
  );
}
